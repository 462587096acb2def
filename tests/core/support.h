// Plain definitions and random inputs that the core's tests share.
#pragma once

#include <gnuradio/codeddemix/codebook.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bitset>
#include <cmath>
#include <random>
#include <vector>

#include "vector/kernels.h"

namespace gr::codeddemix::tests {

// A Half keeps 8 bits, and the kernels' reciprocal 12.
constexpr double kHalfError = 0.005;

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  // The standard library's distributions differ between its makers; its engine does not.
  double uniform() { return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52; }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * M_PI * uniform());
  }
  Symbol below(std::size_t limit) { return static_cast<Symbol>(engine_() % limit); }

  std::vector<float> normals(std::size_t count) {
    std::vector<float> values(count);
    std::generate(values.begin(), values.end(), [&] { return static_cast<float>(normal()); });
    return values;
  }

  Word word(const OuterCode& code) {
    Word word{};
    std::generate_n(word.begin(), code.information_sections(),
                    [&] { return below(code.section_size()); });
    return code.sealed(word);
  }

 private:
  std::mt19937_64 engine_;
};

inline CodeSpec ring(int section_bits, int sections, int bins = 1, double amplitude = 1) {
  CodeSpec spec;
  spec.section_bits = section_bits;
  spec.information_sections = sections;
  spec.message_bits = section_bits * sections;
  spec.amplitudes.assign(bins, amplitude);
  for (int section = 0; section < sections; ++section) {
    spec.graph.emplace_back(section, (section + 1) % sections);
  }
  return spec;
}

inline double hadamard_entry(std::size_t row, std::size_t column) {
  return std::bitset<32>(row & column).count() % 2 == 0 ? 1 : -1;
}

// One entry of A = B H.
inline double matrix_entry(const SensingMatrix& matrix, std::size_t sample, Symbol column) {
  if (matrix.dense.empty()) {
    const std::size_t run = sample / kRun;
    const std::size_t lane = sample % kRun;
    const double sign = (matrix.negated[run] >> lane) % 2 == 0 ? 1 : -1;
    return sign * hadamard_entry(matrix.first_rows[run] + lane, column) / std::sqrt(matrix.samples);
  }
  const std::size_t size = std::size_t{1} << matrix.bits;
  double sum = 0;
  for (std::size_t i = 0; i < size; ++i) {
    sum += matrix.dense[sample * size + i] * hadamard_entry(i, column);
  }
  return sum;
}

template <class A, class B>
double dot(const A* a, const B* b, std::size_t count) {
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i) {
    sum += static_cast<double>(a[i]) * b[i];
  }
  return sum;
}

inline std::vector<Half> halves(const std::vector<float>& values) {
  std::vector<Half> result(values.size());
  std::transform(values.begin(), values.end(), result.begin(), to_half);
  return result;
}

inline std::vector<double> doubles(const Half* table, std::size_t size) {
  std::vector<double> result(size);
  std::transform(table, table + size, result.begin(), to_float);
  return result;
}

}  // namespace gr::codeddemix::tests
