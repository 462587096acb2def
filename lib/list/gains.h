// What the list decoder learns of its users' gains during a frame, and the model of an entry that
// follows: for users who share one gain, and for users who each have their own.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "list/antennas.h"
#include "list/selection.h"

namespace gr::codeddemix {

// Under this the residual is rounding error, which is not noise and must not be searched.
constexpr double kLeastVariance = 1e-6;

inline double searchable_variance(const Amp& amp, int antenna) {
  return std::max(amp.variance(antenna), kLeastVariance);
}

// The gains, on AMP's scale, at which the arithmetic stays finite in every bin.
struct GainRange {
  double clamp(double gain) const { return std::clamp(gain, least, most); }

  double least = 0;
  double most = 0;
};

// What a visit to a bin ended with.
template <class Model>
struct Visit {
  int group;
  const Observation<Model>& observation;
  const std::vector<ChosenWord<Model>>& accepted;
  double decoded;  // users behind those words
  const PerAntenna<Moments>& moments;
};

class SharedGain {
 public:
  using Model = GaussianModel;
  static constexpr Channel kChannel = Channel::kGaussian;
  static constexpr bool kHidesWeakUsers = false;

  SharedGain(const Codebook& codebook, Amp& amp) : codebook_(codebook), amp_(amp) {}

  // A model for a census, which assumes nothing of the users.
  Model census_model() const { return {0, searchable_variance(amp_, 0)}; }

  void start(double gain, bool known, GainRange range) {
    gain_ = gain;
    known_ = known;
    range_ = range;
    fit_ = {};
  }
  // Whether one estimate stands for all users, and so may be drawn to a few strong ones.
  bool is_fitted() const { return !known_; }
  double gain() const { return gain_; }

  Model model(int group) const {
    return {gain_ * codebook_.groups()[group].amplitude, searchable_variance(amp_, 0), known_};
  }

  void learn(const Visit<Model>& visit) {
    if (known_) {
      return;
    }
    constexpr double kLargestSingle = 1.5;  // taller entries are two users
    const OuterCode& code = visit.observation.code();
    const auto limit = static_cast<float>(kLargestSingle * visit.observation.model().amplitude());
    double sum = 0;
    for (int section = 0; section < code.sections(); ++section) {
      sum += kernels().weighted_sum(amp_.beliefs(visit.group)[section], amp_.observed(section)[0],
                                    limit, code.section_size());
      for (const auto& word : visit.accepted) {
        sum += (word.amplitude + visit.observation.entry_of(word.word, section)).planes[0];
      }
    }
    const double unit = codebook_.groups()[visit.group].amplitude;
    fit_.correlation += unit * sum;
    fit_.energy += unit * unit * (visit.moments[0].mass + visit.decoded * code.sections());
    fit_.user_energy = unit * unit * code.sections();
  }

  // After a visit to every bin, the weakest last.
  void settle() {
    // With under half a user in sight there is nothing to fit.
    if (fit_.energy > fit_.user_energy / 2) {
      gain_ = range_.clamp(fit_.correlation / fit_.energy);
    }
    fit_ = {};
  }

  // On the input's scale.
  double reported(const std::vector<DecodedWord>& /*words*/) const { return gain_ * amp_.scale(); }

 private:
  // By least squares.
  struct Fit {
    double correlation = 0;
    double energy = 0;
    double user_energy = 0;
  };

  const Codebook& codebook_;
  Amp& amp_;
  double gain_ = 0;
  bool known_ = false;
  GainRange range_;
  Fit fit_;
};

template <int MostAntennas>
class OwnGains {
 public:
  using Model = FadingModel<MostAntennas>;
  static constexpr Channel kChannel = Channel::kFading;
  static constexpr bool kHidesWeakUsers = true;  // since the prior follows the strongest

  OwnGains(const Codebook& codebook, Amp& amp) : codebook_(codebook), amp_(amp) {}

  Model census_model() const {
    AntennaShares equal;
    equal.start(amp_, 0);
    return model_at(1, equal.shares());
  }

  // `gain` is the root mean square over users, of all antennas together.
  void start(double gain, bool /*known*/, GainRange /*range*/) {
    gain_ = gain;
    shares_.start(amp_, codebook_.groups().size());
    powers_.clear();
    for (const Group& group : codebook_.groups()) {
      for (double& power : powers_.emplace_back(shares_.shares())) {
        power *= std::pow(gain * group.amplitude, 2);
      }
    }
  }
  static bool is_fitted() { return false; }
  double gain() const { return gain_; }

  Model model(int group) const {
    // Users much weaker than this cannot be decoded, so the prior does not follow them down.
    const double least_snr = 10 * std::pow(amp_.antennas(), 0.25);
    double snr = 0;
    for (int antenna = 0; antenna < amp_.antennas(); ++antenna) {
      snr += powers_[group][antenna] / searchable_variance(amp_, antenna);
    }
    return model_at(std::max(snr, least_snr), shares_.shares());
  }

  void learn(const Visit<Model>& visit) {
    const PerAntenna<Denoiser>& denoisers = visit.observation.model().denoisers();
    const double mass = visit.moments[0].mass;
    PerAntenna<double> ratios{};
    for (int antenna = 0; antenna < amp_.antennas(); ++antenna) {
      // Strong users go first, so the prior follows those that are left.
      const auto [shrink, noise] = denoisers[antenna];
      const double energy = mass > 1 ? visit.moments[antenna].energy / mass : 0;
      powers_[visit.group][antenna] = shrink * (shrink * energy + 2 * noise);
      ratios[antenna] = std::max(energy / searchable_variance(amp_, antenna) - 2, 0.0);
    }
    shares_.forget(visit.group);
    shares_.vote(visit.group, ratios, mass / visit.observation.code().sections());
    for (const auto& word : visit.accepted) {
      for (int antenna = 0; antenna < amp_.antennas(); ++antenna) {
        ratios[antenna] =
            std::norm(word.amplitude.at_antenna(antenna)) / searchable_variance(amp_, antenna);
      }
      shares_.vote(visit.group, ratios, 1);
    }
  }
  static void settle() {}

  // The root mean square over words and antennas.
  double reported(const std::vector<DecodedWord>& words) const {
    double power = words.empty() ? std::pow(gain_ * amp_.scale(), 2) : 0;
    for (const DecodedWord& word : words) {
      for (const std::complex<double>& gain : word.gains) {
        power += std::norm(gain) / static_cast<double>(words.size());
      }
    }
    return std::sqrt(power / amp_.antennas());
  }

 private:
  Model model_at(double snr, const PerAntenna<double>& shares) const {
    std::vector<Level> levels;
    for (int antenna = 0; antenna < amp_.antennas(); ++antenna) {
      const double variance = searchable_variance(amp_, antenna);
      levels.push_back({snr * shares[antenna] * variance, variance});
    }
    return Model(levels, redundancy(amp_, shares));
  }

  const Codebook& codebook_;
  Amp& amp_;
  double gain_ = 0;
  AntennaShares shares_;
  std::vector<PerAntenna<double>> powers_;  // of an undecoded user in each group
};

}  // namespace gr::codeddemix
