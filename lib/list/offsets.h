// Each accepted word's delay and carrier offset, and what they add to its signal.
#pragma once

#include <gnuradio/codeddemix/codebook.h>

#include <complex>
#include <map>
#include <vector>

#include "amp.h"

namespace gr::codeddemix {

struct Offsets {
  double delay = 0;           // symbols
  double carrier_offset = 0;  // cycles a symbol, with no rotation at the middle of the samples
  // The part of the word's gain that shows on its columns, once it is delayed and rotated.
  std::complex<double> overlap = 1;
};

// For one group. AMP cancels the part of a word that lies on its columns; this cancels the rest.
class OffsetTracker {
 public:
  OffsetTracker(const Codebook& codebook, int group) : codebook_(codebook), group_(group) {}

  void forget();
  // One Gauss-Newton step for each word, on a residual from which `correction` was taken.
  void refine(const std::vector<Cancelled>& words, const float* residual, double noise, Team& team);

  // Null until there is one.
  const float* correction() const { return correction_.empty() ? nullptr : correction_.data(); }
  Offsets of(const Word& word) const;

 private:
  std::vector<float> step(const Cancelled& word, const float* residual, double noise,
                          Offsets& offsets) const;

  const Codebook& codebook_;
  int group_;
  std::map<Word, Offsets> offsets_;
  std::vector<float> correction_;
};

}  // namespace gr::codeddemix
