// The two models of an entry of the effective observation. The rest of the list decoder is written
// once, for either.
//
// A word scores evidence(sum of its entries) less each entry's penalty. The evidence is the log
// likelihood ratio against noise. The penalty, log(1 + q l), is how well some other undecoded user
// would explain the entry, and it stops a path from living on other users' peaks.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "amp.h"

namespace gr::codeddemix {

// log(1 + e^x) to within 0.001, at a fraction of the cost.
inline double softplus(double x) {
  constexpr int kStepsAUnit = 8;
  constexpr int kSteps = 10 * kStepsAUnit;
  static const auto excess = [] {
    std::array<double, kSteps + 2> table{};
    for (int step = 0; step < kSteps; ++step) {
      table[step] = std::log1p(std::exp(-static_cast<double>(step) / kStepsAUnit));
    }
    return table;
  }();
  const double place = std::min<double>(kSteps, std::abs(x) * kStepsAUnit);
  const int step = static_cast<int>(place);
  return std::max(x, 0.0) + excess[step] + (place - step) * (excess[step + 1] - excess[step]);
}

inline double probability_of(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

// The chance that a standard normal variable is over this value.
inline double normal_tail(double sigmas) { return std::erfc(sigmas / M_SQRT2) / 2; }

// The heights of the entries in use, in noise of unit variance: what a census goes by.
struct Heights {
  double evidence(double height) const { return offset + height * (slope + height * curvature); }

  double offset;
  double slope;
  double curvature;
  double tall_share;  // that are over `kCountedOver`
};

// Entries worth listing, and entries that stand out enough to count users by, are as rare in noise
// as a normal variable is over so many sigmas.
constexpr double kListedOver = 2;
constexpr double kCountedOver = 3;

// Every user arrives with one known amplitude.
class GaussianModel {
 public:
  using Value = Entry<1>;

  // Only a known gain tells two users who send the same word from one strong user.
  GaussianModel(double amplitude, double variance, bool count_copies = false)
      : amplitude_(amplitude),
        noise_(std::max(variance, amplitude * amplitude / kMostEntrySnr)),
        slope_(amplitude / noise_),
        slopes_{{static_cast<float>(slope_)}},
        size_weights_{{static_cast<float>(1 / std::sqrt(noise_))}},
        count_copies_(count_copies) {}

  double amplitude() const { return amplitude_; }
  PerAntenna<Denoiser> denoisers() const { return {{{amplitude_, noise_}}}; }
  void set_prior(double share_in_use) { log_prior_ = std::log(share_in_use); }
  PerAntenna<LogOdds> lines() const {
    return {{{static_cast<float>(log_odds({})), static_cast<float>(slope_)}}};
  }

  double evidence(Value sum, int count) const {
    return (sum.planes[0] - count * amplitude_ / 2) * slope_;
  }
  const Value& slopes(int /*count*/) const { return slopes_; }
  double log_odds(Value r) const { return log_prior_ + evidence(r, 1); }
  // The most evidence that an entry can add to any path.
  double most_evidence(Value r) const { return evidence(r, 1); }
  // Minus the log likelihood of r as noise, up to a constant.
  double surprise(Value r) const { return r.planes[0] * r.planes[0] / (2 * noise_); }

  // An entry's size ranks it as its evidence does, on the scale of the noise.
  const Value& size_weights() const { return size_weights_; }
  float size(Value r) const { return r.planes[0] * size_weights_.planes[0]; }
  static double size_as_rare_as(double sigmas) { return sigmas; }
  static double height_of(double size) { return size; }
  static Heights heights(double amplitude) {
    const GaussianModel unit(amplitude, 1);
    return {unit.evidence({}, 1), unit.slope_, 0,
            normal_tail((kCountedOver - amplitude) / std::sqrt(unit.noise_))};
  }

  // The amplitude of a word whose entries are entry(0), entry(1) and so on. Users who send the
  // same word add up.
  template <class Entries>
  Value fit(const Entries& entry, int count) const {
    float least = entry(0).planes[0];
    for (int i = 1; i < count; ++i) {
      least = std::min(least, entry(i).planes[0]);
    }
    constexpr double kLeastOfMany = 0.3;  // the least of many noisy entries lies under their mean
    return {{static_cast<float>(amplitude_ * copies(least / amplitude_ + kLeastOfMany))}};
  }
  double users_behind(Value amplitude) const { return copies(amplitude.planes[0] / amplitude_); }

 private:
  double copies(double ratio) const { return count_copies_ && ratio > 1 ? std::round(ratio) : 1; }

  double amplitude_;
  double noise_;
  double slope_;
  Value slopes_;
  Value size_weights_;
  bool count_copies_;
  double log_prior_ = 0;
};

// The users and the noise at one antenna.
struct Level {
  double power = 0;  // the mean square of a user's complex amplitude
  double variance = 1;
};

// Each user's amplitude at each antenna is complex Gaussian, and the same in all its sections.
template <int MostAntennas>
class FadingModel {
 public:
  using Value = Entry<2 * MostAntennas>;

  // Where `redundancy` antennas hear the same noise, their evidence counts once between them.
  explicit FadingModel(const std::vector<Level>& levels, double redundancy = 1) {
    double shrinks = 0;
    double squares = 0;
    for (std::size_t antenna = 0; antenna < levels.size(); ++antenna) {
      const double spread = levels[antenna].power / 2;
      const double noise = std::max(levels[antenna].variance, spread / kMostEntrySnr);
      const double shrink = spread / (spread + noise);
      denoisers_[antenna] = {shrink, noise};
      shrinks += shrink;
      squares += shrink * shrink;
      surprise_weights_.fill_antenna(antenna, 1 / (2 * noise * redundancy));
      for (int count = 1; count <= kMaxSections; ++count) {
        slopes_[count].fill_antenna(antenna,
                                    spread / (2 * noise * (noise + count * spread) * redundancy));
        offsets_[count] -= std::log1p(count * spread / noise) / redundancy;
      }
    }
    // These weights give noise the mean and the variance of a chi-squared variable.
    size_weights_ = slopes_[1] * static_cast<float>(2 * shrinks / squares);
    freedom_ = 2 * shrinks * shrinks / squares / redundancy;
  }

  const PerAntenna<Denoiser>& denoisers() const { return denoisers_; }
  void set_prior(double share_in_use) { log_prior_ = std::log(share_in_use); }
  PerAntenna<LogOdds> lines() const {
    PerAntenna<LogOdds> lines = {{{static_cast<float>(log_odds({})), 0}}};
    for (std::size_t antenna = 0; antenna < MostAntennas; ++antenna) {
      lines[antenna].slope = slopes_[1].planes[2 * antenna];
    }
    return lines;
  }

  double evidence(const Value& sum, int count) const {
    return offsets_[count] + sum.power(slopes_[count]);
  }
  const Value& slopes(int count) const { return slopes_[count]; }
  double log_odds(const Value& r) const { return log_prior_ + evidence(r, 1); }
  double most_evidence(const Value& r) const { return surprise(r); }
  double surprise(const Value& r) const { return r.power(surprise_weights_); }

  const Value& size_weights() const { return size_weights_; }
  float size(const Value& r) const { return r.power(size_weights_); }
  // The cube root of a chi-squared variable is nearly normal (Wilson and Hilferty, 1931).
  double size_as_rare_as(double sigmas) const {
    return freedom_ * std::pow(1 - root_variance() + sigmas * std::sqrt(root_variance()), 3);
  }
  static double height_of(double size) { return std::sqrt(size); }
  // `amplitude` is the root mean square, of all antennas together.
  Heights heights(double amplitude) const {
    const double spread = amplitude * amplitude / freedom_;
    const double noise = std::max(1.0, spread / kMostEntrySnr);
    const double root = std::cbrt(size_as_rare_as(kCountedOver) / (spread + noise) / freedom_);
    return {-freedom_ / 2 * std::log1p(spread / noise), 0, spread / (2 * noise * (noise + spread)),
            normal_tail((root - 1 + root_variance()) / std::sqrt(root_variance()))};
  }

  template <class Entries>
  static Value fit(const Entries& entry, int count) {
    Value sum;
    for (int i = 0; i < count; ++i) {
      sum += entry(i);
    }
    return sum * (1 / static_cast<float>(count));
  }
  static double users_behind(const Value& /*amplitude*/) { return 1; }

 private:
  double root_variance() const { return 2 / (9 * freedom_); }

  PerAntenna<Denoiser> denoisers_{};
  Value surprise_weights_;
  Value size_weights_;
  double freedom_;  // the degrees of freedom in the size of noise
  double log_prior_ = 0;
  std::array<Value, kMaxSections + 1> slopes_{};
  std::array<double, kMaxSections + 1> offsets_{};
};

}  // namespace gr::codeddemix
