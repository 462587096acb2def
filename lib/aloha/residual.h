// The latest stretch of the stream, less every burst that has been estimated so far.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "vector/burst_kernels.h"

namespace gr::codeddemix::aloha {

using TileIndex = std::int64_t;

class Residual {
 public:
  // It holds at least the last `capacity` tiles.
  Residual(int antennas, int capacity);

  int antennas() const { return antennas_; }
  // One past the newest tile.
  TileIndex head() const { return head_; }

  // Takes 2 * kTile samples of one antenna after another.
  void append(const Complex* samples);
  void append_erased();

  Planes planes(TileIndex tile, int antenna) {
    return {tiles_[place(tile, antenna)].samples.data(), kTile};
  }
  // To be called once a tile's samples have changed.
  void refresh(TileIndex tile);
  // The inverse of the variance of noise and interference, or 0 where the tile is erased.
  float weight(TileIndex tile, int antenna) const {
    // A quiet tile may hold the very end of a burst that fills the next, and must not outweigh it.
    constexpr float kMostStep = 8;
    const float own = noises_[place(tile, antenna)];
    const float beside = std::max(noises_[place(tile - 1, antenna)],
                                  noises_[place(std::min(tile + 1, head_ - 1), antenna)]);
    return own > 0 ? 1 / std::max(own, beside / kMostStep) : 0;
  }
  // That variance itself, without regard to the neighbours.
  float noise(TileIndex tile, int antenna) const { return noises_[place(tile, antenna)]; }
  // Whether the tile is still full of bursts, which lift the middle of the band over its edges.
  bool crowded(TileIndex tile) const;

 private:
  struct Tile {
    alignas(64) std::array<float, 4 * std::size_t{kTile}> samples;
    // Places in the first and third planes.
    std::vector<std::uint16_t> erased;
    float first_noise = 0;
  };

  std::size_t place(TileIndex tile, int antenna) const {
    return (tile & (capacity_ - 1)) * antennas_ + antenna;
  }

  int antennas_;
  int capacity_ = 1;  // a power of two
  TileIndex head_ = 0;
  std::vector<Tile> tiles_;
  std::vector<float> noises_;
};

// A limit on each antenna's weights, or empty for none. Until a strong burst is cancelled, it is
// its own noise. If part of it is missing, the quiet tiles there would outweigh all the rest.
using WeightLimits = std::vector<float>;

inline float limited_weight(const Residual& residual, TileIndex tile, int antenna,
                            const WeightLimits& limits) {
  const float weight = residual.weight(tile, antenna);
  return limits.empty() ? weight : std::min(weight, limits[antenna]);
}

}  // namespace gr::codeddemix::aloha
