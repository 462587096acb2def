// The entry-wise kernels against their formulas.
#include "support.h"

namespace gr::codeddemix::tests {

class Entries : public testing::Test {
 protected:
  static constexpr std::size_t kSize = 512;

  std::vector<Half> odds(double log_spread) {
    std::vector<Half> table(kSize);
    std::generate(table.begin(), table.end(),
                  [&] { return to_half(std::exp(log_spread * random.normal())); });
    return table;
  }

  Random random{6};
  const std::vector<float> real = random.normals(kSize);
  const std::vector<float> imag = random.normals(kSize);
  std::vector<Half> out = std::vector<Half>(kSize);
};

TEST_F(Entries, OddsFollowTheirLineUpToTheLimit) {
  kernels().complex_odds(real.data(), imag.data(), {-40, 15}, out.data(), kSize);
  for (std::size_t i = 0; i < kSize; ++i) {
    const float line = -40 + 15 * (real[i] * real[i] + imag[i] * imag[i]);
    ASSERT_NEAR(std::log(to_float(out[i])), std::clamp(line, -kLogOddsLimit, kLogOddsLimit),
                kHalfError);
  }
}

TEST_F(Entries, BeliefsAreTheProbabilityOfTheProductOfOdds) {
  const std::vector<Half> first = odds(5);
  const std::vector<Half> second = odds(5);
  Factors factors;
  factors.add(first.data());
  factors.add(second.data());
  kernels().believe(factors, out.data(), kSize);
  for (std::size_t i = 0; i < kSize; ++i) {
    const double product = to_float(first[i]) * to_float(second[i]);
    ASSERT_NEAR(to_float(out[i]) * (1 + product) / product, 1, kHalfError);
  }
}

TEST_F(Entries, TheMostChecksCannotOverflowABelief) {
  const std::vector<Half> sure(kSize, to_half(1 << kMaxSectionBits));
  Factors factors;
  for (int i = 0; i <= kMaxChecks; ++i) {
    factors.add(sure.data());
  }
  kernels().believe(factors, out.data(), kSize);
  EXPECT_EQ(out, std::vector<Half>(kSize, to_half(1)));
}

TEST_F(Entries, ThePapersBeliefsAreThePosteriorUnderItsPrior) {
  constexpr float kUsers = 5;
  constexpr float kBoost = 1.2F;
  constexpr float kFlatOdds = 0.01F;
  const std::vector<Half> observed = odds(4);
  std::vector<float> extrinsic(kSize);
  std::generate(extrinsic.begin(), extrinsic.end(), [&] { return std::pow(random.uniform(), 6); });
  kernels().paper_beliefs(extrinsic.data(), kBoost, kUsers, observed.data(), kFlatOdds, out.data(),
                          kSize);
  for (std::size_t i = 0; i < kSize; ++i) {
    const double share = std::min<double>(kBoost * extrinsic[i], 1) / kUsers;
    const double prior = -std::expm1(kUsers * std::log1p(-share));
    const double used = prior * to_float(observed[i]) / kFlatOdds;
    ASSERT_NEAR(to_float(out[i]) * (used + 1 - prior) / used, 1, kHalfError);
  }
}

TEST_F(Entries, PeaksAreThoseOverTheThreshold) {
  for (const bool is_complex : {false, true}) {
    std::vector<Symbol> expected;
    for (Symbol i = 0; i < kSize; ++i) {
      if ((is_complex ? std::hypot(real[i], imag[i]) : real[i]) > 1.5) {
        expected.push_back(i);
      }
    }
    std::vector<Symbol> peaks;
    kernels().find_peaks(real.data(), is_complex ? imag.data() : nullptr, 1.5, kSize, peaks);
    EXPECT_EQ(peaks, expected);
  }
}

}  // namespace gr::codeddemix::tests
