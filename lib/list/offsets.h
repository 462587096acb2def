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

  void forget() { offsets_.clear(); }
  // One Gauss-Newton step for each word, on a residual from which `correction` was taken.
  void refine(const std::vector<Cancelled>& words, const Amp& amp,
              const PerAntenna<Denoiser>& denoisers, Team& team);

  // A row for each antenna. Null while no word is tracked.
  const Tables<float>* correction() const { return offsets_.empty() ? nullptr : &correction_; }
  Offsets of(const Word& word) const;

 private:
  // Returns the part of the word's signal, at unit amplitude, that lies off its columns.
  std::vector<float> step(const Cancelled& word, const Amp& amp,
                          const PerAntenna<Denoiser>& denoisers, Offsets& offsets) const;

  const Codebook& codebook_;
  int group_;
  std::map<Word, Offsets> offsets_;
  Tables<float> correction_;
};

}  // namespace gr::codeddemix
