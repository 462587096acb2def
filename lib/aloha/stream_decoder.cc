// Slides a window along the stream, and lists the messages that leave it.
#include <gnuradio/codeddemix/aloha.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "aloha/band_monitor.h"
#include "aloha/scheduler.h"
#include "require.h"

namespace gr::codeddemix::aloha {
namespace {

constexpr std::int64_t kLeastDelay = std::int64_t{6} * kSlotChips;
constexpr std::int64_t kMostDelay = 1 << 20;
// An echo or a spur starts this near its burst. A spur, such as a harmonic from clipping, is at
// least so much weaker, and a Doppler path is within so many cycles per chip.
constexpr double kEchoChips = 32;
constexpr double kSpurRatio = 3;
constexpr double kDopplerSpread = 0.012;
// What cancellation leaves of a burst is at least this much weaker than it: at its start, and
// elsewhere.
constexpr double kEchoRatio = 30;
constexpr double kRemnantRatio = 1000;

// A burst, with what tells whether another is only its reflection.
struct FoundBurst {
  Message message;
  // The share of the burst's length in which it was present.
  double coverage;
  bool steady;
};

FoundBurst burst_of(const Device& device, const Residual& residual, double origin) {
  const ChannelFit& channel = device.channel();
  const Message message = {
      device.payload(), channel.start() - origin, channel.carrier(), channel.drift(), 0, {}};
  FoundBurst found = {message, 0, channel.steady()};
  double sum = 0;
  double squares = 0;
  for (int tile = 0; tile < channel.tiles(); ++tile) {
    double power = 0;
    for (int antenna = 0; antenna < residual.antennas(); ++antenna) {
      power += std::norm(channel.gain(tile, antenna));
    }
    sum += std::sqrt(power);
    squares += power;
  }
  found.coverage = sum * sum / (squares * channel.tiles());
  for (int antenna = 0; antenna < residual.antennas(); ++antenna) {
    found.message.gains.push_back(channel.gain(antenna));
  }
  found.message.snr = device.snr(residual) / residual.antennas();
  return found;
}

double power_of(const Message& message) {
  double power = 0;
  for (const Complex gain : message.gains) {
    power += std::norm(gain);
  }
  return power;
}

// Whether one is an echo, a spur or a Doppler path of the other, or the rest of it after lost
// samples.
bool same_burst(const FoundBurst& first, const FoundBurst& second, int chips) {
  const Message& a = first.message;
  const Message& b = second.message;
  const double apart = std::abs(a.start - b.start);
  if (apart > chips || a.payload != b.payload) {
    return false;
  }
  const double shift = std::abs(a.carrier - b.carrier);
  if (apart >= kEchoChips) {
    return shift * chips < 8 && first.coverage + second.coverage < 1.4;
  }
  const auto [weak, strong] = std::minmax({power_of(a), power_of(b)});
  return shift < kDopplerSpread || strong > kSpurRatio * weak || !first.steady || !second.steady;
}

// Whether what was not decoded may be only what is left of `strong`.
bool remains_of(const Message& strong, const Message& undecoded, int chips) {
  const double apart = std::abs(strong.start - undecoded.start);
  return apart < chips &&
         strong.snr > undecoded.snr * (apart < kEchoChips ? kEchoRatio : kRemnantRatio);
}

StreamSettings checked(const StreamSettings& settings, int chips) {
  require_range("max_drift", settings.max_drift, 0.0,
                (kMostDriftSteps + 0.499) * drift_step(chips));
  require_range("antennas", settings.antennas, 1, kMaxAntennas);
  require_range("max_offset", settings.max_offset, 0.0, kMaxOffset);
  require_range("delay", settings.delay, kLeastDelay, kMostDelay);
  return settings;
}

}  // namespace

class StreamDecoder::Window {
 public:
  Window(std::shared_ptr<const Waveform> waveform, const StreamSettings& settings)
      : waveform_(std::move(waveform)),
        burst_tiles_(ChannelFit::tiles_for(waveform_->chips())),
        step_tiles_(kSlotTiles * std::max<int>(settings.delay / 4 / kSlotChips, 1)),
        window_tiles_((settings.delay + waveform_->chips()) / kTile - step_tiles_ - 1),
        residual_(settings.antennas, window_tiles_ + step_tiles_ + burst_tiles_),
        scheduler_(*waveform_, settings, residual_, status),
        monitor_(*waveform_, residual_, status),
        gathered_(static_cast<std::size_t>(settings.antennas) * kTileSamples) {
    begin_stream();
  }

  std::vector<Message> push(const Complex* const* rows, std::size_t count) {
    std::vector<Message> messages;
    status.leftovers.clear();
    if (residual_.head() == origin_) {
      status.settled = 0;
    }
    for (std::size_t done = 0; done < count;) {
      const std::size_t taken = std::min(count - done, kTileSamples - filled_);
      for (int antenna = 0; antenna < residual_.antennas(); ++antenna) {
        std::copy_n(rows[antenna] + done, taken, &gathered_[antenna * kTileSamples + filled_]);
      }
      done += taken;
      if ((filled_ += taken) == kTileSamples) {
        filled_ = 0;
        residual_.append(gathered_.data());
        step_if_due(messages);
      }
    }
    return messages;
  }

  std::vector<Message> flush() {
    const auto chips = static_cast<double>((residual_.head() - origin_) * kTile) + filled_ / 2.0;
    end_ = residual_.head() + 1;
    // Enough erased samples to search for a burst whose first third is there.
    const std::vector<Complex> zeros((burst_tiles_ * 2 / 3 + kSlotTiles) * kTileSamples - filled_);
    const std::vector<const Complex*> rows(residual_.antennas(), zeros.data());
    std::vector<Message> messages = push(rows.data(), zeros.size());
    scheduler_.settle(Schedule::at(effort, waveform_->chips()), true);
    list_before(residual_.head(), messages);
    status.settled = chips;
    begin_stream();
    return messages;
  }

  Effort effort = Effort::kNormal;
  StreamStatus status;

 private:
  static constexpr std::size_t kTileSamples = std::size_t{2} * kTile;

  // Erased samples come first, to find a burst that began before the stream did.
  void begin_stream() {
    residual_.append_erased();
    scheduler_.restart(residual_.head() + 1);
    for (int tile = 0; tile <= burst_tiles_ * 2 / 3; ++tile) {
      residual_.append_erased();
    }
    origin_ = residual_.head();
    end_ = std::numeric_limits<TileIndex>::max();
    monitor_.restart();
    listed_.clear();
  }

  void step_if_due(std::vector<Message>& messages) {
    if ((residual_.head() - origin_) % step_tiles_ != 0) {
      return;
    }
    scheduler_.settle(Schedule::at(effort, waveform_->chips()), false);
    const TileIndex frontier = residual_.head() - window_tiles_;
    list_before(frontier, messages);
    status.settled = static_cast<double>((frontier - origin_ - 1) * kTile);
  }

  void list_before(TileIndex tile, std::vector<Message>& messages) {
    const auto origin = static_cast<double>(origin_ * kTile);
    Scheduler::Released released = scheduler_.release(tile);
    const auto outside = [&](const SlotTally& slot) {
      return slot.first_tile + kSlotTiles <= origin_ || slot.first_tile >= end_;
    };
    auto& slots = released.slots;
    slots.erase(std::remove_if(slots.begin(), slots.end(), outside), slots.end());
    monitor_.judge(slots, origin_);

    std::vector<FoundBurst> leaving;
    std::vector<Message> undecoded;
    for (const Device& device : released.devices) {
      if (device.decoded()) {
        leaving.push_back(burst_of(device, residual_, origin));
      } else if (device.evidence() > scheduler_.clear_evidence()) {
        undecoded.push_back(burst_of(device, residual_, origin).message);
      }
    }
    const double oldest =
        static_cast<double>((tile - step_tiles_ - 2 * burst_tiles_) * kTile) - origin;
    list_once(std::move(leaving), messages);
    count_undecoded(undecoded, tile);
    const auto is_old = [&](const FoundBurst& burst) { return burst.message.start < oldest; };
    listed_.erase(std::remove_if(listed_.begin(), listed_.end(), is_old), listed_.end());
  }

  // Of the copies of one burst that leave together, the strongest is listed.
  void list_once(std::vector<FoundBurst> leaving, std::vector<Message>& messages) {
    std::stable_sort(leaving.begin(), leaving.end(), [](const FoundBurst& a, const FoundBurst& b) {
      return a.message.snr > b.message.snr;
    });
    const auto first = static_cast<std::ptrdiff_t>(messages.size());
    for (FoundBurst& burst : leaving) {
      if (std::none_of(listed_.begin(), listed_.end(), [&](const FoundBurst& other) {
            return same_burst(other, burst, waveform_->chips());
          })) {
        messages.push_back(burst.message);
        listed_.push_back(std::move(burst));
      }
    }
    std::sort(messages.begin() + first, messages.end(),
              [](const Message& a, const Message& b) { return a.start < b.start; });
  }

  void count_undecoded(const std::vector<Message>& undecoded, TileIndex frontier) {
    if (undecoded.empty()) {
      return;
    }
    std::vector<FoundBurst> decoded = listed_;
    for (const Device& device : scheduler_.devices()) {
      if (device.decoded() && device.channel().first_tile() < frontier + burst_tiles_) {
        decoded.push_back(burst_of(device, residual_, static_cast<double>(origin_ * kTile)));
      }
    }
    for (const Message& burst : undecoded) {
      status.undecoded +=
          std::none_of(decoded.begin(), decoded.end(), [&](const FoundBurst& other) {
            return remains_of(other.message, burst, waveform_->chips());
          });
    }
  }

  std::shared_ptr<const Waveform> waveform_;
  int burst_tiles_;
  int step_tiles_;
  // A burst is given up once this many tiles have come since its first.
  int window_tiles_;
  Residual residual_;
  Scheduler scheduler_;
  BandMonitor monitor_;

  std::vector<Complex> gathered_;
  std::size_t filled_ = 0;
  TileIndex origin_ = 0;            // the stream's first tile
  TileIndex end_ = 0;               // one past the last tile that has any of its samples
  std::vector<FoundBurst> listed_;  // those that a burst still in the window may repeat
};

StreamDecoder::StreamDecoder(std::shared_ptr<const Waveform> waveform,
                             const StreamSettings& settings) {
  const StreamSettings valid = checked(settings, waveform->chips());
  window_ = std::make_unique<Window>(std::move(waveform), valid);
}

StreamDecoder::~StreamDecoder() = default;

void StreamDecoder::set_effort(Effort effort) { window_->effort = effort; }

std::vector<Message> StreamDecoder::push(const std::complex<float>* const* rows,
                                         std::size_t count) {
  return window_->push(rows, count);
}

std::vector<Message> StreamDecoder::flush() { return window_->flush(); }

const StreamStatus& StreamDecoder::status() const { return window_->status; }

}  // namespace gr::codeddemix::aloha
