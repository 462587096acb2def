#include "aloha/search.h"

#include <algorithm>
#include <cmath>

#include "aloha/channel_fit.h"

namespace gr::codeddemix::aloha {
namespace {

constexpr int kMostPool = 16;
// The most that a carrier turns over one pool, in cycles. It costs 1.3 dB at the span's edge.
constexpr double kMostTurn = 0.3;
// A carrier between two bins then loses at most 1.7 dB.
constexpr double kOversampling = 1.5;

enum Buffer { kInput, kOutput, kEarly, kPrompt, kLate, kBuffers };

// FFTW is quickest at a power of two, or five times one.
int transform_size(double least) {
  int size = 32;
  while (size < least) {
    size *= 2;
  }
  const int smaller = size / 8 * 5;
  return smaller >= least ? smaller : size;
}

// The top of a parabola through three amplitudes: where it is, and its ratio to the middle one.
std::pair<float, float> summit(float before, float middle, float after) {
  const float bend = 2 * middle - before - after;
  const float shift = bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5F, 0.5F) : 0;
  return {shift, 1 + shift * (after - before - bend * shift) / (2 * middle)};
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
      tiles_(kSlotTiles + ChannelFit::tiles_for(chips_)),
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

std::size_t PilotSearch::comb_floats() const {
  return 2 * static_cast<std::size_t>(tiles_ * kTile / period() + 2) + kRun;
}

// Comb `phase` has the samples `phase` + 2 * period() * run, so a start's pilots lie end to end.
// It begins at run -1.
float* PilotSearch::comb(int antenna, int phase, Workspace& space) const {
  return space.combs[antenna * 2 * period() + phase] + 2;
}

// Filters and weights the samples, and deals them out to the combs.
void PilotSearch::deal(Residual& residual, TileIndex first_tile, int antenna,
                       Workspace& space) const {
  const int length = tiles_ * kTile;
  space.samples.resize(4 * static_cast<std::size_t>(length + 2 * kMargin));
  space.filtered.resize(2 * static_cast<std::size_t>(length));
  const Planes samples = {space.samples.data() + kMargin, length + 2 * kMargin};
  const Planes filtered = {space.filtered.data(), length};
  for (int tile = 0; tile < tiles_; ++tile) {
    for (int plane = 0; plane < 4; ++plane) {
      std::copy_n(residual.planes(first_tile + tile, antenna)[plane], kTile,
                  samples[plane] + tile * kTile);
    }
  }
  for (int odd = 0; odd < 2; ++odd) {
    for (int tile = 0; tile < tiles_; ++tile) {
      burst_kernels().half_sine({samples.data + tile * kTile, samples.stride}, odd,
                                residual.weight(first_tile + tile, antenna),
                                {filtered.data + tile * kTile, filtered.stride});
    }
    for (int first = 0; first < period(); ++first) {
      float* out = comb(antenna, 2 * first + odd, space);
      std::fill_n(out - 2, comb_floats(), 0.F);
      for (int chip = first; chip < length; chip += period()) {
        *out++ = filtered[0][chip];
        *out++ = filtered[1][chip];
      }
    }
  }
}

void PilotSearch::weigh(const Residual& residual, TileIndex first_tile, int antenna,
                        Workspace& space) const {
  std::vector<double> running(tiles_ + 1);
  for (int tile = 0; tile < tiles_; ++tile) {
    running[tile + 1] = running[tile] + residual.weight(first_tile + tile, antenna);
  }
  const auto weight_before = [&](int chip) {
    const double* at = &running[chip / kTile];
    return at[0] * kTile + (at[1] - at[0]) * (chip % kTile);
  };
  for (int start = 0, run = 0; start < kSlotChips; start += period(), ++run) {
    // The filter's energy is 2.
    const double variance =
        2 * (weight_before(start + period() + chips_) - weight_before(start)) / kPilotSpacing;
    space.scales[run * residual.antennas() + antenna] = variance > 0 ? 1 / variance : 0;
  }
}

// Writes each carrier's energy, twice over, and returns the largest. `phase` may be -1.
float PilotSearch::correlate(int run, int phase, int antennas, float* powers,
                             Workspace& space) const {
  const BurstKernels& kernels = burst_kernels();
  float* spectrum = space.transforms[kOutput];
  const std::size_t side = std::min<std::size_t>(padded(2 * reach_ + 4), size_);
  const std::size_t lower = 2 * static_cast<std::size_t>(size_) - side;
  std::array<const float*, kMostPool> samples;
  std::array<const float*, kMostPool> signs;
  float top = 0;
  for (int antenna = 0; antenna < antennas; ++antenna) {
    for (int place = 0; place < pool_; ++place) {
      const int sample = phase + 2 * kPilotSpacing * place;
      const int carry = sample < 0 ? -1 : static_cast<int>(sample >= 2 * period());
      samples[place] = comb(antenna, sample - 2 * period() * carry, space) + 2 * (run + carry);
      signs[place] = signs_[place];
    }
    kernels.pool({samples.data(), signs.data(), pool_, floats_}, space.transforms[kInput]);
    fftwf_execute_dft(plan_.get(), as_complex(space.transforms[kInput]), as_complex(spectrum));
    const float scale = space.scales[run * antennas + antenna];
    top = std::max(kernels.add_powers(spectrum, scale, antenna == 0, powers, side),
                   kernels.add_powers(spectrum + lower, scale, antenna == 0, powers + lower, side));
  }
  return top;
}

void PilotSearch::add_peaks(double start, Thresholds least, const Workspace& space,
                            std::vector<Peak>& peaks) const {
  const auto power = [&](int row, int bin) {
    return space.transforms[row][2 * (bin < 0 ? bin + size_ : bin)];
  };
  for (int bin = std::max(-reach_, 1 - size_ / 2); bin <= reach_; ++bin) {
    const float energy = power(kPrompt, bin);
    if (!(energy > least.closer_look) || energy <= power(kPrompt, bin - 1) ||
        energy < power(kPrompt, bin + 1)) {
      continue;
    }
    const float early = power(kEarly, bin);
    const float late = power(kLate, bin);
    const int row = energy >= std::max(early, late) ? kPrompt : (early > late ? kEarly : kLate);
    const float top = power(row, bin);
    const auto [bins, across] =
        summit(std::sqrt(power(row, bin - 1)), std::sqrt(top), std::sqrt(power(row, bin + 1)));
    // An early or late top has only one known flank, so it is taken as it is.
    const auto [samples, along] = row == kPrompt
                                      ? summit(std::sqrt(early), std::sqrt(top), std::sqrt(late))
                                      : std::pair<float, float>(row - kPrompt, 1);
    const float refined = top * across * across * along * along;
    if (refined > least.peak) {
      peaks.push_back({start + samples / 2.0, (bin + double{bins}) / (size_ * period()), refined});
    }
  }
}

std::vector<Peak> PilotSearch::scan(Residual& residual, TileIndex first_tile, int odd,
                                    Thresholds least, Workspace& space) const {
  const int antennas = residual.antennas();
  space.scales.resize(static_cast<std::size_t>(antennas) * (kSlotChips / period() + 1));
  space.combs.reshape(static_cast<std::size_t>(antennas) * 2 * period(), comb_floats());
  space.transforms.reshape(kBuffers, 2 * static_cast<std::size_t>(size_));
  std::fill_n(space.transforms[kInput], 2 * size_, 0.F);
  for (int antenna = 0; antenna < antennas; ++antenna) {
    deal(residual, first_tile, antenna, space);
    weigh(residual, first_tile, antenna, space);
  }
  std::vector<Peak> peaks;
  // In this order the same few combs are read again and again, from the first cache.
  for (int phase = odd; phase < 2 * period(); phase += 2) {
    for (int run = 0; run * period() + phase / 2 < kSlotChips; ++run) {
      if (correlate(run, phase, antennas, space.transforms[kPrompt], space) > least.closer_look) {
        correlate(run, phase - 1, antennas, space.transforms[kEarly], space);
        correlate(run, phase + 1, antennas, space.transforms[kLate], space);
        const auto start = static_cast<double>(first_tile * kTile + run * period()) + phase / 2.0;
        add_peaks(start, least, space, peaks);
      }
    }
  }
  return peaks;
}

}  // namespace gr::codeddemix::aloha
