#include "paper/denoiser.h"

#include <algorithm>
#include <cmath>

namespace gr::codeddemix {
namespace {

// The boost at which min(boost * value, 1) sums to `users`: the paper's normalised beliefs, times
// the users, with no entry holding more than one user's share.
float boost_to_fill(const float* values, std::size_t size, double users) {
  constexpr int kMostSteps = 8;
  constexpr double kTiny = 1e-30;
  constexpr double kMostBoost = 1e25;
  // A boost this small caps nothing, so the first step is plain normalisation.
  double boost = 1e-20;
  for (int step = 0; step < kMostSteps; ++step) {
    const auto [under, capped] = kernels().split_at_cap(values, static_cast<float>(boost), size);
    if (capped >= users || std::abs(under + capped - users) < 0.01 * users) {
      break;
    }
    boost = std::min(boost * (users - capped) / std::max(under, kTiny), kMostBoost);
  }
  return static_cast<float>(boost);
}

}  // namespace

DynamicDenoiser::DynamicDenoiser(const OuterCode& code, Team& team)
    : code_(code), team_(team), propagation_(code), messages_(code), boosts_(code.sections()) {}

double DynamicDenoiser::flat_prior_odds(double users) const {
  constexpr double kMostLogOdds = 20;
  return std::expm1(std::min(-users * std::log1p(-1.0 / code_.section_size()), kMostLogOdds));
}

LogOdds DynamicDenoiser::line(double users, Denoiser denoiser) const {
  const double slope = denoiser.weight / denoiser.noise;
  return {static_cast<float>(std::log(flat_prior_odds(users)) - slope * denoiser.weight / 2),
          static_cast<float>(slope)};
}

void DynamicDenoiser::denoise(const Tables<Half>& odds, double users, Tables<Half>& beliefs) {
  const std::size_t size = code_.section_size();
  team_.for_each(code_.sections(), [&](int section, int thread) {
    Factors local;
    local.add(odds[section]);
    kernels().multiply(local, true, team_.scratch(thread), size);
    boosts_[section] = boost_to_fill(team_.scratch(thread), size, users);
  });
  propagation_.flood(odds, boosts_, messages_, beliefs, team_);
  team_.for_each(code_.sections(), [&](int section, int thread) {
    Factors incoming;
    propagation_.add_incoming(section, -1, messages_, incoming);
    if (propagation_.is_leaf(section)) {
      incoming.add(beliefs[section]);
    }
    float* extrinsic = team_.scratch(thread);
    kernels().multiply(incoming, false, extrinsic, size);
    kernels().paper_beliefs(extrinsic, boost_to_fill(extrinsic, size, users),
                            static_cast<float>(users), odds[section],
                            static_cast<float>(flat_prior_odds(users)), beliefs[section], size);
  });
}

}  // namespace gr::codeddemix
