// The few entries of a section from which the search takes its steps.
#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <vector>

#include "list/observation.h"

namespace gr::codeddemix {

// Entries in falling order of bound. All but the bounds are `padded`.
struct EntryList {
  std::vector<float> bounds;  // the most that each can add to a path's score
  std::vector<std::int32_t> symbols;
  std::vector<float> real;
  std::vector<float> imag;
  std::vector<float> penalties;
};

template <class Model>
class Shortlist {
 public:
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
    roots.resize(keys_.size());
    std::transform(keys_.begin(), keys_.end(), roots.begin(), symbol_of);
    for (std::uint64_t& key : keys_) {
      key = size_of(symbol_of(key)) << kMaxSectionBits | symbol_of(key);
    }
    std::sort(keys_.begin(), keys_.end(), std::greater<>());
    describe(observation, section, likeliest);
  }

  // Chosen by belief, and by observation alone.
  EntryList likeliest;
  EntryList strongest;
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

  void describe(const Observation<Model>& observation, int section, EntryList& list) const {
    list.bounds.resize(keys_.size());
    list.symbols.assign(padded(keys_.size()), 0);
    for (auto* column : {&list.real, &list.imag, &list.penalties}) {
      column->assign(padded(keys_.size()), 0);
    }
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const auto value = observation.at(section, symbol_of(keys_[i]));
      const double penalty = observation.penalty(value);
      list.bounds[i] = static_cast<float>(observation.model().most_evidence(value) - penalty);
      list.symbols[i] = static_cast<std::int32_t>(symbol_of(keys_[i]));
      list.real[i] = std::real(value);
      list.imag[i] = std::imag(value);
      list.penalties[i] = static_cast<float>(penalty);
    }
  }

  std::vector<Symbol> peaks_;
  std::vector<std::uint64_t> keys_;
};

}  // namespace gr::codeddemix
