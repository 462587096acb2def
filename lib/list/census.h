// An estimate of the gain and the load from the tall entries of an observation, without decoding.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "list/observation.h"

namespace gr::codeddemix {

template <class Model>
class Census {
 public:
  struct Estimate {
    double gain;
    std::vector<double> users;  // of each bin, in the order added
    double evidence = 0;        // the log likelihood ratio against noise alone
  };

  void add(const Observation<Model>& observation, double unit_amplitude) {
    const double sigma = std::sqrt(observation.model().noise());
    const double amplitude = unit_amplitude / sigma;
    const OuterCode& code = observation.code();
    Bin& bin = bins_.emplace_back(Bin{{}, amplitude, code.sections(), code.section_size()});
    std::vector<Symbol> peaks;
    for (int section = 0; section < code.sections(); ++section) {
      peaks.clear();
      observation.find_peaks(section, Model::kCountedOver, peaks);
      for (const Symbol symbol : peaks) {
        const int cell =
            static_cast<int>(std::abs(observation.at(section, symbol)) / sigma / kCell);
        ++bin.histogram[cell];
        tallest_ = std::max(tallest_, cell * kCell / amplitude);
      }
    }
  }

  // The likeliest users at this gain or, where it is zero, the likeliest gain too.
  Estimate estimate(double gain) const {
    Estimate best = {gain, {}};
    if (gain > 0) {
      fit(best);
      return best;
    }
    // A frame that shows nothing is searched for the weakest user who could be decoded alone.
    constexpr double kLeastEvidence = 8;
    constexpr double kLoneUserSigmas = 4;
    constexpr double kLeastSigmas = 2.2;
    constexpr double kGridRatio = 1.03;
    double strongest = 0;
    for (const Bin& bin : bins_) {
      strongest = std::max(strongest, bin.amplitude);
    }
    best.gain = kLoneUserSigmas / strongest;
    fit(best);
    for (Estimate trial = {kLeastSigmas / strongest, {}}; trial.gain < tallest_ * kGridRatio;
         trial.gain *= kGridRatio) {
      fit(trial);
      if (trial.evidence > std::max(best.evidence, kLeastEvidence)) {
        best = trial;
      }
    }
    return best;
  }

 private:
  static constexpr double kCell = 0.05;

  struct Bin {
    std::map<int, int> histogram;
    double amplitude;  // in sigmas, at gain 1
    int sections;
    Symbol section_size;
  };

  void fit(Estimate& estimate) const {
    estimate.users.assign(bins_.size(), 1);
    estimate.evidence = 0;
    for (std::size_t index = 0; index < bins_.size(); ++index) {
      estimate.evidence += fit_bin(bins_[index], estimate.gain, estimate.users[index]);
    }
  }

  // Tall entries form a Poisson process, whose rate is that of the noise times 1 + q l.
  static double fit_bin(const Bin& bin, double gain, double& users) {
    constexpr int kIterations = 25;
    constexpr double kLeastUsers = 0.01;
    const Model model(gain * bin.amplitude, 1);
    const double tall_a_user =
        bin.sections * std::max(model.chance_over(Model::kCountedOver), 0.01);
    std::vector<std::pair<double, int>> cells;  // log(l / section size), and entries
    for (const auto& [cell, count] : bin.histogram) {
      const auto size = static_cast<float>((cell + 0.5) * kCell);
      cells.emplace_back(model.evidence(size, 1) - std::log(bin.section_size), count);
    }
    std::vector<double> noise_odds;
    noise_odds.reserve(cells.size());
    for (const auto& [log_ratio, count] : cells) {
      noise_odds.push_back(std::exp(std::min(-log_ratio, 100.0)));
    }
    for (int iteration = 0; iteration < kIterations; ++iteration) {
      double in_use = 0;
      for (std::size_t cell = 0; cell < cells.size(); ++cell) {
        in_use += cells[cell].second * users / (users + noise_odds[cell]);
      }
      users = std::max(in_use / tall_a_user, kLeastUsers);
    }
    double evidence = -users * tall_a_user;
    const double log_users = std::log(users);
    for (const auto& [log_ratio, count] : cells) {
      evidence += count * softplus(log_users + log_ratio);
    }
    return evidence;
  }

  std::vector<Bin> bins_;
  double tallest_ = 0;  // as a gain
};

}  // namespace gr::codeddemix
