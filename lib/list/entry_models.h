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
#include <complex>

#include "amp.h"

namespace gr::codeddemix {

// log(1 + e^x) to within 0.001, at a fraction of the cost.
inline double softplus(double x) {
  constexpr int kStepsAUnit = 8;
  constexpr int kSteps = 10 * kStepsAUnit;
  static const auto excess = [] {
    std::array<double, kSteps + 1> table{};
    for (int step = 0; step < kSteps; ++step) {
      table[step] = std::log1p(std::exp(-static_cast<double>(step) / kStepsAUnit));
    }
    return table;
  }();
  const double place = std::abs(x) * kStepsAUnit;
  if (!(place < kSteps)) {
    return std::max(x, 0.0);
  }
  const int step = static_cast<int>(place);
  return std::max(x, 0.0) + excess[step] + (place - step) * (excess[step + 1] - excess[step]);
}

inline double probability_of(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

// Every user arrives with one known amplitude.
class GaussianModel {
 public:
  using Value = float;
  static constexpr bool kFading = false;
  // Entries worth listing, and entries that stand out enough to count users by, in sigmas.
  static constexpr double kListedOver = 2;
  static constexpr double kCountedOver = 3;

  GaussianModel(double amplitude, double variance)
      : amplitude_(amplitude),
        noise_(std::max(variance, amplitude * amplitude / kMostEntrySnr)),
        slope_(amplitude / noise_) {}

  double amplitude() const { return amplitude_; }
  double noise() const { return noise_; }
  double weight() const { return amplitude_; }
  void set_prior(double share_in_use) { log_prior_ = std::log(share_in_use); }
  LogOdds line() const {
    return {static_cast<float>(log_prior_ + evidence(0, 1)), static_cast<float>(slope_)};
  }

  // Evidence is a line in the size of a sum.
  static float size(Value r) { return r; }
  double evidence(Value sum, int count) const { return (sum - count * amplitude_ / 2) * slope_; }
  double slope(int /*count*/) const { return slope_; }
  double log_odds(Value r) const { return log_prior_ + evidence(r, 1); }
  // The most evidence that an entry can add to any path.
  double most_evidence(Value r) const { return evidence(r, 1); }
  // The chance that an entry in use is over this size.
  double chance_over(double size) const {
    return std::erfc((size - amplitude_) / std::sqrt(2 * noise_)) / 2;
  }

  // The amplitude of a word with these entries. Users who send the same word add up.
  Value fit(const Value* entries, int count) const {
    const double least = *std::min_element(entries, entries + count);
    constexpr double kLeastOfMany = 0.3;  // the least of many noisy entries lies under their mean
    const double copies = count_copies_ ? std::round(least / amplitude_ + kLeastOfMany) : 1;
    return static_cast<Value>(amplitude_ * std::max(copies, 1.0));
  }
  double users_behind(Value amplitude) const {
    return count_copies_ ? std::max(std::round(amplitude / amplitude_), 1.0) : 1;
  }
  // Only a known gain tells two users from one strong one.
  void count_copies(bool count) { count_copies_ = count; }

 private:
  double amplitude_;
  double noise_;
  double slope_;
  double log_prior_ = 0;
  bool count_copies_ = false;
};

// Each user's amplitude is complex Gaussian, and the same in all its sections.
class FadingModel {
 public:
  using Value = std::complex<float>;
  static constexpr bool kFading = true;
  static constexpr double kListedOver = 2.65;
  static constexpr double kCountedOver = 3.6;

  // `amplitude` is the root mean square.
  FadingModel(double amplitude, double variance)
      : spread_(amplitude * amplitude / 2), noise_(std::max(variance, spread_ / kMostEntrySnr)) {
    for (int count = 1; count <= kMaxSections; ++count) {
      slopes_[count] = spread_ / (2 * noise_ * (noise_ + count * spread_));
      offsets_[count] = -std::log1p(count * spread_ / noise_);
    }
  }

  double amplitude() const { return std::sqrt(2 * spread_); }
  double noise() const { return noise_; }
  double weight() const { return spread_ / (spread_ + noise_); }
  void set_prior(double share_in_use) { log_prior_ = std::log(share_in_use); }
  LogOdds line() const {
    return {static_cast<float>(log_prior_ + offsets_[1]), static_cast<float>(slopes_[1])};
  }

  static float size(Value r) { return power(r); }
  double evidence(Value sum, int count) const {
    return offsets_[count] + slopes_[count] * power(sum);
  }
  double slope(int count) const { return slopes_[count]; }
  double log_odds(Value r) const { return log_prior_ + evidence(r, 1); }
  double most_evidence(Value r) const { return power(r) / (2 * noise_); }
  double chance_over(double size) const {
    return std::exp(-size * size / (2 * (spread_ + noise_)));
  }

  static Value fit(const Value* entries, int count) {
    Value sum = 0;
    for (int i = 0; i < count; ++i) {
      sum += entries[i];
    }
    return sum / static_cast<float>(count);
  }
  static double users_behind(Value /*amplitude*/) { return 1; }
  static void count_copies(bool /*count*/) {}

 private:
  // std::norm goes through a square root.
  static float power(Value r) { return r.real() * r.real() + r.imag() * r.imag(); }

  double spread_;  // variance for each real dimension
  double noise_;
  double log_prior_ = 0;
  std::array<double, kMaxSections + 1> slopes_{};
  std::array<double, kMaxSections + 1> offsets_{};
};

}  // namespace gr::codeddemix
