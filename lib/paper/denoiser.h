// The paper's dynamic denoiser: one round of belief propagation gives each entry its prior.
#pragma once

#include <vector>

#include "amp.h"
#include "belief_propagation.h"

namespace gr::codeddemix {

class DynamicDenoiser {
 public:
  DynamicDenoiser(const OuterCode& code, Team& team);

  int transforms() const { return propagation_.transforms_a_round(); }

  // The line that `Amp::observe` needs: the posterior mean estimate under a flat prior.
  LogOdds line(double users, Denoiser denoiser) const;
  void denoise(const Tables<Half>& odds, double users, Tables<Half>& beliefs);

 private:
  double flat_prior_odds(double users) const;

  const OuterCode& code_;
  Team& team_;
  BeliefPropagation propagation_;
  Messages messages_;
  std::vector<float> boosts_;
};

}  // namespace gr::codeddemix
