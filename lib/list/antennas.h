// How much each antenna hears of the users, and how far the antennas' noise is shared.
#pragma once

#include <vector>

#include "amp.h"

namespace gr::codeddemix {

// Each antenna's share of a user's signal-to-noise ratio, learnt from the users in sight. A dead
// antenna's falls to nearly nothing, and so does its weight in the evidence.
class AntennaShares {
 public:
  // Begins with equal shares for the antennas that hold anything.
  void start(const Amp& amp, std::size_t groups);
  // A group's votes replace those of its last visit.
  void forget(int group) { votes_[group] = {}; }
  // So many users have signal-to-noise ratios in this proportion.
  void vote(int group, const PerAntenna<double>& ratios, double users);
  // They add up to 1.
  PerAntenna<double> shares() const;

 private:
  PerAntenna<double> prior_{};
  std::vector<PerAntenna<double>> votes_;
};

// The factor by which correlation between the antennas' residuals inflates the evidence of noise:
// 1 where they are independent, and the number of antennas where all are the same.
double redundancy(const Amp& amp, const PerAntenna<double>& shares);

}  // namespace gr::codeddemix
