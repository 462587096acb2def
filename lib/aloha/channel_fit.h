// What lies between one device's chips and the receiver's samples, and how it is fitted.
#pragma once

#include <cstdint>
#include <vector>

#include "aloha/residual.h"
#include "vector/burst_kernels.h"

namespace gr::codeddemix::aloha {

// A burst's least-squares taps in one tile of one antenna, as seen through the channel's turn.
struct TapEstimate {
  Taps taps;
  // The inverse of each tap's variance.
  float precision;
};

// What a channel may follow besides the timing, the carrier and the mean gains. Each level adds to
// the last: gains that wander from tile to tile, and a pulse that is not quite a half sine.
enum class Detail { kSteady, kWandering, kShaped };

// Vectors that hold an entry for each tile and antenna have the antennas of a tile together.
class ChannelFit {
 public:
  // Of a burst of `chips` chips whose gains are not known yet. `start` is in the residual's time.
  ChannelFit(double start, double carrier, double drift, int chips, int antennas);

  // The tiles that a burst of this length may touch.
  static int tiles_for(int chips) { return (chips + kPulseChips - 2) / kTile + 2; }

  double start() const { return static_cast<double>(origin_) + delay_at(-middle_); }
  // At the middle of the burst.
  double carrier() const { return carrier_; }
  double drift() const { return drift_; }
  TileIndex first_tile() const { return first_tile_; }
  int tiles() const { return static_cast<int>(turns_.size()); }
  // Where chip 0 lies, from the start of the first tile.
  int offset() const { return static_cast<int>(origin_ - first_tile_ * kTile); }

  const Turn& turn(int tile) const { return turns_[tile]; }
  const Taps& taps(int tile, int antenna) const { return taps_[tile * antennas_ + antenna]; }
  Reach reach() const { return reach_; }
  Complex gain(int antenna) const { return gains_[antenna]; }
  Complex gain(int tile, int antenna) const { return tile_gains_[tile * antennas_ + antenna]; }
  // The mean gains' power over that of the tiles' own: 1 unless they wander.
  double steadiness() const;
  // A channel that is not steady may be following a burst on another carrier.
  bool steady() const { return steadiness() >= 0.7; }

  // Takes `steps` Gauss-Newton steps. Returns the energy that the mean gains explain, over the
  // noise density.
  double fit(std::vector<TapEstimate>& estimates, int steps, Detail detail);

 private:
  struct Projection;

  double time_of(int tile) const { return (tile + 0.5) * kTile - 0.5 - offset() - middle_; }
  double delay_at(double time) const { return delay_ + clock_ * time; }
  Taps quarter_turns() const;
  void project(const std::vector<TapEstimate>& estimates, std::vector<Projection>& out) const;
  double fit_gains(const std::vector<Projection>& projections);
  void jump_carrier(std::vector<Projection>& projections, std::vector<TapEstimate>& estimates);
  void move_carrier(double linear, double square, std::vector<Projection>& projections,
                    std::vector<TapEstimate>& estimates);
  void fit_carrier(std::vector<Projection>& projections, std::vector<TapEstimate>& estimates);
  void fit_timing(const std::vector<Projection>& projections);
  void fit_wander(const std::vector<Projection>& projections, Detail detail);
  Taps distortion(const std::vector<TapEstimate>& estimates, int antenna) const;
  void make_taps(const std::vector<TapEstimate>& estimates, bool shaped);
  void make_turns();

  int antennas_;
  std::int64_t origin_;  // a whole chip near the start
  TileIndex first_tile_;
  double middle_;  // times are counted from this chip
  double delay_;
  double clock_ = 0;  // the delay's growth per chip
  double carrier_;
  double drift_;
  // The drift at which the search found it.
  double expected_drift_;
  std::vector<Complex> gains_;
  std::vector<Complex> tile_gains_;

  std::vector<Turn> turns_;
  std::vector<Taps> taps_;
  Reach reach_;
};

}  // namespace gr::codeddemix::aloha
