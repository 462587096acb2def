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

Complex posterior_mean(const GaussianModel& model, double prior_odds, Complex r) {
  const double used = prior_odds * density(r - model.amplitude(), model.noise(), 1);
  return model.amplitude() * used / (used + density(r, model.noise(), 1));
}

Complex posterior_mean(const FadingModel& model, double prior_odds, Complex r) {
  const double spread = model.amplitude() * model.amplitude() / 2;
  const double used = prior_odds * density(r, spread + model.noise(), 2);
  return r * spread / (spread + model.noise()) * used / (used + density(r, model.noise(), 2));
}

template <class Model>
class Onsager : public testing::Test {};
using OnsagerModels = testing::Types<GaussianModel, FadingModel>;
TYPED_TEST_SUITE(Onsager, OnsagerModels);

TYPED_TEST(Onsager, IsTheDenoisersDivergence) {
  constexpr bool kFading = TypeParam::kFading;
  constexpr std::size_t kSamples = 250;
  constexpr double kPriorOdds = 0.01;
  constexpr double kStep = 1e-5;
  const Codebook codebook({ring(8, 3)}, kSamples, 1);
  const OuterCode& code = codebook.code_of(0);
  Team team(1, 8);
  Amp amp(codebook, kFading ? Channel::kFading : Channel::kGaussian, team);
  amp.start(Random(7).normals(kSamples));
  const std::vector<float> y(amp.residual(), amp.residual() + kSamples);

  // The second step also has an estimate and an Onsager term to replace.
  for (int step = 0; step < 2; ++step) {
    const std::vector<float> z(amp.residual(), amp.residual() + kSamples);
    TypeParam model(3, amp.variance());
    model.set_prior(kPriorOdds);
    const auto denoise = [&](Complex r) { return posterior_mean(model, kPriorOdds, r); };
    amp.observe(0, model.line(), true);

    double divergence = 0;
    std::vector<double> plain(y.begin(), y.end());  // y - A x
    for (int section = 0; section < code.sections(); ++section) {
      for (Symbol symbol = 0; symbol < code.section_size(); ++symbol) {
        const Complex r(amp.observed(0)[section][symbol],
                        kFading ? amp.observed(1)[section][symbol] : 0);
        divergence += (denoise(r + kStep) - denoise(r - kStep)).real() / (2 * kStep);
        const Complex up(0, kStep);
        divergence += (denoise(r + up) - denoise(r - up)).imag() / (2 * kStep);
        const Complex x = denoise(r);
        const SensingMatrix& matrix = codebook.matrix(0, section);
        for (std::size_t i = 0; i < kSamples; i += 2) {
          const Complex pair(matrix_entry(matrix, i, symbol), matrix_entry(matrix, i + 1, symbol));
          plain[i] -= (x * pair).real();
          plain[i + 1] -= (x * pair).imag();
        }
      }
      Factors odds;
      odds.add(amp.odds()[section]);
      kernels().believe(odds, amp.beliefs(0)[section], code.section_size());
    }
    amp.cancel(0, {model.weight(), model.noise()}, {});
    amp.commit();

    const double expected = divergence / kSamples;
    ASSERT_GT(expected, 0.1);
    std::vector<double> term(kSamples);
    for (std::size_t i = 0; i < kSamples; ++i) {
      term[i] = amp.residual()[i] - plain[i];
      ASSERT_NEAR(term[i], expected * z[i], 0.01) << "step " << step << ", sample " << i;
    }
    const double measured =
        dot(term.data(), z.data(), kSamples) / dot(z.data(), z.data(), kSamples);
    EXPECT_NEAR(measured / expected, 1, kHalfError) << "step " << step;
  }
}

}  // namespace gr::codeddemix::tests
