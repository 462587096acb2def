// Correlates the pilots at every start and carrier: the bin-ID preamble of each possible bin.
#pragma once

#include <fftw3.h>
#include <gnuradio/codeddemix/aloha.h>

#include <memory>
#include <vector>

#include "aloha/residual.h"
#include "tables.h"

namespace gr::codeddemix::aloha {

// Starts are searched in slots of this many tiles.
constexpr int kSlotTiles = 8;
constexpr int kSlotChips = kSlotTiles * kTile;

struct Peak {
  double start;
  // The pilots cannot tell this from a carrier 1 / kPilotSpacing away.
  double carrier;
  // Over the noise density, summed over the antennas.
  float energy;
};

// The energy that noise passes with this probability, on so many antennas.
double noise_quantile(double probability, int antennas);

// Energies: for a closer look, and for the top of the peak that it finds.
struct Thresholds {
  float closer_look;
  float peak;
};

class PilotSearch {
 public:
  // One thread's buffers.
  struct Workspace {
    std::vector<float> samples;
    std::vector<float> filtered;
    // For each run of starts and each antenna, the inverse of a correlation's variance.
    std::vector<float> scales;
    Tables<float> combs;
    Tables<float> transforms;
  };

  PilotSearch(const Waveform& waveform, double max_offset);

  // The tiles, from a slot's first, that its bursts may touch.
  int tiles() const { return tiles_; }
  // How many carriers it tells apart.
  double carriers() const { return carriers_; }

  // The slot's peaks. It correlates at its even or its odd samples, and looks at the samples in
  // between only where that shows something.
  std::vector<Peak> scan(Residual& residual, TileIndex first_tile, int odd, Thresholds least,
                         Workspace& space) const;

 private:
  struct DestroyPlan {
    void operator()(fftwf_plan plan) const { fftwf_destroy_plan(plan); }
  };

  int period() const { return kPilotSpacing * pool_; }
  std::size_t comb_floats() const;
  float* comb(int antenna, int phase, Workspace& space) const;
  void deal(Residual& residual, TileIndex first_tile, int antenna, Workspace& space) const;
  void weigh(const Residual& residual, TileIndex first_tile, int antenna, Workspace& space) const;
  float correlate(int run, int phase, int antennas, float* powers, Workspace& space) const;
  void add_peaks(double start, Thresholds least, const Workspace& space,
                 std::vector<Peak>& peaks) const;

  int chips_;
  int tiles_;
  double carriers_;
  // This many neighbouring pilots are summed, as a narrow span of carriers allows.
  int pool_;
  std::size_t floats_;
  int size_;
  // Bins either side of zero.
  int reach_;
  Tables<float> signs_;
  std::unique_ptr<std::remove_pointer_t<fftwf_plan>, DestroyPlan> plan_;
};

}  // namespace gr::codeddemix::aloha
