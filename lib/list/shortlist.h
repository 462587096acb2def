// A section as the search sees it: the few entries from which it takes its steps, and a compact
// copy of them all in which it looks up the others.
#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <vector>

#include "list/observation.h"

namespace gr::codeddemix {

// Entries in falling order of size. All but the bounds are `padded`.
struct EntryList {
  std::vector<float> bounds;  // the most that each can add to a path's score
  std::vector<std::int32_t> symbols;
  std::vector<float> values;  // plane by plane
  std::vector<float> penalties;
};

class Shortlist {
 public:
  template <class Model>
  void make(const Observation<Model>& observation, int section, const Half* beliefs,
            std::size_t size) {
    const Symbol entries = observation.code().section_size();
    observation.find_peaks(section, kListedOver, peaks_);
    halves_ = std::size_t{entries} * observation.planes();
    packed_.reshape(1, halves_ + kSievePlanes);
    std::fill_n(packed_[0] + halves_, kSievePlanes, 0);
    kernels().pack(observation.section(section), packed_[0], entries);

    keep_best(size, [](Symbol /*symbol*/) { return Half{0}; });
    describe(observation, strongest);
    keep_best(size, [&](Symbol symbol) { return beliefs[symbol]; });
    roots.resize(keys_.size());
    std::transform(keys_.begin(), keys_.end(), roots.begin(), symbol_of);
    for (std::uint64_t& key : keys_) {
      key %= std::uint64_t{1} << kBeliefShift;
    }
    std::sort(keys_.begin(), keys_.end(), std::greater<>());
    describe(observation, likeliest);
  }

  // Entry by entry, each with all its planes, so that one look-up reads one cache line.
  const Half* packed() const { return packed_[0]; }
  // Reads the copy into the cache, if a few of its size fit there. A prefetch would be dropped.
  void warm() const {
    constexpr std::size_t kMostHalves = std::size_t{1} << 17;
    constexpr std::size_t kHalvesALine = 32;
    const volatile Half* table = packed();
    for (std::size_t i = 0; halves_ <= kMostHalves && i < halves_; i += kHalvesALine) {
      static_cast<void>(table[i]);
    }
  }
  template <class Value>
  static Value unpacked(const Half* packed, int planes, Symbol symbol) {
    Value entry;
    for (int plane = 0; plane < planes; ++plane) {
      entry.planes[plane] = to_float(packed[std::size_t{symbol} * planes + plane]);
    }
    return entry;
  }

  // Chosen by belief, and by observation alone.
  EntryList likeliest;
  EntryList strongest;
  // The likeliest again, in falling order of belief.
  std::vector<Symbol> roots;

 private:
  // A key holds an entry's belief, its size and its symbol, so keys sort as the entries rank.
  static constexpr int kBeliefShift = kMaxSectionBits + 28;
  static std::uint64_t key_of(Peak peak, Half belief) {
    std::uint32_t bits = 0;  // positive floats sort as their bits do
    std::memcpy(&bits, &peak.size, sizeof bits);
    return std::uint64_t{belief} << kBeliefShift | std::uint64_t{bits >> 4} << kMaxSectionBits |
           peak.symbol;
  }
  static Symbol symbol_of(std::uint64_t key) { return key % (1U << kMaxSectionBits); }

  template <class Belief>
  void keep_best(std::size_t size, const Belief& belief) {
    keys_.resize(peaks_.size());
    std::transform(peaks_.begin(), peaks_.end(), keys_.begin(),
                   [&](Peak peak) { return key_of(peak, belief(peak.symbol)); });
    keep_largest(size, keys_, spare_);
  }

  // Leaves the largest keys, in falling order.
  static void keep_largest(std::size_t size, std::vector<std::uint64_t>& keys,
                           std::vector<std::uint64_t>& spare) {
    // Selection stumbles on every comparison, so a sample first gives a bar that most keys fail.
    constexpr std::size_t kStride = 12;
    constexpr std::size_t kSpareRanks = 6;
    spare.clear();
    for (std::size_t i = 0; i < keys.size(); i += kStride) {
      spare.push_back(keys[i]);
    }
    if (const std::size_t rank = size / kStride + kSpareRanks; rank < spare.size()) {
      const auto place = spare.begin() + static_cast<std::ptrdiff_t>(rank);
      std::nth_element(spare.begin(), place, spare.end(), std::greater<>());
      const std::uint64_t bar = *place;
      spare.resize(keys.size());
      std::size_t passed = 0;
      for (const std::uint64_t key : keys) {
        spare[passed] = key;
        passed += static_cast<std::size_t>(key > bar);
      }
      if (passed >= size) {
        spare.resize(passed);
        keys.swap(spare);
      }
    }
    const auto end = keys.begin() + static_cast<std::ptrdiff_t>(std::min(size, keys.size()));
    std::nth_element(keys.begin(), end, keys.end(), std::greater<>());
    keys.erase(end, keys.end());
    std::sort(keys.begin(), keys.end(), std::greater<>());
  }

  template <class Model>
  void describe(const Observation<Model>& observation, EntryList& list) const {
    const std::size_t length = padded(keys_.size());
    const int planes = observation.planes();
    list.bounds.resize(keys_.size());
    list.symbols.assign(length, 0);
    list.values.assign(length * planes, 0);
    list.penalties.assign(length, 0);
    // From the back, because a bound must also hold for the entries after it.
    float bound = -std::numeric_limits<float>::infinity();
    for (std::size_t i = keys_.size(); i-- > 0;) {
      const auto entry = unpacked<typename Model::Value>(packed(), planes, symbol_of(keys_[i]));
      const double penalty = observation.penalty(entry);
      bound =
          std::max(bound, static_cast<float>(observation.model().most_evidence(entry) - penalty));
      list.bounds[i] = bound;
      list.symbols[i] = static_cast<std::int32_t>(symbol_of(keys_[i]));
      list.penalties[i] = static_cast<float>(penalty);
      for (int plane = 0; plane < planes; ++plane) {
        list.values[plane * length + i] = entry.planes[plane];
      }
    }
  }

  Tables<Half> packed_;
  std::size_t halves_ = 0;
  std::vector<Peak> peaks_;
  std::vector<std::uint64_t> keys_;
  std::vector<std::uint64_t> spare_;
};

}  // namespace gr::codeddemix
