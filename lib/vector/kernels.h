// The loops that touch every entry of a section, compiled once for each instruction set.
#pragma once

#include <gnuradio/codeddemix/outer_code.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "half.h"
#include "sensing.h"
#include "vector/check_update.h"

namespace gr::codeddemix {

// A transform works on blocks that fit the first cache, then across them. In scratch space the
// blocks lie a little apart, or one entry of each would fall in the same cache set.
constexpr int kBlockBits = 12;
constexpr std::size_t kBlock = std::size_t{1} << kBlockBits;
constexpr std::size_t kBlockStride = kBlock + 80;

// Floats in one transform's scratch space.
constexpr std::size_t spectrum_size(int bits) {
  return bits > kBlockBits ? kBlockStride << (bits - kBlockBits) : kBlockStride;
}
// Floats of scratch space that suit any kernel.
constexpr std::size_t scratch_size(int bits) { return (kMaxTerms + 1) * spectrum_size(bits); }

// The log odds that an entry is in use, as a line in r, or in |r|^2 where r is complex.
struct LogOdds {
  float offset = 0;
  float slope = 0;
};
constexpr float kLogOddsLimit = 30;

struct Column {
  const SensingMatrix* matrix;
  Symbol symbol;
};

struct Impulse {
  Symbol symbol;
  float value;
};

// A section's vector: scale * table + impulses. A null table is zero.
struct SectionVector {
  const Half* table = nullptr;
  float scale = 1;
  const Impulse* impulses = nullptr;
  std::size_t impulse_count = 0;
};

// Sums over a section of its beliefs p.
struct Moments {
  Moments& operator+=(const Moments& other) {
    mass += other.mass;
    variance += other.variance;
    energy += other.energy;
    energy_variance += other.energy_variance;
    return *this;
  }

  double mass = 0;             // p
  double variance = 0;         // p (1 - p)
  double energy = 0;           // p |r|^2, where r is complex
  double energy_variance = 0;  // p (1 - p) |r|^2, likewise
};

// The planes of one section of an observation. A lone plane is real, and its entries have the size
// weight * value. Others pair into complex values, whose size is the sum of weight * value^2.
struct SectionPlanes {
  float* operator[](std::size_t plane) const { return first + plane * stride; }

  float* first;
  std::size_t stride;
  int count;
};

struct Peak {
  Symbol symbol;
  float size;
};

// A section of the observation whose symbol is mask + x^twist * (the symbol being chosen).
struct Tap {
  int section;
  Symbol mask;
  int twist;
  const Half* packed;
};

// A list of one tap's entries, each of which settles the entries of the other taps.
struct Sieve {
  const Tap* taps;
  int tap_count;
  int listed;
  // The list, `padded` with zeros to this length. Its values go plane by plane.
  std::size_t length;
  const std::int32_t* symbols;
  const float* values;
  const float* penalties;
  // For each plane, what the entries are added to, and its weight in the size of the sum.
  int planes;
  const float* start;
  const float* weights;
  // Of the field.
  int bits;
  std::int32_t polynomial;
};
// More than two planes are read this many at a time, so zeros must follow the last weight, and a
// packed table must be followed by so many finite Halves.
constexpr int kSievePlanes = 4;

// Sizes are multiples of 256. Samples are `padded`, and outputs may spill into the padding.
struct Kernels {
  std::int64_t target;

  void (*transform)(float* values, int bits);

  // samples += amplitude * the sum of these columns, which are of one size and kind
  void (*add_columns)(const Column* columns, int count, float amplitude, float* samples);
  // samples += A * vector. Returns the mass and variance of the vector's table.
  Moments (*synthesise)(const SensingMatrix& matrix, const SectionVector& vector, float* samples,
                        float* scratch);
  // r = A^T residual + estimate, without its impulses. Either output may be null.
  void (*observe)(const SensingMatrix& matrix, const float* residual, const SectionVector& estimate,
                  LogOdds line, float* r, Half* odds, float* scratch);

  void (*update_check)(const CheckUpdate& check, float* scratch);

  // From the sum of a line for each pair of planes.
  void (*complex_odds)(const SectionPlanes& r, const LogOdds* lines, Half* odds, std::size_t size);
  // beliefs = odds / (1 + odds). They may replace one of the factors.
  void (*believe)(const Factors& odds, Half* beliefs, std::size_t size);
  // estimate = shrink * beliefs * r
  Moments (*complex_estimate)(const Half* beliefs, const float* real, const float* imag,
                              float shrink, Half* estimate_real, Half* estimate_imag,
                              std::size_t size);
  // The sum of beliefs * min(r, limit).
  double (*weighted_sum)(const Half* beliefs, const float* r, float limit, std::size_t size);
  // Gives the entries whose size is over the bar.
  void (*find_peaks)(const SectionPlanes& r, const float* weights, float bar, std::size_t size,
                     std::vector<Peak>& peaks);
  // packed[entry * planes + plane] = r[plane][entry]
  void (*pack)(const SectionPlanes& r, Half* packed, std::size_t size);
  // Gives the places in the list, from `first` to before `end`, where the size of the sum less the
  // listed entry's penalty is over the bar, and returns their number. `places` has room for them
  // all, `padded`. On several antennas it leaves out a sum that owes more to another tap.
  std::size_t (*sift)(const Sieve& sieve, std::size_t first, std::size_t end, float bar,
                      std::int32_t* places);
  // out[i] = the sum of taps[t] * in[i + 2 t]: a real filter on I and Q pairs, of `padded` size.
  void (*filter_pairs)(const float* in, const float* taps, std::size_t tap_count, float* out,
                       std::size_t size);

  // For the paper's denoiser. out = the product of the factors, or its probability.
  void (*multiply)(const Factors& factors, bool as_probability, float* out, std::size_t size);
  // Of boost * values: the sum of those under 1, and the count of the rest.
  std::array<double, 2> (*split_at_cap)(const float* values, float boost, std::size_t size);
  // The posterior under the prior 1 - (1 - min(boost * extrinsic, 1) / users)^users, from odds
  // that were made with `flat_prior_odds`.
  void (*paper_beliefs)(const float* extrinsic, float boost, float users, const Half* odds,
                        float flat_prior_odds, Half* beliefs, std::size_t size);
};

const Kernels& kernels();

}  // namespace gr::codeddemix
