// The doubt that comes from rivals which the search never found.
#pragma once

#include <array>
#include <cmath>

#include "list/observation.h"
#include "list/walk.h"

namespace gr::codeddemix {

// The odds, against this word, of all the words that differ from it on one arc of the graph, as
// expected before any is looked for. They are small unless some arc scores no more than chance
// would give. The word must not be cancelled.
template <class Model>
double arc_odds(const Observation<Model>& observation, const Walks& walks, const Word& word) {
  using Value = typename Model::Value;
  const OuterCode& code = observation.code();
  if (code.checks().empty()) {
    return 0;  // a code of equations has no arcs to count
  }
  const int symbols = code.information_sections();
  std::array<Value, kMaxSections> entries;
  std::array<double, kMaxSections> penalties;
  Value whole;
  for (int section = 0; section < code.sections(); ++section) {
    entries[section] = observation.entry_of(word, section);
    penalties[section] = observation.penalty(entries[section]);
    whole += entries[section];
  }
  const double evidence = observation.model().evidence(whole, code.sections());
  const double log_valid_share =
      (code.message_bits() - symbols * code.section_bits()) * M_LN2 - std::log(code.bins());
  double odds = 0;
  for (int root = 0; root < symbols; ++root) {
    std::array<bool, kMaxSections> on_arc{};
    Value rest = whole;
    int rest_count = code.sections();
    double arc_penalties = 0;
    const auto take = [&](int section) {
      if (!on_arc[section]) {
        on_arc[section] = true;
        rest += -entries[section];
        --rest_count;
        arc_penalties += penalties[section];
      }
    };
    // A rival keeps at least two of the word's symbols.
    for (int length = 1; length <= symbols - 2; ++length) {
      const int section = length == 1 ? root : walks.from(root)[length - 2].section;
      take(section);
      for (const int check : walks.last(section).checks) {
        take(symbols + check);
      }
      const double score =
          evidence - observation.model().evidence(rest, rest_count) - arc_penalties;
      constexpr double kMostLogOdds = 100;
      odds += std::exp(
          std::min(length * code.section_bits() * M_LN2 + log_valid_share - score, kMostLogOdds));
    }
  }
  return odds;
}

}  // namespace gr::codeddemix
