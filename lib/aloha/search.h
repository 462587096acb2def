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

class PilotSearch {
 public:
  // One thread's buffers.
  struct Workspace {
    std::vector<float> samples;
    std::vector<float> filtered;
    std::vector<double> running_weights;
    Tables<float> combs;
    Tables<float> transforms;
  };

  PilotSearch(const Waveform& waveform, double max_offset);

  // The tiles, from a slot's first, that its bursts may touch.
  int tiles() const { return tiles_; }
  // How many carriers it tells apart.
  double carriers() const { return carriers_; }

  // The peaks over `least` among the slot's even or odd samples.
  std::vector<Peak> scan(Residual& residual, TileIndex first_tile, int odd, float least,
                         Workspace& space) const;

 private:
  struct DestroyPlan {
    void operator()(fftwf_plan plan) const { fftwf_destroy_plan(plan); }
  };

  int period() const { return kPilotSpacing * pool_; }
  void prepare(Residual& residual, TileIndex first_tile, int odd, Workspace& space) const;
  float correlate(int start, int antennas, Workspace& space) const;
  void add_peaks(const float* powers, double start, float least, std::vector<Peak>& peaks) const;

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
