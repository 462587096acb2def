// Approximate message passing: the residual that all groups share, and each group's part in it.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

#include <cmath>
#include <vector>

#include "planes.h"
#include "tables.h"
#include "team.h"

namespace gr::codeddemix {

// Past this ratio of a user's power to the noise, rounding and model error count for more than the
// noise does, so the denoisers assume that much noise.
constexpr double kMostEntrySnr = 400;

// A word that is subtracted whole, and so lies outside the estimate.
struct Cancelled {
  Word word;
  Entry<kMaxPlanes> amplitude;
};

// What the denoiser makes of an entry at one antenna. A real entry's estimate is weight * belief,
// and a complex one's is weight * belief * r.
struct Denoiser {
  double weight = 0;
  double noise = 1;
};

// A group is visited in three steps: observe, fill in its beliefs, and cancel. Its Onsager term is
// kept with its own signal, so `commit` may follow each group, or all of them as in the paper.
//
// Each antenna has a residual of its own. It is held at zero where samples are erased, and divided
// by the share that is kept elsewhere. Columns then still have unit gain, and the residual's mean
// square is still the noise in the effective observation.
class Amp {
 public:
  Amp(const Codebook& codebook, Channel channel, Team& team, int antennas = 1);

  int antennas() const { return static_cast<int>(antennas_.size()); }
  int planes() const { return antennas() * parts_; }
  std::size_t samples() const { return codebook_.samples(); }

  // Works on each antenna's samples divided by its `scale`, which gives them unit variance. An
  // antenna that holds only zeros has the scale zero.
  void start(const std::vector<float>& samples, const std::vector<std::uint8_t>& erased = {});
  double scale(int antenna) const { return antennas_[antenna].scale; }
  double variance(int antenna) const { return antennas_[antenna].variance; }
  // Of the samples that are kept, on the input's scale.
  std::vector<double> unscaled_variances() const;
  // Over all antennas: the root mean square, the geometric mean and the mean of those three.
  double scale() const;
  double variance() const;
  double unscaled_variance() const;
  // Bounds that keep the arithmetic finite for a gain that is far from anything in the samples.
  static constexpr double kLeastAmplitude = 1e-3;
  double most_amplitude() const { return 10 * std::sqrt(static_cast<double>(samples())); }
  const float* residual(int antenna = 0) const { return residuals_[index(antenna, parts_, 0)]; }

  // Fills `odds` from the sum of the antennas' lines, and `observed` if asked or if entries are
  // complex. They hold until the next call.
  void observe(int group, const PerAntenna<LogOdds>& lines, bool keep_observed);
  Tables<Half>& odds() { return odds_; }
  // The effective observation r.
  SectionPlanes observed(int section) {
    return {observed_[index(section, planes(), 0)], observed_.stride(), planes()};
  }
  // A real estimate is a multiple of the beliefs, so one table serves for both.
  Tables<Half>& beliefs(int group) { return is_complex() ? shared_beliefs_ : estimates_[group]; }

  // Replaces the group's signal in the next residual with its new estimate, the words, and a row
  // of `extra` for each antenna if not null. Returns the beliefs' moments, summed over sections.
  PerAntenna<Moments> cancel(int group, const PerAntenna<Denoiser>& denoisers,
                             const std::vector<Cancelled>& words,
                             const Tables<float>* extra = nullptr);
  void commit();

  // Copies for an observer, on the input's scale. A group's must follow its visit at once.
  GroupState state_of(int group);
  std::vector<float> unscaled_residual() const;

 private:
  // Sections are summed in this many fixed shares, so that rounding does not depend on threads.
  static constexpr int kShares = 4;

  struct Antenna {
    double scale = 0;
    double kept = 1;  // the share of its samples that are not erased
    double variance = 0;
  };

  static std::size_t index(std::size_t row, std::size_t columns, std::size_t column) {
    return row * columns + column;
  }
  bool is_complex() const { return parts_ == 2; }
  float* share_of(int plane, int share) { return shares_[index(plane, kShares, share)]; }
  void start_antenna(int antenna, const float* samples, const std::uint8_t* erased);
  Moments synthesise(int group, int section, int antenna, float weight,
                     const std::vector<Cancelled>& words, int thread);
  void replace_signal(int group, int antenna, float onsager, const float* extra);

  const Codebook& codebook_;
  Team& team_;
  int parts_;  // planes for each antenna
  std::vector<Antenna> antennas_;
  Tables<float> residuals_;  // by plane: what its columns are correlated with
  Tables<float> next_;       // by antenna
  Tables<float> weights_;    // by antenna: zero where erased
  Tables<float> shares_;     // by plane, then share
  Tables<float> signals_;    // by group, then antenna
  // Tables of entries go by section, then plane.
  std::vector<Tables<Half>> estimates_;
  std::vector<float> estimate_scales_;  // zero until the group has an estimate
  Tables<float> observed_;
  Tables<Half> odds_;
  Tables<Half> shared_beliefs_;
  std::vector<std::vector<Impulse>> impulses_;
};

// The largest section of any code.
int most_section_bits(const Codebook& codebook);

// Throws unless the samples and the knowledge suit the codebook.
void validate(const Codebook& codebook, int antennas, const std::vector<float>& samples,
              const Knowledge& knowledge);

}  // namespace gr::codeddemix
