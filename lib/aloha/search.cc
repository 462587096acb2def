#include "aloha/search.h"

#include <algorithm>
#include <cmath>

#include "aloha/link.h"

namespace gr::codeddemix::aloha {
namespace {

constexpr int kMostPool = 16;
// The most that a carrier turns over one pool, in cycles. It costs 1.3 dB at the span's edge.
constexpr double kMostTurn = 0.3;
// A carrier between two bins then loses at most 1.7 dB.
constexpr double kOversampling = 1.5;

enum Buffer { kInput, kOutput, kPowers, kBuffers };

// FFTW is quickest at a power of two, or five times one.
int transform_size(double least) {
  int size = 32;
  while (size < least) {
    size *= 2;
  }
  return size * 5 / 8 >= least ? size * 5 / 8 : size;
}

fftwf_complex* as_complex(float* values) { return reinterpret_cast<fftwf_complex*>(values); }

}  // namespace

// The tail of the gamma distribution, inverted by fixed-point steps.
double noise_quantile(double probability, int antennas) {
  double energy = antennas - std::log(probability);
  for (int step = 0; step < 40; ++step) {
    double series = 0;
    double term = 1;
    for (int k = 1; k <= antennas; term *= energy / k++) {
      series += term;
    }
    energy = std::log(series / probability);
  }
  return energy;
}

PilotSearch::PilotSearch(const Waveform& waveform, double max_offset)
    : chips_(waveform.chips()),
      tiles_(kSlotTiles + Link::tiles_for(chips_)),
      carriers_(1 + chips_ * std::min(2 * max_offset, 1.0 / kPilotSpacing)),
      pool_(static_cast<int>(
          std::clamp<double>(kMostTurn / (kPilotSpacing * max_offset), 1, kMostPool))) {
  const int runs = (chips_ + period() - 1) / period();
  floats_ = padded(2 * static_cast<std::size_t>(runs));
  size_ = transform_size(kOversampling * runs);
  reach_ = std::min(static_cast<int>(max_offset * period() * size_) + 1, size_ / 2);
  signs_.reshape(pool_, floats_);
  for (int place = 0; place < pool_; ++place) {
    for (std::size_t i = 0; i < floats_; ++i) {
      // From one pilot to the next the signal turns by six quarters.
      const int pilot = static_cast<int>(i / 2) * pool_ + place;
      const int chip = pilot * kPilotSpacing;
      signs_[place][i] = chip < chips_ ? waveform.scrambler()[chip] * (pilot % 2 == 0 ? 1 : -1) : 0;
    }
  }
  // GNU Radio may be making plans too. A measured plan would round differently from run to run.
  fftwf_make_planner_thread_safe();
  Tables<float> buffers(kBuffers, 2 * static_cast<std::size_t>(size_));
  plan_.reset(fftwf_plan_dft_1d(size_, as_complex(buffers[kInput]), as_complex(buffers[kOutput]),
                                FFTW_FORWARD, FFTW_ESTIMATE));
}

// Filters and weights the samples, and deals them out so that a start's pilots lie end to end.
void PilotSearch::prepare(Residual& residual, TileIndex first_tile, int odd,
                          Workspace& space) const {
  const int length = tiles_ * kTile;
  const int antennas = residual.antennas();
  const std::size_t comb_floats = 2 * static_cast<std::size_t>(length / period() + 1) + kRun;
  space.samples.resize(4 * static_cast<std::size_t>(length + 2 * kMargin));
  space.filtered.resize(2 * static_cast<std::size_t>(length));
  space.running_weights.resize(static_cast<std::size_t>(antennas) * (tiles_ + 1));
  space.combs.reshape(static_cast<std::size_t>(antennas) * period(), comb_floats);
  space.transforms.reshape(kBuffers, 2 * static_cast<std::size_t>(size_));
  std::fill_n(space.transforms[kInput], 2 * size_, 0.F);

  const Planes samples = {space.samples.data() + kMargin, length + 2 * kMargin};
  const Planes filtered = {space.filtered.data(), length};
  for (int antenna = 0; antenna < antennas; ++antenna) {
    for (int tile = 0; tile < tiles_; ++tile) {
      for (int plane = 0; plane < 4; ++plane) {
        std::copy_n(residual.planes(first_tile + tile, antenna)[plane], kTile,
                    samples[plane] + tile * kTile);
      }
    }
    double* running = &space.running_weights[antenna * (tiles_ + 1)];
    for (int tile = 0; tile < tiles_; ++tile) {
      const float weight = residual.weight(first_tile + tile, antenna);
      running[tile + 1] = running[tile] + weight;
      burst_kernels().half_sine({samples.data + tile * kTile, samples.stride}, odd, weight,
                                {filtered.data + tile * kTile, filtered.stride});
    }
    for (int phase = 0; phase < period(); ++phase) {
      float* comb = space.combs[antenna * period() + phase];
      float* const end = comb + comb_floats;
      for (int chip = phase; chip < length; chip += period()) {
        *comb++ = filtered[0][chip];
        *comb++ = filtered[1][chip];
      }
      std::fill(comb, end, 0.F);
    }
  }
}

// Leaves each carrier's energy in kPowers, and returns the largest.
float PilotSearch::correlate(int start, int antennas, Workspace& space) const {
  const BurstKernels& kernels = burst_kernels();
  float* spectrum = space.transforms[kOutput];
  float* powers = space.transforms[kPowers];
  const std::size_t side = std::min<std::size_t>(padded(2 * reach_ + 2), size_);
  const std::size_t lower = 2 * static_cast<std::size_t>(size_) - side;
  std::array<const float*, kMostPool> samples{};
  std::array<const float*, kMostPool> signs{};
  float top = 0;
  for (int antenna = 0; antenna < antennas; ++antenna) {
    for (int place = 0; place < pool_; ++place) {
      const int chip = start + place * kPilotSpacing;
      samples[place] = space.combs[antenna * period() + chip % period()] + chip / period() * 2;
      signs[place] = signs_[place];
    }
    kernels.pool({samples.data(), signs.data(), pool_, floats_}, space.transforms[kInput]);
    fftwf_execute_dft(plan_.get(), as_complex(space.transforms[kInput]), as_complex(spectrum));

    const double* running = &space.running_weights[antenna * (tiles_ + 1)];
    const auto weight_before = [&](int chip) {
      const double* at = running + chip / kTile;
      return at[0] * kTile + (at[1] - at[0]) * (chip % kTile);
    };
    const double noise = 2 * (weight_before(start + chips_) - weight_before(start)) / kPilotSpacing;
    const auto scale = static_cast<float>(noise > 0 ? 1 / noise : 0);
    top = std::max(kernels.add_powers(spectrum, scale, antenna == 0, powers, side),
                   kernels.add_powers(spectrum + lower, scale, antenna == 0, powers + lower, side));
  }
  return top;
}

void PilotSearch::add_peaks(const float* powers, double start, float least,
                            std::vector<Peak>& peaks) const {
  const bool whole = reach_ == size_ / 2;
  const auto power = [&](int bin) {
    return whole || std::abs(bin) <= reach_ ? powers[2 * (bin < 0 ? bin + size_ : bin)] : 0.F;
  };
  for (int bin = whole ? 1 - reach_ : -reach_; bin <= reach_; ++bin) {
    const float energy = power(bin);
    if (energy > least && energy > power(bin - 1) && energy >= power(bin + 1)) {
      // The top of a parabola through the three amplitudes.
      const float below = std::sqrt(power(bin - 1));
      const float above = std::sqrt(power(bin + 1));
      const float bend = 2 * std::sqrt(energy) - below - above;
      const double shift = bend > 0 ? (above - below) / (2 * bend) : 0;
      peaks.push_back({start, (bin + shift) / (size_ * period()), energy});
    }
  }
}

std::vector<Peak> PilotSearch::scan(Residual& residual, TileIndex first_tile, int odd, float least,
                                    Workspace& space) const {
  prepare(residual, first_tile, odd, space);
  std::vector<Peak> peaks;
  for (int start = 0; start < kSlotChips; ++start) {
    if (correlate(start, residual.antennas(), space) > least) {
      const double time = static_cast<double>(first_tile * kTile + start) + odd / 2.0;
      add_peaks(space.transforms[kPowers], time, least, peaks);
    }
  }
  return peaks;
}

}  // namespace gr::codeddemix::aloha
