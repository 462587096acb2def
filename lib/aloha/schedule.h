// How eagerly the stream decoder searches and visits, at each effort.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

namespace gr::codeddemix::aloha {

// Work is repeated only where the interference has fallen by some factor since it was last done.
struct RepeatRule {
  double search;
  double visit;
  // Otherwise a device is left alone after this many visits that did not help.
  int idle_visits;
};

// How often per chip noise may make the search look closer, and then pass a peak on.
struct FalseAlarms {
  double closer_looks;
  double peaks;
};

struct Schedule {
  static Schedule at(Effort effort) {
    // Each number is given at the efforts fast, normal and max.
    const auto by_effort = [effort](auto fast, auto normal, auto most) {
      return effort == Effort::kFast ? fast : (effort == Effort::kMax ? most : normal);
    };
    Schedule schedule{};
    schedule.rounds = by_effort(20, 120, 300);
    schedule.sweeps = by_effort(2, 2, 4);
    schedule.young.search = by_effort(3.0, 1.3, 1.2);
    schedule.young.visit = by_effort(1.3, 1.06, 1.04);
    schedule.young.idle_visits = 1;
    schedule.old.search = by_effort(1.6, 1.15, 1.05);
    schedule.old.visit = by_effort(1.1, 1.005, 1.002);
    schedule.old.idle_visits = by_effort(1, 5, 8);
    schedule.first_search.closer_looks = by_effort(0.01, 0.04, 0.15);
    schedule.first_search.peaks = by_effort(5e-4, 1e-3, 1e-2);
    schedule.later_search.closer_looks = by_effort(0.01, 0.08, 0.15);
    schedule.later_search.peaks = by_effort(5e-4, 5e-3, 1e-2);
    return schedule;
  }

  int rounds;  // at most, for each step along the stream
  int sweeps;  // of belief propagation in a visit
  // The interference is still falling among the newest bursts, so there the factors are large.
  RepeatRule young;
  RepeatRule old;
  // Only a busy band is searched again, so a later search can afford to be more eager.
  FalseAlarms first_search;
  FalseAlarms later_search;
};

}  // namespace gr::codeddemix::aloha
