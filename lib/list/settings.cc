#include <gnuradio/codeddemix/decoder.h>

#include "require.h"

namespace gr::codeddemix {

namespace {

constexpr int kMost = 100000;

void validate_search(const SearchSettings& settings) {
  require_range("list_size", settings.list_size, 1, kMost);
  require_range("beam_width", settings.beam_width, 1, kMost);
  require_range("paths_a_state", settings.paths_a_state, 1, kMost);
  require_range("paths", settings.paths, 1, kMost);
  require_range("passes", settings.passes, 1, kMost);
  require_range("candidates_a_user", settings.candidates_a_user, 1, kMost);
  require_range("spare_roots", settings.spare_roots, 0, kMost);
  require_range<double>("beam_window", settings.beam_window, 0, kMost);
  require_range<double>("unfound_share", settings.unfound_share, 0, 1);
  require_range<double>("doubt", settings.doubt, -kMost, kMost);
  require_range<double>("sure", settings.sure, -kMost, kMost);
  require_range<double>("path_window", settings.path_window, 0, kMost);
  require_range<double>("repair_window", settings.repair_window, 0, kMost);
  require_range<double>("least_repaired", settings.least_repaired, -kMost, kMost);
  require_range<double>("settled", settings.settled, -kMost, kMost);
}

}  // namespace

ListSettings ListSettings::at(Effort effort) {
  ListSettings settings;
  if (effort != Effort::kMax) {
    settings.plain_iterations = 1;
    settings.quick.candidates_a_user = 10;
    settings.quick.path_window = 5;
    settings.quick.repair_window = 4;
    settings.quick.least_repaired = -8;
    settings.quick.settled = 4;
    settings.first = settings.deep = settings.quick;
  }
  if (effort == Effort::kFast) {
    settings.plain_iterations = 2;
    settings.plain_under = 0.4;
    settings.spared_share = 0.02;
    settings.rounds = 6;
    settings.margin = 0;
    settings.quick.paths = 1;
    settings.quick.sure = 3;
    settings.quick.doubt = -2;
    settings.first = settings.deep = settings.quick;
    // The first search has many users to find, and leaves the hard ones to the next.
    settings.first.passes = 1;
    settings.first.spare_roots = 0;
    settings.first.list_size = 64;
    settings.first.beam_width = 3;
    settings.first.beam_window = 8;
    settings.first.path_window = 2;
    settings.first.candidates_a_user = 3;
    settings.first.least_repaired = -4;
    settings.first.settled = 2;
  } else if (effort == Effort::kMax) {
    settings.first_iterations = 5;
    settings.later_iterations = 2;
    settings.rounds = 100;
    settings.margin = 9;
    settings.margin_step = 4;
    settings.stop_when_full = false;
    settings.first.candidates_a_user = settings.quick.candidates_a_user = 30;
    settings.deep.list_size = 1024;
    settings.deep.beam_width = 64;
    settings.deep.paths_a_state = 3;
    settings.deep.beam_window = 16;
    settings.deep.passes = 3;
    settings.deep.skip_explained = false;
    settings.deep.unfound_share = 0.01;
    settings.deep.doubt = 1;
  }
  return settings;
}

void ListSettings::validate() const {
  require_range("first_iterations", first_iterations, 1, kMost);
  require_range("plain_iterations", plain_iterations, 0, kMost);
  require_range("later_iterations", later_iterations, 1, kMost);
  require_range("rounds", rounds, 1, kMost);
  require_range<double>("margin", margin, -kMost, kMost);
  require_range<double>("margin_step", margin_step, 0, kMost);
  require_range<double>("plain_under", plain_under, 0, kMost);
  require_range<double>("spared_share", spared_share, 0, 1);
  validate_search(first);
  validate_search(quick);
  validate_search(deep);
}

}  // namespace gr::codeddemix
