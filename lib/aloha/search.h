// Correlates the pilots at every start and carrier: the bin-ID preamble of each possible bin.
#pragma once

#include <gnuradio/codeddemix/aloha.h>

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
  double drift;
  // Over the noise density, summed over the antennas.
  float energy;
};

// The energy that noise passes with this probability, on so many antennas.
double noise_quantile(double probability, int antennas);

// Energies: for a closer look, for the top of the peak that it finds, and for a new device.
struct Thresholds {
  float closer_look;
  float peak;
  float device;
};

// It transforms the pilots at one start per chip, and adds neighbouring transforms for the starts
// in between. Where either shows something, it takes a closer look by an exact correlation.
class PilotSearch {
 public:
  // One thread's buffers.
  struct Workspace {
    // Of one antenna's tiles.
    std::vector<float> weights;
    std::vector<float> samples;
    std::vector<float> filtered;
    // For each kRun entries of a comb and each antenna, the inverse of a correlation's variance.
    std::vector<float> scales;
    Tables<float> combs;
    Tables<float> spectra;
    std::vector<int> found;
  };

  PilotSearch(const Waveform& waveform, const StreamSettings& settings);

  // The tiles, from a slot's first, that its bursts may touch.
  int tiles() const { return tiles_; }
  // How many pairs of a carrier and a drift it tells apart.
  double hypotheses() const { return hypotheses_; }

  // The slot's peaks, strongest first. `odd` chooses the samples at which it transforms.
  std::vector<Peak> scan(Residual& residual, TileIndex first_tile, int odd, Thresholds least,
                         const WeightLimits& limits, Workspace& space) const;

 private:
  struct Drift {
    double value;
    // What takes it out of each pool of pilots. It is empty for no drift.
    std::vector<Complex> chirp;
  };

  int period() const { return kPilotSpacing * pool_; }
  std::size_t comb_floats() const;
  PilotComb comb(int antenna, int sample, const Workspace& space) const;
  void deal(Residual& residual, TileIndex first_tile, int antenna, Workspace& space) const;
  void weigh(int antenna, Workspace& space) const;
  void scan_starts(int first_sample, const Drift& drift, Thresholds least, Workspace& space,
                   std::vector<Peak>& peaks) const;
  Peak rough_peak(const SpectrumPair& spectra, int place, int first_sample) const;
  Peak exact_peak(Peak peak, const float* scales, const Workspace& space) const;
  void drop_repeats(std::vector<Peak>& peaks) const;

  int antennas_;
  int chips_;
  int pilots_;
  int tiles_;
  // This many neighbouring pilots are summed, as a narrow span of carriers allows.
  int pool_ = 1;
  FftPlan plan_;
  // The plan's rows that lie within the span, and each row's bin.
  std::vector<int> rows_;
  std::vector<int> bins_;
  std::vector<Drift> drifts_;
  double hypotheses_ = 1;
  std::vector<float> signs_;
};

}  // namespace gr::codeddemix::aloha
