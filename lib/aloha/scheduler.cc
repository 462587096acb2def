#include "aloha/scheduler.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

namespace gr::codeddemix::aloha {
namespace {

// A device stays while its evidence is no further than this under what admitted it.
constexpr double kEvidenceSlack = 1;
// The data's evidence makes up for pilots that are this much too weak.
constexpr double kPilotSlack = 4;
constexpr double kClearMargin = 16;
// Noise seldom makes a peak this far over what a new device must show.
constexpr double kSurePeak = 3;
// The ratio of a slot's weights at which a burst that is cut short begins to hide itself.
constexpr float kUnevenWeights = 2.5;
constexpr int kMostLevelledFinds = 3;
// These bound the memory and the work, whatever the input.
constexpr std::size_t kMostUndecoded = 1000;
constexpr std::size_t kMostDevices = 4000;
// Devices that are visited side by side see the same residual. The number does not depend on the
// threads, so that the messages do not.
constexpr std::size_t kBatch = 16;
// Bursts that started less than this many burst lengths ago overlap some that cannot be found yet.
constexpr double kYouth = 2.5;

// A round of visits has stalled unless it decodes one device in this many.
constexpr std::size_t kDevicesPerDecode = 100;

class Stopwatch {
 public:
  explicit Stopwatch(double& seconds) : seconds_(seconds) {}
  ~Stopwatch() { seconds_ += std::chrono::duration<double>(Clock::now() - started_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  double& seconds_;
  Clock::time_point started_ = Clock::now();
};

// In units of the resolution in carrier, and leaving aside what the pilots cannot tell apart.
double bins_apart(double a, double b, int chips) {
  return std::abs(std::remainder(a - b, 1.0 / kPilotSpacing)) * chips;
}

constexpr double kSameStart = 1.6;

// Peaks with one start may all be lobes of one burst, whatever their carriers.
bool same_start(const Peak& a, const Peak& b) { return std::abs(a.start - b.start) < kSameStart; }

bool same_bin(const ChannelFit& a, const ChannelFit& b, int chips) {
  return std::abs(a.start() - b.start()) < 1 && bins_apart(a.carrier(), b.carrier(), chips) < 0.8;
}

}  // namespace

Scheduler::Scheduler(const Waveform& waveform, const StreamSettings& settings, Residual& residual,
                     StreamStatus& status)
    : waveform_(waveform),
      max_offset_(settings.max_offset),
      residual_(residual),
      status_(status),
      propagation_(waveform.code()),
      search_(waveform, settings),
      least_evidence_(noise_quantile(kMostFalseDevices / search_.hypotheses(), settings.antennas)),
      team_(settings.threads, waveform.code().section_bits()),
      search_spaces_(settings.threads) {
  for (int thread = 0; thread < team_.threads(); ++thread) {
    visit_spaces_.emplace_back(waveform, propagation_, residual, team_.scratch(thread));
  }
}

double Scheduler::clear_evidence() const { return least_evidence_ + kClearMargin; }

void Scheduler::settle(const Schedule& schedule, bool last) {
  for (; next_slot_ + slot_reach() <= residual_.head(); next_slot_ += kSlotTiles) {
    slots_.push_back({next_slot_});
  }
  young_from_ = residual_.head() - (last ? 0 : std::llround(kYouth * waveform_.chips() / kTile));
  team_.run([&] {
    bool stalled = false;
    for (int round = 0; round < schedule.rounds; ++round) {
      const bool searched = search(schedule, stalled);
      const std::size_t decoded = count_decoded();
      if (!visit(schedule) && stalled && !searched) {
        break;
      }
      stalled = count_decoded() <= decoded + devices_.size() / kDevicesPerDecode;
    }
  });
  for (VisitWorkspace& space : visit_spaces_) {
    status_.sweeps += std::exchange(space.sweeps, 0);
  }
}

SlotTally Scheduler::tally(const Slot& slot) const {
  SlotTally tally = {slot.first_tile, slot.misfits};
  for (const Device& device : devices_) {
    const TileIndex place = device.channel().first_tile() - slot.first_tile;
    // One burst that fits the waveform badly may be found several times.
    const auto is_its_stronger_part = [&](const Device& other) {
      return std::abs(other.channel().start() - device.channel().start()) < kSameStart &&
             (other.decoded() || other.evidence() > device.evidence());
    };
    if (!device.decoded() && device.over_mirror() && place >= 0 && place < kSlotTiles &&
        std::none_of(devices_.begin(), devices_.end(), is_its_stronger_part)) {
      tally.over_mirror.push_back(*device.over_mirror());
    }
  }
  return tally;
}

Scheduler::Released Scheduler::release(TileIndex tile) {
  Released released;
  for (; !slots_.empty() && slots_.front().first_tile < tile; slots_.pop_front()) {
    released.slots.push_back(tally(slots_.front()));
  }
  const auto staying = std::find_if(devices_.begin(), devices_.end(), [&](const Device& device) {
    return device.channel().first_tile() >= tile;
  });
  released.devices.assign(std::move_iterator(devices_.begin()), std::move_iterator(staying));
  devices_.erase(devices_.begin(), staying);
  return released;
}

void Scheduler::restart(TileIndex tile) {
  slots_.clear();
  devices_.clear();
  next_slot_ = tile;
}

std::size_t Scheduler::count_decoded() const {
  return std::count_if(devices_.begin(), devices_.end(),
                       [](const Device& device) { return device.decoded(); });
}

const RepeatRule& Scheduler::repeat_rule(TileIndex tile, const Schedule& schedule) const {
  return tile >= young_from_ ? schedule.young : schedule.old;
}

// The geometric mean over the antennas, since their scales may differ.
double Scheduler::quietness(const Slot& slot) const {
  double logarithms = 0;
  int live = 0;
  for (int antenna = 0; antenna < residual_.antennas(); ++antenna) {
    double sum = 0;
    for (int tile = kSlotTiles / 2; tile < slot_reach() - kSlotTiles / 2; ++tile) {
      sum += residual_.weight(slot.first_tile + tile, antenna);
    }
    if (sum > 0) {
      logarithms += std::log(sum);
      ++live;
    }
  }
  return live > 0 ? std::exp(logarithms / live) : 0;
}

// The weights of the slot's loudest stretch, if the rest is far quieter. Otherwise it is empty.
WeightLimits Scheduler::loud_weights(const Slot& slot) const {
  const int rank = std::max(waveform_.chips() / kTile / 3, 2);
  WeightLimits limits;
  bool uneven = false;
  for (int antenna = 0; antenna < residual_.antennas(); ++antenna) {
    std::vector<float> weights;
    for (int tile = 0; tile < slot_reach(); ++tile) {
      if (const float weight = residual_.weight(slot.first_tile + tile, antenna)) {
        weights.push_back(weight);
      }
    }
    std::sort(weights.begin(), weights.end());
    const bool enough = static_cast<int>(weights.size()) > rank + 1;
    limits.push_back(enough ? weights[rank] : HUGE_VALF);
    uneven |= enough && weights[weights.size() - 2] > kUnevenWeights * weights[rank];
  }
  return uneven ? limits : WeightLimits();
}

Thresholds Scheduler::thresholds(const FalseAlarms& rates) const {
  const auto energy_at = [&](double rate) {
    return static_cast<float>(noise_quantile(rate / search_.hypotheses(), residual_.antennas()));
  };
  return {energy_at(rates.closer_looks), energy_at(rates.peaks), energy_at(rates.devices)};
}

// Unless a slot is new, it waits for the visits to stall, since each of them makes a search more
// sensitive.
bool Scheduler::search(const Schedule& schedule, bool stalled) {
  const Stopwatch stopwatch(status_.search_seconds);
  const Thresholds first = thresholds(schedule.first_search);
  const Thresholds later = thresholds(schedule.later_search);
  std::vector<Scan> due;
  for (Slot& slot : slots_) {
    if (!stalled && slot.searched > 0) {
      continue;
    }
    const TileIndex tile = slot.first_tile;
    const double now = quietness(slot);
    if (now > slot.searched * repeat_rule(tile, schedule).search) {
      due.push_back({&slot, slot.searched > 0 && tile < young_from_ ? later : first, {}});
      slot.searched = now;
      slot.odd = 1 - slot.odd;
    } else if (stalled && tile < young_from_ && !std::exchange(slot.levelled, true)) {
      if (WeightLimits limits = loud_weights(slot); !limits.empty()) {
        due.push_back({&slot, first, std::move(limits)});
      }
    }
  }
  std::vector<Finds> found(due.size());
  team_.for_each(static_cast<int>(due.size()),
                 [&](int index, int thread) { found[index] = scan(due[index], thread); });
  for (std::size_t index = 0; index < due.size(); ++index) {
    Slot& slot = *due[index].slot;
    const bool admitted = admit(found[index].devices);
    if (admitted && found[index].more) {
      slot.searched = 0;
    }
    if (due[index].limits.empty()) {
      slot.misfits = found[index].misfits;
    } else {
      slot.levelled = !admitted || slot.levelled_finds++ >= kMostLevelledFinds;
    }
  }
  std::stable_sort(devices_.begin(), devices_.end(), [](const Device& a, const Device& b) {
    return a.channel().first_tile() < b.channel().first_tile();
  });
  status_.searched_chips += static_cast<std::int64_t>(due.size()) * kSlotChips;
  return !due.empty();
}

// Of the carriers that the pilots confuse, the data picks one.
std::optional<Device> Scheduler::acquire(const Peak& peak, const WeightLimits& limits, int thread) {
  std::optional<Device> best;
  const double alias = peak.carrier - std::copysign(1.0 / kPilotSpacing, peak.carrier);
  for (const double carrier : {peak.carrier, alias}) {
    if (carrier == alias && std::abs(alias) > max_offset_ + 1.0 / waveform_.chips()) {
      continue;
    }
    auto device = Device::acquire({peak.start, carrier, peak.drift, peak.energy},
                                  least_evidence_ - kPilotSlack, limits, visit_spaces_[thread]);
    if (device && (!best || device->evidence() > best->evidence())) {
      best = std::move(device);
    }
  }
  return best;
}

Scheduler::Finds Scheduler::scan(const Scan& job, int thread) {
  const TileIndex first_tile = job.slot->first_tile;
  std::vector<Peak> peaks = search_.scan(residual_, first_tile, job.slot->odd, job.least,
                                         job.limits, search_spaces_[thread]);
  // A burst whose gain changes fast cannot be cancelled fully, and would be found again and again.
  for (const Device& device : devices_) {
    const ChannelFit& channel = device.channel();
    if (device.decoded() && std::abs(channel.first_tile() - first_tile) <= kSlotTiles &&
        !channel.steady()) {
      const auto its_own = [&](const Peak& peak) {
        return same_start(peak, {channel.start(), 0, 0, 0});
      };
      peaks.erase(std::remove_if(peaks.begin(), peaks.end(), its_own), peaks.end());
    }
  }
  std::vector<Peak> taken;
  Finds found;
  for (const Peak& peak : peaks) {
    const auto shares_start = [&](const Peak& other) { return same_start(other, peak); };
    const auto rival = std::find_if(taken.begin(), taken.end(), shares_start);
    if (rival != taken.end()) {
      found.more |= bins_apart(rival->carrier, peak.carrier, waveform_.chips()) > 2 &&
                    peak.energy > clear_evidence() - kClearMargin / 2;
      continue;
    }
    std::optional<Device> device = acquire(peak, job.limits, thread);
    if (!device || device->evidence() <= job.least.device) {
      found.misfits += peak.energy > clear_evidence() ? 1 : 0;
    } else {
      if (peak.energy > least_evidence_ + kSurePeak) {
        device->compare_with_mirror(visit_spaces_[thread]);
      }
      found.devices.push_back(std::move(*device));
      taken.push_back(peak);
    }
  }
  return found;
}

bool Scheduler::admit(std::vector<Device>& found) {
  std::size_t undecoded = devices_.size() - count_decoded();
  const std::size_t before = devices_.size();
  for (Device& device : found) {
    const bool known = std::any_of(devices_.begin(), devices_.end(), [&](const Device& other) {
      return !other.decoded() && same_bin(device.channel(), other.channel(), waveform_.chips());
    });
    if (!known && undecoded < kMostUndecoded && devices_.size() < kMostDevices) {
      devices_.push_back(std::move(device));
      ++undecoded;
      ++status_.candidates;
    }
  }
  return devices_.size() > before;
}

bool Scheduler::visit(const Schedule& schedule) {
  // A decoded burst's channel is fitted again when that would halve its error.
  constexpr double kRefit = 2;
  const Stopwatch stopwatch(status_.visit_seconds);
  std::vector<Device*> due;
  for (Device& device : devices_) {
    const RepeatRule& limits = repeat_rule(device.channel().first_tile(), schedule);
    const double factor = device.decoded() ? kRefit : limits.visit;
    if (device.idle_visits() < limits.idle_visits ||
        device.snr(residual_) > factor * device.visited_snr()) {
      due.push_back(&device);
    }
  }
  // A batch is spread over the window, so that neighbours mostly see each other's news.
  const std::size_t batches = (due.size() + kBatch - 1) / kBatch;
  for (std::size_t first = 0; first < batches; ++first) {
    std::vector<Device*> batch;
    for (std::size_t index = first; index < due.size(); index += batches) {
      batch.push_back(due[index]);
    }
    visit_together(batch, schedule.sweeps);
  }
  status_.visits += static_cast<std::int64_t>(due.size());
  devices_.erase(std::remove_if(devices_.begin(), devices_.end(),
                                [](const Device& device) { return !device.replica().chips; }),
                 devices_.end());
  return !due.empty();
}

void Scheduler::visit_together(const std::vector<Device*>& batch, int sweeps) {
  std::vector<Replica> before;
  std::vector<Device*> were_undecoded;
  for (Device* device : batch) {
    before.push_back(device->replica());
    if (!device->decoded()) {
      were_undecoded.push_back(device);
    }
  }
  team_.for_each(static_cast<int>(batch.size()), [&](int index, int thread) {
    batch[index]->visit(sweeps, least_evidence_ - kEvidenceSlack, visit_spaces_[thread]);
  });
  withdraw_copies(were_undecoded);
  swap_replicas(before, batch);
}

// Two devices that found the same burst would share it out between them, and cancel it badly.
void Scheduler::withdraw_copies(const std::vector<Device*>& batch) {
  for (Device* device : batch) {
    for (Device& other : devices_) {
      if (!device->decoded() || &other == device || !other.replica().chips ||
          other.payload() != device->payload()) {
        continue;
      }
      const ChannelFit& a = device->channel();
      const ChannelFit& b = other.channel();
      if (same_bin(a, b, waveform_.chips()) ||
          (std::abs(a.start() - b.start()) < 1 && !(a.steady() && b.steady()))) {
        device->withdraw();
        other.wake();
        break;
      }
    }
  }
}

void Scheduler::swap_replicas(const std::vector<Replica>& before,
                              const std::vector<Device*>& batch) {
  constexpr int kTilesPerJob = 8;
  std::vector<TileIndex> tiles;
  for (const Replica& replica : before) {
    const TileIndex first = replica.channel.first_tile();
    for (TileIndex tile = tiles.empty() ? first : std::max(first, tiles.back() + 1);
         tile < first + replica.channel.tiles(); ++tile) {
      tiles.push_back(tile);
    }
  }
  const int count = static_cast<int>(tiles.size());
  team_.for_each((count + kTilesPerJob - 1) / kTilesPerJob, [&](int job, int /*thread*/) {
    for (int i = job * kTilesPerJob; i < std::min((job + 1) * kTilesPerJob, count); ++i) {
      for (std::size_t member = 0; member < batch.size(); ++member) {
        before[member].add_to(residual_, tiles[i], 1);
        batch[member]->replica().add_to(residual_, tiles[i], -1);
      }
      residual_.refresh(tiles[i]);
    }
  });
}

}  // namespace gr::codeddemix::aloha
