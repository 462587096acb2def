// The few entries of a section from which the search takes its steps.
#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <vector>

#include "list/observation.h"

namespace gr::codeddemix {

template <class Model>
class Shortlist {
 public:
  struct Entry {
    Symbol symbol;
    typename Model::Value value;
    double penalty;
    double bound;  // the most that it can add to a path's score
  };

  void make(const Observation<Model>& observation, int section, const Half* beliefs,
            std::size_t size) {
    peaks_.clear();
    observation.find_peaks(section, Model::kListedOver, peaks_);
    const auto size_of = [&](Symbol symbol) {
      const float value = Model::size(observation.at(section, symbol));
      std::uint32_t bits = 0;  // positive floats sort as their bits do
      std::memcpy(&bits, &value, sizeof bits);
      return std::uint64_t{bits};
    };
    keep_best(size, [&](Symbol symbol) { return size_of(symbol); });
    describe(observation, section, strongest);
    keep_best(size, [&](Symbol s) { return std::uint64_t{beliefs[s]} << 28 | size_of(s) >> 4; });
    roots.assign(keys_.size(), 0);
    std::transform(keys_.begin(), keys_.end(), roots.begin(), symbol_of);
    describe(observation, section, likeliest);
  }

  // Chosen by belief, and by observation alone. Both are in falling order of bound.
  std::vector<Entry> likeliest;
  std::vector<Entry> strongest;
  // The likeliest again, in falling order of belief.
  std::vector<Symbol> roots;

 private:
  static Symbol symbol_of(std::uint64_t key) { return key % (1U << kMaxSectionBits); }

  template <class Rank>
  void keep_best(std::size_t size, const Rank& rank) {
    keys_.clear();
    for (const Symbol symbol : peaks_) {
      keys_.push_back(rank(symbol) << kMaxSectionBits | symbol);
    }
    const auto end = keys_.begin() + static_cast<std::ptrdiff_t>(std::min(size, keys_.size()));
    std::nth_element(keys_.begin(), end, keys_.end(), std::greater<>());
    keys_.erase(end, keys_.end());
    std::sort(keys_.begin(), keys_.end(), std::greater<>());
  }

  void describe(const Observation<Model>& observation, int section, std::vector<Entry>& entries) {
    entries.clear();
    for (const std::uint64_t key : keys_) {
      const auto value = observation.at(section, symbol_of(key));
      const double penalty = observation.penalty(value);
      entries.push_back(
          {symbol_of(key), value, penalty, observation.model().most_evidence(value) - penalty});
    }
    std::sort(entries.begin(), entries.end(),
              [](const Entry& a, const Entry& b) { return a.bound > b.bound; });
  }

  std::vector<Symbol> peaks_;
  std::vector<std::uint64_t> keys_;
};

}  // namespace gr::codeddemix
