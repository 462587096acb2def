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

  SectionPlanes planes(int count) { return {values.data(), kSize, count}; }
  double power(std::size_t antenna, std::size_t entry) {
    return std::pow(planes(6)[2 * antenna][entry], 2) +
           std::pow(planes(6)[2 * antenna + 1][entry], 2);
  }

  Random random{6};
  std::vector<float> values = random.normals(6 * kSize);
  std::vector<Half> out = std::vector<Half>(kSize);
};

TEST_F(Entries, OddsFollowTheirLineUpToTheLimit) {
  const std::array<LogOdds, 2> lines = {{{-30, 15}, {-10, 2}}};
  kernels().complex_odds(planes(4), lines.data(), out.data(), kSize);
  for (std::size_t i = 0; i < kSize; ++i) {
    const float line = -40 + 15 * power(0, i) + 2 * power(1, i);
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

TEST_F(Entries, PeaksAreThoseWhoseSizeIsOverTheBar) {
  const std::array<float, 6> weights = {0.5F, 0.5F, 0, 0, 0.25F, 0.25F};
  std::vector<Peak> peaks;
  for (const int count : {1, 2, 6}) {
    kernels().find_peaks(planes(count), weights.data(), 0.75F, kSize, peaks);
    auto peak = peaks.begin();
    for (Symbol i = 0; i < kSize; ++i) {
      const double size =
          count == 1 ? values[i] / 2 : power(0, i) / 2 + (count > 2 ? power(2, i) / 4 : 0);
      if (size > 0.75) {
        ASSERT_NE(peak, peaks.end());
        EXPECT_EQ(peak->symbol, i);
        EXPECT_NEAR((peak++)->size, size, 1e-5);
      }
    }
    EXPECT_EQ(peak, peaks.end());
  }
}

TEST_F(Entries, PackingPutsAnEntrysPlanesTogether) {
  for (const int count : {1, 2, 6}) {
    std::vector<Half> packed(count * kSize);
    kernels().pack(planes(count), packed.data(), kSize);
    for (std::size_t i = 0; i < packed.size(); ++i) {
      ASSERT_EQ(packed[i], to_half(planes(count)[i % count][i / count]));
    }
  }
}

}  // namespace gr::codeddemix::tests
