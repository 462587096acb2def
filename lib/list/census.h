// An estimate of the gain and the load from the tall entries of an observation, without decoding.
#pragma once

#include <algorithm>
#include <array>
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

  // Every observation that is added must have this model.
  explicit Census(const Model& model) : model_(model) {}

  // `unit_amplitude` is a user's at gain 1, in sigmas of the noise.
  void add(const Observation<Model>& observation, double unit_amplitude) {
    const OuterCode& code = observation.code();
    Bin& bin = bins_.emplace_back(Bin{{}, unit_amplitude, code.sections(), code.section_size()});
    std::vector<Peak> peaks;
    // Nearly all are low, and an array counts those far faster.
    std::array<int, kLowCells> low{};
    for (int section = 0; section < code.sections(); ++section) {
      observation.find_peaks(section, kCountedOver, peaks);
      for (const Peak& peak : peaks) {
        const int cell = static_cast<int>(model_.height_of(peak.size) / kCell);
        ++(cell >= 0 && cell < kLowCells ? low[cell] : bin.histogram[cell]);
        tallest_ = std::max(tallest_, cell * kCell / unit_amplitude);
      }
    }
    for (int cell = 0; cell < kLowCells; ++cell) {
      if (low[cell] > 0) {
        bin.histogram[cell] = low[cell];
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
  static constexpr int kLowCells = 256;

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
  double fit_bin(const Bin& bin, double gain, double& users) const {
    constexpr int kIterations = 25;
    constexpr double kLeastUsers = 0.01;
    const Heights heights = model_.heights(gain * bin.amplitude);
    const double tall_a_user = bin.sections * std::max(heights.tall_share, 0.01);
    std::vector<std::pair<double, int>> cells;  // log(l / section size), and entries
    for (const auto& [cell, count] : bin.histogram) {
      cells.emplace_back(heights.evidence((cell + 0.5) * kCell) - std::log(bin.section_size),
                         count);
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

  const Model& model_;
  std::vector<Bin> bins_;
  double tallest_ = 0;  // as a gain
};

}  // namespace gr::codeddemix
