#include "aloha/search.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "aloha/channel_fit.h"

namespace gr::codeddemix::aloha {
namespace {

// It bounds the work of a scan, whatever the input.
constexpr int kMostPeaks = 300;
constexpr int kMostPool = 16;
// The most that a carrier turns over one pool, in cycles. It costs 1.3 dB at the span's edge.
constexpr double kMostTurn = 0.3;
// A carrier between two bins then loses at most 1.9 dB.
constexpr double kOversampling = 1.4;
// The samples from one pilot to the next.
constexpr int kCombs = 2 * kPilotSpacing;
// The entries of a comb at which a slot's bursts start, in whole runs.
constexpr int kSlotEntries = (kSlotChips / kPilotSpacing / kRun + 1) * kRun;

int transform_size(int pilots, double max_offset) {
  const auto most_pool =
      static_cast<int>(std::clamp<double>(kMostTurn / (kPilotSpacing * max_offset), 1, kMostPool));
  int size = 32;
  while (size * most_pool < kOversampling * pilots) {
    size *= 2;
  }
  return size;
}

// The top of a parabola through three amplitudes: where it is, and its ratio to the middle one.
std::pair<float, float> summit(float before, float middle, float after) {
  const float bend = 2 * middle - before - after;
  const float shift = bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5F, 0.5F) : 0;
  return {shift, 1 + shift * (after - before - bend * shift) / (2 * middle)};
}

}  // namespace

// Halfway between two drifts, a burst's ends are turned by 1.7 radians, which costs 1.1 dB.
double drift_step(int chips) { return 2 * 1.7 / (M_PI * chips * chips / 4); }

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

PilotSearch::PilotSearch(const Waveform& waveform, const StreamSettings& settings)
    : antennas_(settings.antennas),
      chips_(waveform.chips()),
      pilots_((chips_ + kPilotSpacing - 1) / kPilotSpacing),
      tiles_(kSlotTiles + ChannelFit::tiles_for(chips_)),
      plan_(transform_size(pilots_, settings.max_offset)),
      bins_(plan_.size),
      signs_(padded(pilots_)) {
  pool_ = static_cast<int>(std::ceil(kOversampling * pilots_ / plan_.size));
  const int reach = static_cast<int>(settings.max_offset * period() * plan_.size) + 1;
  for (int bin = 1 - plan_.size / 2; bin <= plan_.size / 2; ++bin) {
    bins_[plan_.row_of(bin)] = bin;
  }
  for (int row = 0; row < plan_.size; ++row) {
    if (std::abs(bins_[row]) <= reach) {
      rows_.push_back(row);
    }
  }
  for (int pilot = 0; pilot < pilots_; ++pilot) {
    // From one pilot to the next the signal turns by six quarters.
    signs_[pilot] = waveform.scrambler()[pilot * kPilotSpacing] * (pilot % 2 == 0 ? 1.F : -1.F);
  }
  const double step = drift_step(chips_);
  const int either_side = static_cast<int>(std::lround(settings.max_drift / step));
  for (int index = -either_side; index <= either_side; ++index) {
    Drift& drift = drifts_.emplace_back(Drift{index * step, {}});
    for (int first = 0; first < pilots_ && index != 0; first += pool_) {
      const double time = kPilotSpacing * (first + (pool_ - pilots_) / 2.0);
      drift.chirp.emplace_back(std::polar(1.0, -M_PI * drift.value * time * time));
    }
  }
  hypotheses_ = (1 + chips_ * std::min(2 * settings.max_offset, 1.0 / kPilotSpacing)) *
                static_cast<double>(drifts_.size());
}

// A comb begins one entry before the slot, and has room for every start that is read.
std::size_t PilotSearch::comb_floats() const {
  return std::max<std::size_t>(tiles_ * kTile / kPilotSpacing, kSlotEntries + signs_.size()) + 3;
}

// Of the burst that starts at this sample of the slot, which may be -1.
PilotComb PilotSearch::comb(int antenna, int sample, const Workspace& space) const {
  const int table = 2 * (antenna * kCombs + (sample + kCombs) % kCombs);
  const int entry = (sample + kCombs) / kCombs;
  return {space.combs[table] + entry, space.combs[table + 1] + entry, signs_.data(), pilots_};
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
                                space.weights[tile],
                                {filtered.data + tile * kTile, filtered.stride});
    }
    for (int first = 0; first < kPilotSpacing; ++first) {
      for (int plane = 0; plane < 2; ++plane) {
        float* const table = space.combs[2 * (antenna * kCombs + 2 * first + odd) + plane];
        float* out = table;
        *out++ = 0;
        for (int chip = first; chip < length; chip += kPilotSpacing) {
          *out++ = filtered[plane][chip];
        }
        std::fill(out, table + comb_floats(), 0.F);
      }
    }
  }
}

void PilotSearch::weigh(int antenna, Workspace& space) const {
  std::vector<double> running(tiles_ + 1);
  for (int tile = 0; tile < tiles_; ++tile) {
    running[tile + 1] = running[tile] + space.weights[tile];
  }
  const auto weight_before = [&](int chip) {
    const double* at = &running[chip / kTile];
    return at[0] * kTile + (at[1] - at[0]) * (chip % kTile);
  };
  // A run's starts share the largest variance among them, so that none of them makes false peaks.
  constexpr int kRunChips = kRun * kPilotSpacing;
  for (int run = 0; run * kRunChips < kSlotChips; ++run) {
    double weight = 0;
    const int last = std::min((run + 1) * kRunChips, kSlotChips);
    for (const int start : {run * kRunChips, last}) {
      weight = std::max(weight, weight_before(start + chips_) - weight_before(start));
    }
    // The filter's energy is 2.
    space.scales[run * antennas_ + antenna] = weight > 0 ? kPilotSpacing / (2 * weight) : 0;
  }
}

// Its start is a sample of the slot. Its energy is 0 unless it is the top of its neighbourhood.
Peak PilotSearch::rough_peak(const SpectrumPair& spectra, int place, int first_sample) const {
  const int lanes = burst_kernels().lanes;
  const int bin = bins_[place / (2 * lanes)];
  const int lane = place % lanes;
  // At the earlier start, between the two, and at the later one.
  const auto energies = [&](int at_bin) {
    std::array<float, 3> sums{};
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      const auto at = antenna * spectra.antenna_stride + plan_.row_of(at_bin) * 2 * lanes + lane;
      const Complex a(spectra.earlier[at], spectra.earlier[at + lanes]);
      const Complex b(spectra.later[at], spectra.later[at + lanes]);
      sums[0] += spectra.scales[antenna] * std::norm(a);
      sums[1] += spectra.scales[antenna] * std::norm(a + b) * kScaleBetweenStarts;
      sums[2] += spectra.scales[antenna] * std::norm(b);
    }
    return sums;
  };
  const std::array<float, 3> here = energies(bin);
  const auto best = static_cast<int>(std::max_element(here.begin(), here.end()) - here.begin());
  const int sample = first_sample + lane * kCombs + best;
  if (best == 2 || sample >= 2 * kSlotChips) {
    return {};
  }
  const float below = energies(bin - 1)[best];
  const float above = energies(bin + 1)[best];
  if (here[best] <= below || here[best] < above) {
    return {};
  }
  const double shift = summit(std::sqrt(below), std::sqrt(here[best]), std::sqrt(above)).first;
  return {static_cast<double>(sample), (bin + shift) / (plan_.size * period()), 0, here[best]};
}

// Takes a start in samples of the slot, and gives it in chips.
Peak PilotSearch::exact_peak(Peak peak, const float* scales, const Workspace& space) const {
  const auto sample = static_cast<int>(peak.start);
  const auto slope = static_cast<float>(peak.carrier * kPilotSpacing);
  const auto bend = static_cast<float>(peak.drift * kPilotSpacing * kPilotSpacing / 2);
  std::array<float, 3> energies{};
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const std::array<float, 3> powers = burst_kernels().correlate_starts(
        {comb(antenna, sample - 1, space), comb(antenna, sample, space),
         comb(antenna, sample + 1, space)},
        slope, bend);
    for (int i = 0; i < 3; ++i) {
      energies[i] += scales[antenna] * powers[i];
    }
  }
  const auto [early, prompt, late] = energies;
  // An early or late top has only one known flank, so it is taken as it is.
  const auto [shift, ratio] = prompt >= std::max(early, late)
                                  ? summit(std::sqrt(early), std::sqrt(prompt), std::sqrt(late))
                                  : std::pair<float, float>(early > late ? -1 : 1, 1);
  peak.start = (peak.start + shift) / 2;
  peak.energy = std::max({early, prompt, late}) * ratio * ratio;
  return peak;
}

// Scans as many pilots' spacings as a vector has lanes.
void PilotSearch::scan_starts(int first_sample, const Drift& drift, Thresholds least,
                              Workspace& space, std::vector<Peak>& peaks) const {
  const BurstKernels& kernels = burst_kernels();
  const Complex* chirp = drift.chirp.empty() ? nullptr : drift.chirp.data();
  const float* scales = &space.scales[first_sample / kCombs / kRun * antennas_];
  const auto stride = static_cast<std::ptrdiff_t>(space.spectra.stride());
  for (int chip = 0; chip <= kPilotSpacing; ++chip) {
    const int sample = first_sample + 2 * chip;
    float* later = space.spectra[chip % 2 * antennas_];
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      kernels.transform_starts(comb(antenna, sample, space), pool_, chirp, plan_,
                               later + antenna * stride);
    }
    if (chip == 0) {
      continue;
    }
    const SpectrumPair spectra = {space.spectra[(chip + 1) % 2 * antennas_], later, stride, scales,
                                  antennas_};
    space.found.clear();
    kernels.find_peak_rows(spectra, rows_, least.closer_look, space.found);
    for (const int place : space.found) {
      Peak peak = rough_peak(spectra, place, sample - 2);
      peak.drift = drift.value;
      if (peak.energy > 0 && (peak = exact_peak(peak, scales, space)).energy > least.peak) {
        peaks.push_back(peak);
      }
    }
  }
}

// One peak may be found from both sides, and at neighbouring drifts.
void PilotSearch::drop_repeats(std::vector<Peak>& peaks) const {
  std::sort(peaks.begin(), peaks.end(), [](const Peak& a, const Peak& b) {
    return std::tie(b.energy, a.start, a.carrier) < std::tie(a.energy, b.start, b.carrier);
  });
  auto kept = peaks.begin();
  for (auto peak = peaks.begin(); peak != peaks.end() && kept - peaks.begin() < kMostPeaks;
       ++peak) {
    const auto is_it = [&](const Peak& other) {
      return std::abs(other.start - peak->start) < 1 &&
             std::abs(other.carrier - peak->carrier) * chips_ < 1;
    };
    if (std::none_of(peaks.begin(), kept, is_it)) {
      *kept++ = *peak;
    }
  }
  peaks.erase(kept, peaks.end());
}

std::vector<Peak> PilotSearch::scan(Residual& residual, TileIndex first_tile, int odd,
                                    Thresholds least, const WeightLimits& limits,
                                    Workspace& space) const {
  const int lanes = burst_kernels().lanes;
  const auto antennas = static_cast<std::size_t>(antennas_);
  space.scales.resize(antennas * kSlotEntries / kRun);
  space.combs.reshape(antennas * 2 * kCombs, comb_floats());
  space.spectra.reshape(2 * antennas, 2 * static_cast<std::size_t>(lanes) * plan_.size);
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    space.weights.clear();
    for (int tile = 0; tile < tiles_; ++tile) {
      space.weights.push_back(limited_weight(residual, first_tile + tile, antenna, limits));
    }
    deal(residual, first_tile, antenna, space);
    weigh(antenna, space);
  }
  std::vector<Peak> peaks;
  for (int sample = odd; sample < 2 * kSlotChips; sample += lanes * kCombs) {
    for (const Drift& drift : drifts_) {
      scan_starts(sample, drift, least, space, peaks);
    }
  }
  drop_repeats(peaks);
  for (Peak& peak : peaks) {
    peak.start += static_cast<double>(first_tile * kTile);
  }
  return peaks;
}

}  // namespace gr::codeddemix::aloha
