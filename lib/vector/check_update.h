// What the kernel that updates one parity check reads and writes.
#pragma once

#include <gnuradio/codeddemix/outer_code.h>

#include <array>
#include <cstdint>
#include <vector>

#include "half.h"
#include "sensing.h"

namespace gr::codeddemix {

// Tables whose entry-wise product is a section's odds.
struct Factors {
  void add(const Half* table) { tables[count++] = table; }

  std::array<const Half*, kMaxChecks + 1> tables;
  int count = 0;
};

// A linear map of symbols: map(k) = of_run[k / kRun] ^ of_lane[k % kRun].
struct Permutation {
  std::vector<std::int32_t> of_run;
  std::array<std::int32_t, kRun> of_lane{};
};

// One three-way check. Its sides are left, right and parity, in that order.
struct CheckUpdate {
  int bits = 0;
  std::array<Factors, 3> odds;
  // A side sends min(boost * probability, 1).
  std::array<float, 3> boosts = {1, 1, 1};
  // The messages back, each of mean 1.
  std::array<Half*, 3> messages{};
  // Multiplication by the right side's coefficient, and its inverse. Null where that is 1.
  const Permutation* times = nullptr;
  const Permutation* over = nullptr;
};

}  // namespace gr::codeddemix
