// How eagerly the stream decoder searches and visits, at each effort.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

namespace gr::codeddemix::aloha {

// Work is repeated only where the interference has fallen by some factor since it was last done.
// It is still falling among the newest bursts, so there the factors are large.
struct Patience {
  double search;
  double visit;
};

struct Schedule {
  static Schedule at(Effort effort) {
    switch (effort) {
      case Effort::kFast:
        return {8, 2, {3, 1.3}, {1.6, 1.1}, 2e-3};
      case Effort::kMax:
        return {120, 4, {1.2, 1.04}, {1.05, 1.005}, 5e-2};
      default:
        return {40, 2, {1.6, 1.15}, {1.15, 1.02}, 1e-2};
    }
  }

  int rounds;  // at most, for each step along the stream
  int sweeps;  // of belief propagation in a visit
  Patience young;
  Patience old;
  // How many peaks of noise the search may pass on, per chip.
  double false_peaks;
};

}  // namespace gr::codeddemix::aloha
