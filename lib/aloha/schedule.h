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

// How often per chip noise may make the search look closer, pass a peak on, and add a device. The
// outer code rejects a false device, but until then it takes work, and hides true ones.
struct FalseAlarms {
  double closer_looks;
  double peaks;
  double devices;
};

constexpr double kMostFalseDevices = 5e-5;

struct Schedule {
  static Schedule at(Effort effort, int burst_chips) {
    const bool is_short = burst_chips < 4000;
    // A short burst's transforms are so cheap that its false alarms would be most of the work.
    const double thrift = is_short ? 0.4 : 1;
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
    schedule.old.idle_visits = by_effort(1, is_short ? 8 : 5, 12);
    schedule.first_search.closer_looks = by_effort(0.01, 0.04 * thrift, 0.15);
    schedule.first_search.peaks = by_effort(5e-4 * thrift, 1e-3 * thrift, 1e-2);
    schedule.first_search.devices = 2e-5;
    schedule.later_search.closer_looks = by_effort(0.01, 0.04, 0.15);
    schedule.later_search.peaks = by_effort(5e-4, 2e-3, 1e-2);
    schedule.later_search.devices = kMostFalseDevices;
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
