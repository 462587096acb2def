// One section's sensing matrix, held as B in A = B H, where H is the Hadamard matrix.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::codeddemix {

// Rows of H are chosen in runs of this many, so that picking them is a plain vector load.
constexpr std::size_t kRun = 16;

// Buffers of samples are this long, with zeros after the last sample.
constexpr std::size_t padded(std::size_t samples) { return (samples + kRun - 1) / kRun * kRun; }

class SensingMatrix {
 public:
  static SensingMatrix hadamard(int bits, std::size_t samples, std::uint64_t key);
  static SensingMatrix gaussian(int bits, std::size_t samples, std::uint64_t key);

  int bits = 0;
  std::size_t samples = 0;
  // Hadamard: for each run of samples, its first row, and a bit for each sample that is negated.
  std::vector<std::uint32_t> first_rows;
  std::vector<std::uint16_t> negated;
  float scale = 0;
  // Gaussian: B, row by row.
  std::vector<float> dense;
};

}  // namespace gr::codeddemix
