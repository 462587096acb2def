#include "aloha/residual.h"

#include <algorithm>
#include <cmath>

namespace gr::codeddemix::aloha {
namespace {

// Cancellation is never better than this, so a noiseless signal keeps finite weights.
constexpr float kDeepestCancellation = 1e-6F;
// Outside these, a square or its inverse would not fit a float.
constexpr float kLeastNoise = 1e-30F;
constexpr float kMostNoise = 1e30F;

constexpr int kProbeChips = 32;
// The real and the imaginary parts of the even samples, and then of the odd ones.
using Probe = std::array<std::array<float, kProbeChips>, 4>;

Probe probe_at(double cycles_per_sample) {
  Probe probe;
  for (int n = 0; n < 2 * kProbeChips; ++n) {
    const double window = std::pow(std::sin(M_PI * (n + 0.5) / (2 * kProbeChips)), 2);
    const Complex value(std::polar(window, 2 * M_PI * cycles_per_sample * n));
    probe[n % 2 * 2][n / 2] = value.real();
    probe[n % 2 * 2 + 1][n / 2] = value.imag();
  }
  return probe;
}

double power_through(const Probe& probe, const float* planes) {
  double power = 0;
  for (const float* at = planes; at < planes + kTile; at += kProbeChips) {
    float real = 0;
    float imag = 0;
#pragma omp simd reduction(+ : real, imag)
    for (int n = 0; n < kProbeChips; ++n) {
      real += probe[0][n] * at[n] - probe[1][n] * at[kTile + n] + probe[2][n] * at[2 * kTile + n] -
              probe[3][n] * at[3 * kTile + n];
      imag += probe[1][n] * at[n] + probe[0][n] * at[kTile + n] + probe[3][n] * at[2 * kTile + n] +
              probe[2][n] * at[3 * kTile + n];
    }
    power += real * real + imag * imag;
  }
  return power;
}

}  // namespace

Residual::Residual(int antennas, int capacity) : antennas_(antennas) {
  while (capacity_ < capacity) {
    capacity_ *= 2;
  }
  tiles_.resize(static_cast<std::size_t>(antennas) * capacity_);
  noises_.resize(tiles_.size());
}

void Residual::append(const Complex* samples) {
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    Tile& tile = tiles_[place(head_, antenna)];
    tile.erased.clear();
    tile.first_noise = 0;
    for (int n = 0; n < 2 * kTile; ++n, ++samples) {
      const int entry = n % 2 * 2 * kTile + n / 2;
      tile.samples[entry] = samples->real();
      tile.samples[entry + kTile] = samples->imag();
      if (*samples == Complex()) {
        tile.erased.push_back(entry);
      }
    }
  }
  refresh(head_);
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    tiles_[place(head_, antenna)].first_noise = noises_[place(head_, antenna)];
  }
  ++head_;
}

void Residual::append_erased() {
  append(std::vector<Complex>(static_cast<std::size_t>(antennas_) * 2 * kTile).data());
}

void Residual::refresh(TileIndex index) {
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    Tile& tile = tiles_[place(index, antenna)];
    for (const int entry : tile.erased) {
      tile.samples[entry] = tile.samples[entry + kTile] = 0;
    }
    const float kept = 1 - static_cast<float>(tile.erased.size()) / (2 * kTile);
    float& noise = noises_[place(index, antenna)];
    noise = kept < 0.5F ? 0 : burst_kernels().noise(planes(index, antenna)) / kept;
    noise = std::max(noise, kDeepestCancellation * tile.first_noise);
    if (!(noise > kLeastNoise && noise < kMostNoise)) {
      noise = 0;
      tile.samples.fill(0);
    }
  }
}

bool Residual::crowded(TileIndex index) const {
  // The spectrum of minimum-shift keying has a null 3/4 of the chip rate from its middle.
  static const std::array<Probe, 3> probes = {probe_at(0), probe_at(3.0 / 8), probe_at(-3.0 / 8)};
  constexpr double kRise = 2;
  // What a strong burst leaves after cancellation has its spectrum too.
  constexpr float kLeastShareLeft = 0.05F;
  double middle = 0;
  double edges = 0;
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const Tile& tile = tiles_[place(index, antenna)];
    const float noise = noises_[place(index, antenna)];
    if (noise > kLeastShareLeft * tile.first_noise) {
      const float* samples = tile.samples.data();
      middle += power_through(probes[0], samples) / noise;
      edges += (power_through(probes[1], samples) + power_through(probes[2], samples)) / noise;
    }
  }
  return middle > kRise * edges / 2;
}

}  // namespace gr::codeddemix::aloha
