// A bin with one user in it: one burst, from its discovery until it is decoded and cancelled.
#pragma once

#include <gnuradio/codeddemix/aloha.h>

#include <memory>
#include <optional>
#include <vector>

#include "aloha/channel_fit.h"
#include "aloha/residual.h"
#include "aloha/search.h"
#include "belief_propagation.h"

namespace gr::codeddemix::aloha {

// What one thread needs to visit a device.
struct VisitWorkspace {
  VisitWorkspace(const Waveform& waveform, const BeliefPropagation& propagation, Residual& residual,
                 float* scratch);

  // The unturned residual under the device.
  Planes error(int tile, int antenna);

  const Waveform& waveform;
  const BeliefPropagation& propagation;
  Residual& residual;
  float* scratch;
  int span;  // of a row of chips or a plane, with its margins
  Tables<float> planes;
  Tables<float> chip_rows;
  // A chip c has the likelihood exp(c * ratio). Here they are by section and row, unscrambled.
  // A row that is not sent stays at zero.
  Tables<float> section_ratios;
  // Each row's weight in a mean over those that are sent.
  std::array<float, kSectionChips> row_shares{};
  Tables<Half> likelihoods;
  std::vector<float> chip_snrs;  // in each tile
  std::vector<TapEstimate> estimates;
  std::int64_t sweeps = 0;
};

// An estimate of a burst's samples.
struct Replica {
  // residual += sign * the estimate, in one tile, if it reaches that far
  void add_to(Residual& residual, TileIndex tile, float sign) const;

  ChannelFit channel;
  // In step with the channel's tiles, after kMargin zeros. Null where nothing is estimated.
  std::shared_ptr<const std::vector<float>> chips;
};

class Device {
 public:
  // Fits a channel to the pilots near a peak. Empty if they hold less energy than `least`.
  static std::optional<Device> acquire(const Peak& peak, double least, const WeightLimits& limits,
                                       VisitWorkspace& space);

  // What is now subtracted from the residual.
  const Replica& replica() const { return replica_; }
  const ChannelFit& channel() const { return replica_.channel; }
  bool decoded() const { return !payload_.empty(); }
  const Bytes& payload() const { return payload_; }
  // The log likelihood ratio that there is a burst here, leaving the outer code aside.
  double evidence() const { return evidence_; }
  // The log likelihood ratio of its data as it is, against the same with I and Q exchanged. Both
  // have the same pilots, so on average it is 0 for anything but a burst of this waveform.
  std::optional<double> over_mirror() const { return over_mirror_; }
  // Measures that. It comes before any visit, which would fit the channel to the data as it is.
  void compare_with_mirror(VisitWorkspace& space);
  // How many visits in a row have brought it no nearer to being decoded and cancelled.
  int idle_visits() const { return idle_visits_; }
  // The burst's energy over the density of noise and interference: now, and at its last visit.
  double snr(const Residual& residual) const;
  double visited_snr() const { return visited_snr_; }

  // Makes a new replica from the residual, which it leaves alone: the caller swaps the two there.
  // A device whose evidence is under `least` withdraws, and its replica has no chips.
  void visit(int sweeps, double least, VisitWorkspace& space);
  // Asks for another visit.
  void wake() { idle_visits_ = 0; }
  void withdraw() { replica_.chips = nullptr; }

 private:
  using Chips = std::vector<float>;

  Device(ChannelFit channel, int chips, WeightLimits limits)
      : replica_{std::move(channel), nullptr}, chips_(chips), limits_(std::move(limits)) {}

  float weight(const Residual& residual, int tile, int antenna) const {
    return limited_weight(residual, channel().first_tile() + tile, antenna, limits_);
  }

  double data_evidence() const { return evidence_ - pilot_evidence_; }
  double weigh_sections(VisitWorkspace& space) const;
  double fit_pilots(Detail detail, VisitWorkspace& space);

  int chips_in(int tile) const;
  void unturn(VisitWorkspace& space) const;
  void estimate_taps(const Chips& chips, Reach reach, float step, VisitWorkspace& space) const;
  void observe(VisitWorkspace& space);
  std::shared_ptr<Chips> known_chips(const VisitWorkspace& space) const;
  std::shared_ptr<Chips> propagate(int sweeps, VisitWorkspace& space);
  std::shared_ptr<Chips> try_likeliest_word(VisitWorkspace& space);
  std::shared_ptr<Chips> soft_chips(VisitWorkspace& space);
  Factors belief(int section, const VisitWorkspace& space) const;
  void refit(const std::shared_ptr<const Chips>& chips, VisitWorkspace& space);

  Replica replica_;
  int chips_;
  WeightLimits limits_;                 // until it is decoded
  Detail detail_ = Detail::kWandering;  // until it is decoded
  std::unique_ptr<Messages> messages_;
  Bytes payload_;
  double evidence_ = 0;
  std::optional<double> over_mirror_;
  double visited_snr_ = 0;
  double pilot_evidence_ = 0;
  double best_evidence_ = 0;
  float least_doubt_ = 1;
  int sweeps_ = 0;
  int refits_ = 0;
  int idle_visits_ = 0;
};

}  // namespace gr::codeddemix::aloha
