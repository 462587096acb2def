// How eagerly the stream decoder searches and visits, at each effort.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

namespace gr::codeddemix::aloha {

// Work is repeated only where the interference has fallen by some factor since it was last done.
// It is still falling among the newest bursts, so there the factors are large.
struct Patience {
  double search;
  double visit;
  // Otherwise a device is left alone after this many visits that did not help.
  int idle_visits;
};

struct Schedule {
  static Schedule at(Effort effort) {
    switch (effort) {
      case Effort::kFast:
        return {20, 2, {3, 1.3, 1}, {1.6, 1.1, 1}, 0.01, 5e-4};
      case Effort::kMax:
        return {300, 4, {1.2, 1.04, 1}, {1.05, 1.002, 8}, 0.15, 1e-2};
      default:
        return {120, 2, {1.3, 1.06, 1}, {1.15, 1.005, 5}, 0.04, 1e-3};
    }
  }

  int rounds;  // at most, for each step along the stream
  int sweeps;  // of belief propagation in a visit
  Patience young;
  Patience old;
  // How often per chip noise may make the search look closer, and then pass a peak on.
  double false_glances;
  double false_peaks;
};

}  // namespace gr::codeddemix::aloha
