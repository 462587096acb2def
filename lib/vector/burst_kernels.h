// The loops that touch every sample of an unsynchronised burst, once for each instruction set.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

#include "half.h"
#include "vector/check_update.h"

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

// A rotation for each chip of a tile: `ramp` (kTile real parts, then the imaginary) times `phase`.
struct Turn {
  const float* ramp = nullptr;
  Complex phase = 1;
};

// The pilots of one start, in runs that are summed before the transform.
struct Comb {
  // For each place in a run: I and Q of that pilot of every run, and its sign twice over.
  const float* const* samples;
  const float* const* signs;
  int pool;
  std::size_t floats;  // a multiple of kRun
};

struct BurstKernels {
  // samples += turn * (the chips through the taps). A null ramp is no turn.
  void (*render)(const float* chips, const Taps& taps, Reach reach, Turn turn, Planes samples);
  // out = samples / turn
  void (*unturn)(Planes samples, Turn turn, Planes out);
  // The adjoint of `render` in its taps. Returns the chips' energy.
  float (*correlate)(const float* chips, Planes samples, Reach reach, Taps& sums);
  // out += the adjoint of `render` in its chips
  void (*match)(Planes samples, const Taps& taps, Reach reach, float* out);
  // out = weight * the half-sine filter's output at each even or odd sample, as I and Q planes.
  // It reads one chip past either end.
  void (*half_sine)(Planes samples, int odd, float weight, Planes out);
  // The power of that output within the tile, as the variance of white samples that gives it.
  float (*noise)(Planes samples);

  // out = the comb's sums
  void (*pool)(const Comb& comb, float* out);
  // powers (+)= scale * |spectrum|^2, twice for each entry. Returns the largest.
  float (*add_powers)(const float* spectrum, float scale, bool first, float* powers,
                      std::size_t floats);

  // The likelihood of each byte, the largest being 1, where row i of its section has the
  // likelihood exp(+-ratios[i]). Returns the logarithm of their mean before that scaling.
  float (*likelihoods)(const float* ratios, Half* out);
  Symbol (*likeliest)(const Factors& belief);
  // Each row's posterior mean. Returns the mean of their variances.
  float (*row_means)(const Factors& belief, float* means);
};

const BurstKernels& burst_kernels();

}  // namespace gr::codeddemix::aloha
