#include "list/antennas.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "list/pairs.h"

namespace gr::codeddemix {
namespace {

PerAntenna<double> with_sum(PerAntenna<double> values, double sum) {
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  for (double& value : values) {
    value = total > 0 ? value / total * sum : 0;
  }
  return values;
}

}  // namespace

void AntennaShares::start(const Amp& amp, std::size_t groups) {
  // Equal shares count as this many users, so that one user's fades are not taken for everyone's.
  constexpr double kPriorUsers = 3;
  prior_ = {};
  for (int antenna = 0; antenna < amp.antennas(); ++antenna) {
    prior_[antenna] = amp.scale(antenna) > 0 ? 1 : 0;
  }
  prior_ = with_sum(prior_, kPriorUsers);
  votes_.assign(groups, {});
}

void AntennaShares::vote(int group, const PerAntenna<double>& ratios, double users) {
  const PerAntenna<double> votes = with_sum(ratios, users);
  std::transform(votes.begin(), votes.end(), votes_[group].begin(), votes_[group].begin(),
                 std::plus<>());
}

PerAntenna<double> AntennaShares::shares() const {
  PerAntenna<double> sum = prior_;
  for (const PerAntenna<double>& votes : votes_) {
    std::transform(votes.begin(), votes.end(), sum.begin(), sum.begin(), std::plus<>());
  }
  return with_sum(sum, 1);
}

// The far tail of the evidence follows the largest eigenvalues of the weighted correlation matrix
// C, which trace(C^3) / trace(C^2) approaches from below.
double redundancy(const Amp& amp, const PerAntenna<double>& shares) {
  const int count = amp.antennas();
  PerAntenna<PerAntenna<std::complex<double>>> matrix{};
  double own_squares = 0;
  double own_cubes = 0;
  for (int a = 0; a < count; ++a) {
    matrix[a][a] = shares[a];
    own_squares += std::pow(shares[a], 2);
    own_cubes += std::pow(shares[a], 3);
    for (int b = 0; b < a; ++b) {
      if (const double variances = amp.variance(a) * amp.variance(b); variances > 0) {
        matrix[a][b] = inner(amp.residual(a), amp.residual(b), amp.samples()) *
                       std::sqrt(shares[a] * shares[b] / variances) /
                       static_cast<double>(amp.samples());
        matrix[b][a] = std::conj(matrix[a][b]);
      }
    }
  }
  double squares = 0;
  double cubes = 0;
  for (int a = 0; a < count; ++a) {
    for (int b = 0; b < count; ++b) {
      squares += std::norm(matrix[a][b]);
      for (int c = 0; c < count; ++c) {
        cubes += (matrix[a][b] * matrix[b][c] * matrix[c][a]).real();
      }
    }
  }
  return std::max(cubes / squares * own_squares / own_cubes, 1.0);
}

}  // namespace gr::codeddemix
