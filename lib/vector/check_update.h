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

// Multiplication by a coefficient, and by its inverse.
struct Scaling {
  Permutation times;
  Permutation over;
};

// One check, with a side for each of its sections.
struct CheckUpdate {
  int bits = 0;
  int sides = 0;
  std::array<Factors, kMaxTerms> odds;
  // Where each section holds exactly one entry, a side sends its odds as they are.
  bool one_user = false;
  // Otherwise it sends min(boost * probability, 1).
  std::array<float, kMaxTerms> boosts = {1, 1, 1, 1};
  // The messages back, each of mean 1.
  std::array<Half*, kMaxTerms> messages{};
  // Null where the coefficient is 1.
  std::array<const Scaling*, kMaxTerms> scalings{};
};

}  // namespace gr::codeddemix
