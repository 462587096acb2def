// The loops that touch every sample of an unsynchronised burst, once for each instruction set.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

#include "half.h"
#include "vector/check_update.h"
#include "vector/fft_plan.h"

namespace gr::codeddemix::aloha {

using Complex = std::complex<float>;

// The stream is handled in tiles of this many chips. Within one, a burst's delay, gain and noise
// are taken as constant.
constexpr int kTile = 256;
// A pulse is sampled twice per chip over this many chips, of which kLead come before its middle.
constexpr int kPulseChips = 6;
constexpr int kLead = 2;
// Kernels read this far to either side of a tile's chips, and of planes that they filter.
constexpr int kMargin = 16;

// Entry 2 j + p is the effect of chip m + kLead - j on sample 2 m + p.
using Taps = std::array<Complex, 2 * kPulseChips>;

// The values of j at which taps are not zero.
struct Reach {
  int first = 0;
  int stop = kPulseChips;
};

// A tile's samples as four runs of floats: I and Q of the even samples, then of the odd ones.
struct Planes {
  float* operator[](int plane) const { return data + plane * stride; }

  float* data;
  std::ptrdiff_t stride;
};

// The carrier's phase in cycles, at x chips from a tile's middle: middle + (slope + bend * x) * x.
struct TurnPhase {
  float middle;
  float slope;
  float bend;
};

constexpr std::size_t kTurnRun = 16;
static_assert(kTurnRun * kTurnRun == kTile);

// A rotation for each chip m of a tile: by the carrier, and by a quarter turn for each chip. It is
// fine[m % kTurnRun] * coarse[m / kTurnRun], each of which has real parts and then imaginary ones.
struct Turn {
  std::array<std::array<float, kTurnRun>, 2> fine;
  std::array<std::array<float, kTurnRun>, 2> coarse;
};

// The filtered samples under the pilots of one start, end to end. The next entry begins those of
// the start that is a pilot later. The signs are padded with zeros to a multiple of kRun.
struct PilotComb {
  const float* real;
  const float* imag;
  const float* signs;
  int pilots;
};

// The sum of two correlations a chip apart peaks between them, and has 2.5 times the noise of one.
constexpr float kScaleBetweenStarts = 1 / 2.5F;

// What `transform_starts` gave for two starts a chip apart, at each antenna.
struct SpectrumPair {
  const float* earlier;
  const float* later;
  std::ptrdiff_t antenna_stride;
  // The inverse of each antenna's variance.
  const float* scales;
  int antennas;
};

struct BurstKernels {
  // The floats in a vector.
  int lanes;

  void (*make_turn)(const TurnPhase& phase, Turn& turn);
  // samples += sign * turn * (the chips through the taps). A null turn is none.
  void (*render)(const float* chips, const Taps& taps, Reach reach, const Turn* turn, float sign,
                 Planes samples);
  // out = samples / turn
  void (*unturn)(Planes samples, const Turn& turn, Planes out);
  // The adjoint of `render` in its taps. Returns the chips' energy.
  float (*correlate)(const float* chips, Planes samples, Reach reach, Taps& sums);
  // out += the adjoint of `render` in its chips
  void (*match)(Planes samples, const Taps& taps, Reach reach, float* out);
  // out = weight * the half-sine filter's output at each even or odd sample, as I and Q planes.
  // It reads one chip past either end.
  void (*half_sine)(Planes samples, int odd, float weight, Planes out);
  // The power of that output within the tile, as the variance of white samples that gives it.
  float (*noise)(Planes samples);

  // The correlation at every carrier, for `lanes` starts that are a pilot apart. Each `pool` pilots
  // are summed first, and multiplied by the next of `chirp` unless that is null. The output has the
  // plan's rows, each with the real parts of all the starts and then their imaginary parts.
  void (*transform_starts)(const PilotComb& comb, int pool, const Complex* chirp,
                           const FftPlan& plan, float* spectra);
  // Appends the place of each real part in those rows where the energy is over `least`, at the
  // earlier start or between the two.
  void (*find_peak_rows)(const SpectrumPair& spectra, const std::vector<int>& rows, float least,
                         std::vector<int>& found);
  // The power of each comb's correlation with the phase (slope + bend * x) * x, in cycles at x
  // pilots from the middle.
  std::array<float, 3> (*correlate_starts)(const std::array<PilotComb, 3>& combs, float slope,
                                           float bend);

  // The likelihood of each byte, the largest being 1, where row i of its section has the
  // likelihood exp(+-ratios[i]). Returns the logarithm of their mean before that scaling.
  float (*likelihoods)(const float* ratios, Half* out);
  Symbol (*likeliest)(const Factors& belief);
  // Each row's posterior mean. Returns the mean of their variances, weighted by `shares`.
  float (*row_means)(const Factors& belief, const float* shares, float* means);
};

const BurstKernels& burst_kernels();

}  // namespace gr::codeddemix::aloha
