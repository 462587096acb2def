#include <set>

#include "support.h"

namespace gr::codeddemix::tests {

struct MatrixShape {
  int bits;
  std::size_t samples;
  bool gaussian;
};

std::ostream& operator<<(std::ostream& out, const MatrixShape& shape) {
  return out << shape.samples << " by 2^" << shape.bits << (shape.gaussian ? ", Gaussian" : "");
}

class Sensing : public testing::TestWithParam<MatrixShape> {
 protected:
  std::vector<float> product(const SectionVector& vector) {
    std::vector<float> result(padded(samples));
    kernels().synthesise(matrix, vector, result.data(), scratch.data());
    return result;
  }

  std::vector<float> residual() {
    std::vector<float> values = random.normals(samples);
    values.resize(padded(samples));
    return values;
  }

  const std::size_t samples = GetParam().samples;
  const std::size_t size = std::size_t{1} << GetParam().bits;
  const SensingMatrix matrix = GetParam().gaussian
                                   ? SensingMatrix::gaussian(GetParam().bits, samples, 7)
                                   : SensingMatrix::hadamard(GetParam().bits, samples, 7);
  std::vector<float> scratch = std::vector<float>(scratch_size(GetParam().bits));
  Random random{3};
};

// More samples than rows, a part of a run, and sections of one block and of several.
INSTANTIATE_TEST_SUITE_P(Shapes, Sensing,
                         testing::Values(MatrixShape{8, 700, false}, MatrixShape{12, 333, false},
                                         MatrixShape{13, 64, false}, MatrixShape{16, 1001, false},
                                         MatrixShape{18, 100, false}, MatrixShape{8, 70, true},
                                         MatrixShape{13, 17, true}));

TEST_P(Sensing, AddsColumns) {
  const std::array<Column, 2> columns = {
      {{&matrix, random.below(size)}, {&matrix, static_cast<Symbol>(size - 1)}}};
  std::vector<float> sum(padded(samples), 1);
  kernels().add_columns(columns.data(), 2, 3, sum.data());
  for (std::size_t i = 0; i < samples; ++i) {
    const double both =
        matrix_entry(matrix, i, columns[0].symbol) + matrix_entry(matrix, i, size - 1);
    ASSERT_NEAR(sum[i], 1 + 3 * both, 1e-5);
  }
}

TEST_P(Sensing, SynthesisesTheDenseProduct) {
  const Symbol first = random.below(size - 1);
  const auto last = static_cast<Symbol>(size - 1);
  const std::vector<Impulse> impulses = {{first, 2}, {0, -1}};
  std::vector<Half> table(size);
  table[first] = to_half(0.5);
  table[last] = to_half(0.25);
  const std::vector<float> result = product({table.data(), 4, impulses.data(), impulses.size()});
  for (std::size_t i = 0; i < samples; ++i) {
    const auto entry = [&](Symbol column) { return matrix_entry(matrix, i, column); };
    ASSERT_NEAR(result[i], 4 * entry(first) + entry(last) - entry(0), 1e-5);
  }
}

TEST_P(Sensing, ObservesTheDenseTransposePlusTheEstimate) {
  const std::vector<float> z = residual();
  const std::vector<Half> estimate = halves(random.normals(size));
  std::vector<float> r(size);
  std::vector<Half> odds(size);
  kernels().observe(matrix, z.data(), {estimate.data(), 2}, {-3, 1.5}, r.data(), odds.data(),
                    scratch.data());
  for (int trial = 0; trial < 8; ++trial) {
    const Symbol column = random.below(size);
    double expected = 2 * to_float(estimate[column]);
    for (std::size_t i = 0; i < samples; ++i) {
      expected += matrix_entry(matrix, i, column) * z[i];
    }
    ASSERT_NEAR(r[column], expected, 1e-4);
    ASSERT_NEAR(std::log(to_float(odds[column])), -3 + 1.5 * expected, kHalfError);
  }
}

TEST_P(Sensing, ProductsAreAdjoint) {
  const std::vector<float> z = residual();
  const std::vector<Half> x = halves(random.normals(size));
  std::vector<float> r(size);
  kernels().observe(matrix, z.data(), {}, {}, r.data(), nullptr, scratch.data());
  EXPECT_NEAR(dot(product({x.data()}).data(), z.data(), samples),
              dot(doubles(x.data(), size).data(), r.data(), size), 1e-5 * std::sqrt(size));
}

TEST(SensingRows, AreDistinctAndLeaveOutTheAllOnesRow) {
  const SensingMatrix matrix = SensingMatrix::hadamard(12, 4096 - kRun, 1);
  const std::set<std::uint32_t> rows(matrix.first_rows.begin(), matrix.first_rows.end());
  EXPECT_EQ(rows.size(), 4096 / kRun - 1);
  EXPECT_EQ(rows.count(0), 0U);
}

}  // namespace gr::codeddemix::tests
