#include <gnuradio/codeddemix/transform.h>

#include "support.h"

namespace gr::codeddemix::tests {

class Transform : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Bits, Transform, testing::Range(kMinSectionBits, kMaxSectionBits + 2));

TEST_P(Transform, IsTheDenseHadamardProduct) {
  const std::size_t size = std::size_t{1} << GetParam();
  Random random(1);
  // One float in, so that no vector is aligned. The float before must not change.
  std::vector<float> buffer(size + 1);
  std::generate(buffer.begin(), buffer.end(), [&] { return random.below(7) - 3.0F; });
  const std::vector<float> before = buffer;
  hadamard_transform(&buffer[1], size);
  EXPECT_EQ(buffer[0], before[0]);
  // Sums of small whole numbers are exact. Large sizes have only some rows checked.
  const bool every_row = size <= 512;
  for (std::size_t i = 0; i < (every_row ? size : 3); ++i) {
    const std::size_t row = every_row ? i : random.below(size);
    double sum = 0;
    for (std::size_t column = 0; column < size; ++column) {
      sum += hadamard_entry(row, column) * before[column + 1];
    }
    ASSERT_EQ(buffer[row + 1], sum) << "row " << row;
  }
}

TEST_P(Transform, TurnsImpulsesIntoColumns) {
  const std::size_t size = std::size_t{1} << GetParam();
  const std::size_t column = Random(2).below(size - 1);
  std::vector<float> values(size);
  values[column] = 1;
  values[size - 1] = 4;
  hadamard_transform(values.data(), size);
  for (std::size_t row = 0; row < size; ++row) {
    ASSERT_EQ(values[row], hadamard_entry(row, column) + 4 * hadamard_entry(row, size - 1));
  }
}

TEST(TransformArguments, AreChecked) {
  std::vector<float> values(384);
  for (const std::size_t size : {0, 128, 384}) {
    EXPECT_THROW(hadamard_transform(values.data(), size), std::invalid_argument);
  }
  EXPECT_THROW(set_vector_target("MMX"), std::invalid_argument);
}

}  // namespace gr::codeddemix::tests
