#include "aloha/band_monitor.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "aloha/search.h"

namespace gr::codeddemix::aloha {
namespace {

// Of a slot's tiles. Noise alone makes one in ten look crowded.
constexpr int kCrowdedTiles = 6;
// A shorter run may be noise.
constexpr double kLeastSlots = 1.5;
// But not if it is this many times as loud as the band before it, as short bursts in a storm are.
constexpr double kSurge = 4;
constexpr double kMemory = 0.95;
// The undecoded bursts that must show: in all, and in payload bits per chip. A band carries about
// 0.6, but once it is overloaded only the luckiest bursts stand out from the rest.
constexpr double kLeastBursts = 6;
constexpr double kLeastShownLoad = 0.04;
// Leads of the data over its mirror image: the most that one burst counts for, the mean under which
// they are mirrored, and the lead under which one burst surely is.
constexpr double kMostLead = 4;
constexpr double kMirroredLead = -1;
constexpr double kSurelyMirrored = -12;

}  // namespace

BandMonitor::BandMonitor(const Waveform& waveform, const Residual& residual, StreamStatus& status)
    : residual_(residual), status_(status), payload_bits_(8 * waveform.payload_bytes()) {}

void BandMonitor::judge(const std::vector<SlotTally>& slots, TileIndex origin) {
  if (slots.empty()) {
    return;
  }
  status_.overloaded = false;
  int uncounted = 0;
  for (const SlotTally& slot : slots) {
    const double noise = mean_noise(slot.first_tile);
    const bool surges = usual_noise_ > 0 && noise > kSurge * usual_noise_;
    const bool crowded = crowded_tiles(slot.first_tile) >= kCrowdedTiles / (surges ? 2 : 1);
    if (!crowded) {
      count(std::exchange(uncounted, 0));
      run_ = {};
      usual_noise_ = noise;
    }
    // A run begins with the slot before it, since bursts start before they fill the band.
    run_ = {kMemory * run_.slots + (crowded ? 1 : 0), kMemory * run_.bursts, kMemory * run_.leads,
            run_.surged || (crowded && surges)};
    uncounted += crowded ? 1 : 0;
    int misfits = slot.misfits;
    for (const double lead : slot.over_mirror) {
      run_.bursts += 1;
      run_.leads += std::clamp(lead, -kMostLead, kMostLead);
      misfits += lead < kSurelyMirrored ? 1 : 0;
    }
    status_.misfits += misfits;
    status_.leftovers.push_back(
        {static_cast<double>((slot.first_tile - origin) * kTile), noise, misfits > 0});
  }
  count(uncounted);
}

// Of the tiles that were not erased, at the first antenna.
double BandMonitor::mean_noise(TileIndex first_tile) const {
  double sum = 0;
  int kept = 0;
  for (int tile = 0; tile < kSlotTiles; ++tile) {
    sum += residual_.noise(first_tile + tile, 0);
    kept += residual_.noise(first_tile + tile, 0) > 0 ? 1 : 0;
  }
  return sum / std::max(kept, 1);
}

int BandMonitor::crowded_tiles(TileIndex first_tile) const {
  int crowded = 0;
  for (int tile = 0; tile < kSlotTiles; ++tile) {
    crowded += residual_.crowded(first_tile + tile) ? 1 : 0;
  }
  return crowded;
}

bool BandMonitor::is_overload(const Run& run) const {
  return run.bursts >= kLeastBursts && run.leads > kMirroredLead * run.bursts &&
         run.bursts * payload_bits_ > kLeastShownLoad * run.slots * kSlotChips;
}

// The latest so many slots share the verdict on their run.
void BandMonitor::count(int slots) {
  if (slots == 0 || (run_.slots < kLeastSlots && !run_.surged)) {
    return;
  }
  const bool overloaded = is_overload(run_);
  status_.overloaded |= overloaded;
  (overloaded ? status_.overloaded_chips : status_.unexplained_chips) +=
      std::int64_t{slots} * kSlotChips;
}

}  // namespace gr::codeddemix::aloha
