// The devices in the window, and the searches and visits that decode them.
#pragma once

#include <gnuradio/codeddemix/aloha.h>

#include <deque>
#include <vector>

#include "aloha/band_monitor.h"
#include "aloha/device.h"
#include "aloha/residual.h"
#include "aloha/schedule.h"
#include "aloha/search.h"
#include "team.h"

namespace gr::codeddemix::aloha {

class Scheduler {
 public:
  struct Released {
    std::vector<Device> devices;
    std::vector<SlotTally> slots;
  };

  Scheduler(const Waveform& waveform, const StreamSettings& settings, Residual& residual,
            StreamStatus& status);

  // A slot can be searched once this many tiles from its first are in the residual.
  int slot_reach() const { return search_.tiles(); }
  // Evidence that noise does not give.
  double clear_evidence() const;
  const std::vector<Device>& devices() const { return devices_; }

  // Searches and visits until that no longer helps. With `last`, no more samples will come.
  void settle(const Schedule& schedule, bool last);
  // Gives up the devices and slots that start before this tile. Their replicas stay subtracted.
  Released release(TileIndex tile);
  // Starts afresh, with no slot before this tile.
  void restart(TileIndex tile);

 private:
  struct Slot {
    TileIndex first_tile;
    int misfits = 0;  // in its latest search
    // The sum of the weights when it was last searched.
    double searched = 0;
    // Searches take its even and its odd samples in turn, so that each sees a little differently.
    int odd = 1;
    // It has been looked at for a strong burst of which a part is missing.
    bool levelled = false;
    int levelled_finds = 0;
  };

  struct Scan {
    Slot* slot;
    Thresholds least;
    WeightLimits limits;
  };

  struct Finds {
    std::vector<Device> devices;
    // Peaks that noise does not give, but whose data does not fit the waveform.
    int misfits = 0;
    // A peak was passed over, and may prove to be a device once these are cancelled.
    bool more = false;
  };

  SlotTally tally(const Slot& slot) const;
  std::size_t count_decoded() const;
  const RepeatRule& repeat_rule(TileIndex tile, const Schedule& schedule) const;
  double quietness(const Slot& slot) const;
  bool search(const Schedule& schedule, bool stalled);
  WeightLimits loud_weights(const Slot& slot) const;
  Thresholds thresholds(const FalseAlarms& rates) const;
  std::optional<Device> acquire(const Peak& peak, const WeightLimits& limits, int thread);
  Finds scan(const Scan& job, int thread);
  bool admit(std::vector<Device>& found);
  bool visit(const Schedule& schedule);
  void visit_together(const std::vector<Device*>& batch, int sweeps);
  void withdraw_copies(const std::vector<Device*>& batch);
  void swap_replicas(const std::vector<Replica>& before, const std::vector<Device*>& batch);

  const Waveform& waveform_;
  double max_offset_;
  Residual& residual_;
  StreamStatus& status_;
  BeliefPropagation propagation_;
  PilotSearch search_;
  // The least that a new device must show, in any search.
  double least_evidence_;
  Team team_;
  std::vector<VisitWorkspace> visit_spaces_;
  std::vector<PilotSearch::Workspace> search_spaces_;

  std::deque<Slot> slots_;
  TileIndex next_slot_ = 0;
  TileIndex young_from_ = 0;
  std::vector<Device> devices_;
};

}  // namespace gr::codeddemix::aloha
