// Judges what is left of the band once every burst that could be decoded has been cancelled.
#pragma once

#include <gnuradio/codeddemix/aloha.h>

#include <vector>

#include "aloha/residual.h"

namespace gr::codeddemix::aloha {

// What was found in a slot, and not decoded.
struct SlotTally {
  TileIndex first_tile;
  // Peaks of the pilots that noise does not give, and whose data does not fit the waveform.
  int misfits = 0;
  // Device::over_mirror() of each burst whose pilots were sure.
  std::vector<double> over_mirror{};
};

// A residual that is full of something is an overload only if that is many bursts of this waveform.
class BandMonitor {
 public:
  BandMonitor(const Waveform& waveform, const Residual& residual, StreamStatus& status);

  // Takes the slots that have left the window, in order. Times count from the tile `origin`.
  void judge(const std::vector<SlotTally>& slots, TileIndex origin);
  void restart() {
    run_ = {};
    usual_noise_ = 0;
  }

 private:
  // Of the latest slots that were all crowded, with the older ones fading.
  struct Run {
    double slots = 0;
    double bursts = 0;
    // The sum of their leads over the mirror image.
    double leads = 0;
    bool surged = false;
  };

  double mean_noise(TileIndex first_tile) const;
  int crowded_tiles(TileIndex first_tile) const;
  bool is_overload(const Run& run) const;
  void count(int slots);

  const Residual& residual_;
  StreamStatus& status_;
  int payload_bits_;
  Run run_;
  double usual_noise_ = 0;
};

}  // namespace gr::codeddemix::aloha
