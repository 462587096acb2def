#include "list/settings.h"

#include "require.h"

namespace gr::codeddemix {

ListSettings ListSettings::at(Effort effort) {
  ListSettings settings;
  if (effort == Effort::kFast) {
    settings.rounds = 6;
    settings.list_size = 96;
    settings.beam_width = 4;
    settings.paths = 1;
  } else if (effort == Effort::kMax) {
    settings.first_iterations = 6;
    settings.later_iterations = 3;
    settings.rounds = 60;
    settings.patience = 2;
    settings.list_size = 256;
    settings.beam_width = 16;
    settings.beam_window = 20;
    settings.paths = 3;
    settings.passes = 4;
    settings.skip_explained = false;
    settings.margin = 12;
    settings.doubt = 2;
    settings.stop_when_full = false;
  }
  return settings;
}

void validate(const ListSettings& settings) {
  constexpr int kMost = 100000;
  require_range("first_iterations", settings.first_iterations, 1, kMost);
  require_range("later_iterations", settings.later_iterations, 1, kMost);
  require_range("rounds", settings.rounds, 1, kMost);
  require_range("patience", settings.patience, 1, kMost);
  require_range("list_size", settings.list_size, 1, kMost);
  require_range("beam_width", settings.beam_width, 1, kMost);
  require_range("paths", settings.paths, 1, kMost);
  require_range("passes", settings.passes, 1, kMost);
  require_range<double>("beam_window", settings.beam_window, 0, kMost);
  require_range<double>("margin", settings.margin, -kMost, kMost);
  require_range<double>("doubt", settings.doubt, -kMost, kMost);
  require_range<double>("sure", settings.sure, -kMost, kMost);
}

}  // namespace gr::codeddemix
