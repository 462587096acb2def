// Approximate message passing: the residual that all groups share, and each group's part in it.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

#include <array>
#include <cmath>
#include <complex>
#include <vector>

#include "tables.h"
#include "team.h"

namespace gr::codeddemix {

// Past this ratio of a user's power to the noise, rounding and model error count for more than the
// noise does, so the denoisers assume that much noise.
constexpr double kMostEntrySnr = 400;

// A word that is subtracted whole, and so lies outside the estimate.
struct Cancelled {
  Word word;
  std::complex<float> amplitude;
};

// What the denoiser makes of an entry. With one gain its estimate is weight * belief, and with
// fading weight * belief * r.
struct Denoiser {
  double weight;
  double noise;
};

// A group is visited in three steps: observe, fill in its beliefs, and cancel. Its Onsager term is
// kept with its own signal, so `commit` may follow each group, or all of them as in the paper.
class Amp {
 public:
  Amp(const Codebook& codebook, Channel channel, Team& team);

  // Works on the samples divided by `scale`, which gives them unit variance unless all are zero.
  void start(const std::vector<float>& samples, const std::vector<std::uint8_t>& erased = {});
  double scale() const { return scale_; }
  double variance() const { return variance_; }
  double unscaled_variance() const { return variance_ * kept_ * scale_ * scale_; }
  // Bounds that keep the arithmetic finite for a gain that is far from anything in the samples.
  static constexpr double kLeastAmplitude = 1e-3;
  double most_amplitude() const { return 10 * std::sqrt(static_cast<double>(codebook_.samples())); }
  const float* residual() const { return residuals_[kCurrent]; }
  int components() const { return components_; }

  // Fills `odds`, and `observed` if asked or with fading. They hold until the next call.
  void observe(int group, LogOdds line, bool keep_observed);
  Tables<Half>& odds() { return odds_; }
  // The effective observation r: its real part, then with fading its imaginary part.
  Tables<float>& observed(int component) { return observed_[component]; }
  Tables<Half>& beliefs(int group) { return fading() ? shared_beliefs_ : estimates_[group][0]; }

  // Replaces the group's signal in the next residual with its new estimate, the words, and
  // `extra` samples if not null. Returns the beliefs' moments, summed over sections.
  Moments cancel(int group, Denoiser denoiser, const std::vector<Cancelled>& words,
                 const float* extra = nullptr);
  void commit();

 private:
  // Sections are summed in this many fixed shares, so that rounding does not depend on threads.
  static constexpr int kShares = 4;
  enum Residual { kCurrent, kNext, kTurned, kWeights, kResiduals };

  bool fading() const { return components_ == 2; }
  Moments synthesise(int group, int section, float weight, const std::vector<Cancelled>& words,
                     int thread);
  void replace_signal(int group, float onsager, const float* extra);

  const Codebook& codebook_;
  Team& team_;
  int components_;
  double scale_ = 0;
  double variance_ = 0;
  double kept_ = 1;  // the share of the samples that are not erased
  Tables<float> residuals_;
  Tables<float> shares_;
  Tables<float> signals_;
  std::vector<std::array<Tables<Half>, 2>> estimates_;
  std::vector<float> estimate_scales_;  // zero until the group has an estimate
  Tables<Half> odds_;
  Tables<Half> shared_beliefs_;
  std::array<Tables<float>, 2> observed_;
  std::vector<std::vector<Impulse>> impulses_;
};

// The largest section of any code.
int most_section_bits(const Codebook& codebook);

// Throws unless the samples and the knowledge suit the codebook.
void validate(const Codebook& codebook, const std::vector<float>& samples,
              const Knowledge& knowledge);

}  // namespace gr::codeddemix
