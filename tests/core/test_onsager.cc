// A step of AMP leaves z' = y - A x + b z. The Onsager coefficient b must be the divergence of the
// denoiser over the number of samples. Here the denoiser is Bayes' rule, differentiated
// numerically.
#include <complex>

#include "amp.h"
#include "list/entry_models.h"
#include "support.h"

namespace gr::codeddemix::tests {

using Complex = std::complex<double>;

// The density of noise with this variance in each of its dimensions, up to a constant.
double density(Complex value, double variance, int dimensions) {
  return std::exp(-std::norm(value) / (2 * variance)) / std::pow(variance, dimensions / 2.0);
}

constexpr double kPriorOdds = 0.01;
constexpr double kUserAmplitude = 3;

// Bayes' rule for a user of one known amplitude.
struct OneGain {
  static constexpr Channel kChannel = Channel::kGaussian;
  static constexpr int kAntennas = 1;

  explicit OneGain(const Amp& amp) : noise(amp.variance()), model(kUserAmplitude, noise) {}

  std::vector<Complex> operator()(const std::vector<Complex>& r) const {
    const double used = kPriorOdds * density(r[0] - kUserAmplitude, noise, 1);
    return {kUserAmplitude * used / (used + density(r[0], noise, 1))};
  }

  double noise;
  GaussianModel model;
};

// And for Gaussian gains, on antennas that each hear less than the one before.
template <int Antennas>
struct FadingGains {
  static constexpr Channel kChannel = Channel::kFading;
  static constexpr int kAntennas = Antennas;

  explicit FadingGains(const Amp& amp) : levels(levels_of(amp)), model(levels) {}

  static std::vector<Level> levels_of(const Amp& amp) {
    std::vector<Level> levels;
    for (int antenna = 0; antenna < Antennas; ++antenna) {
      levels.push_back({kUserAmplitude * kUserAmplitude / (1 + antenna), amp.variance(antenna)});
    }
    return levels;
  }

  std::vector<Complex> operator()(std::vector<Complex> r) const {
    double odds = kPriorOdds;
    for (int antenna = 0; antenna < Antennas; ++antenna) {
      const auto [power, noise] = levels[antenna];
      odds *= density(r[antenna], power / 2 + noise, 2) / density(r[antenna], noise, 2);
      r[antenna] *= power / (power + 2 * noise);
    }
    for (Complex& value : r) {
      value *= odds / (1 + odds);
    }
    return r;
  }

  std::vector<Level> levels;
  FadingModel<4> model;
};

template <class Bayes>
class Onsager : public testing::Test {};
using OnsagerCases = testing::Types<OneGain, FadingGains<1>, FadingGains<3>>;
TYPED_TEST_SUITE(Onsager, OnsagerCases);

// On the last antenna, whose first fifth is erased.
TYPED_TEST(Onsager, IsTheDenoisersDivergence) {
  constexpr int kLast = TypeParam::kAntennas - 1;
  constexpr std::size_t kSamples = 250;
  constexpr std::size_t kErased = 50;
  constexpr double kKept = 0.8;
  constexpr double kStep = 1e-5;
  const Codebook codebook({ring(8, 3)}, kSamples, 1);
  const OuterCode& code = codebook.code_of(0);
  Team team(1, 8);
  Amp amp(codebook, TypeParam::kChannel, team, TypeParam::kAntennas);
  std::vector<std::uint8_t> erased(kSamples * TypeParam::kAntennas);
  std::fill_n(&erased[kLast * kSamples], kErased, 1);
  amp.start(Random(7).normals(erased.size()), erased);
  const std::vector<float> y(amp.residual(kLast), amp.residual(kLast) + kSamples);

  // The second step also has an estimate and an Onsager term to replace.
  for (int step = 0; step < 2; ++step) {
    const std::vector<float> z(amp.residual(kLast), amp.residual(kLast) + kSamples);
    TypeParam bayes(amp);
    bayes.model.set_prior(kPriorOdds);
    amp.observe(0, bayes.model.lines(), true);

    double divergence = 0;
    std::vector<double> plain(y.begin(), y.end());  // y - A x
    for (int section = 0; section < code.sections(); ++section) {
      const SectionPlanes planes = amp.observed(section);
      for (Symbol symbol = 0; symbol < code.section_size(); ++symbol) {
        const auto denoise = [&](Complex nudge) {
          std::vector<Complex> r;
          for (int plane = 0; plane < planes.count; plane += 2) {
            r.emplace_back(planes[plane][symbol], planes.count > 1 ? planes[plane + 1][symbol] : 0);
          }
          r[kLast] += nudge;
          return bayes(r)[kLast];
        };
        divergence += (denoise(kStep) - denoise(-kStep)).real() / (2 * kStep);
        divergence += (denoise({0, kStep}) - denoise({0, -kStep})).imag() / (2 * kStep);
        const Complex x = denoise(0) / kKept;
        const SensingMatrix& matrix = codebook.matrix(0, section);
        for (std::size_t i = kErased; i < kSamples; i += 2) {
          const Complex pair(matrix_entry(matrix, i, symbol), matrix_entry(matrix, i + 1, symbol));
          plain[i] -= (x * pair).real();
          plain[i + 1] -= (x * pair).imag();
        }
      }
      Factors odds;
      odds.add(amp.odds()[section]);
      kernels().believe(odds, amp.beliefs(0)[section], code.section_size());
    }
    amp.cancel(0, bayes.model.denoisers(), {});
    amp.commit();

    const double expected = divergence / (kSamples - kErased);
    ASSERT_GT(expected, 0.03);
    std::vector<double> term(kSamples);
    for (std::size_t i = 0; i < kSamples; ++i) {
      term[i] = amp.residual(kLast)[i] - plain[i];
      ASSERT_NEAR(term[i], expected * z[i], 0.01) << "step " << step << ", sample " << i;
    }
    const double measured =
        dot(term.data(), z.data(), kSamples) / dot(z.data(), z.data(), kSamples);
    EXPECT_NEAR(measured / expected, 1, kHalfError) << "step " << step;
  }
}

}  // namespace gr::codeddemix::tests
