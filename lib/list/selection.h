// Choosing the set of candidates that explains a bin best.
//
// Greedy choice takes splices: an arc of one user joined to an arc of another by lucky parities,
// which costs both users. So each loser is then tried in turn: it is put in, the words that it
// overlaps are put out, the room is refilled, and the better total stays.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "list/observation.h"
#include "progress.h"

namespace gr::codeddemix {

template <class Model>
struct ChosenWord {
  Word word;
  typename Model::Value amplitude;
  double gain;      // log odds against its absence
  double log_odds;  // against its absence or any rival
};

template <class Model>
class Selection {
 public:
  Selection(Observation<Model>& observation, const std::vector<Word>& words)
      : observation_(observation), words_(words), states_(words.size()) {
    const int sections = observation.code().information_sections();
    for (int a = 0; a < count(); ++a) {
      for (int b = 0; b < a; ++b) {
        int shared = 0;
        for (int section = 0; section < sections; ++section) {
          shared += static_cast<int>(words[a][section] == words[b][section]);
        }
        if (shared >= 2) {
          states_[a].rivals.push_back(b);
          states_[b].rivals.push_back(a);
        }
      }
    }
  }

  // Leaves the chosen words cancelled in the observation.
  std::vector<ChosenWord<Model>> choose(Progress& progress) {
    std::vector<int> all(count());
    std::iota(all.begin(), all.end(), 0);
    fill(all);
    // Most peaks are now explained, so one that is not should cost what it really does.
    const auto chosen = std::count_if(states_.begin(), states_.end(),
                                      [](const State& state) { return state.chosen; });
    observation_.expect(std::max(observation_.undecoded() - static_cast<double>(chosen), 1.0));
    constexpr int kMostSweeps = 4;
    for (int sweep = 0; sweep < kMostSweeps && improve(progress); ++sweep) {
    }
    std::vector<ChosenWord<Model>> result;
    for (int index = 0; index < count(); ++index) {
      if (State& state = states_[index]; state.chosen) {
        remove(index);
        const double gain = insert(index) - kSlack;
        const double log_odds = gain - softplus(gain + std::log(state.rival_odds));
        result.push_back({words_[index], state.amplitude, gain, log_odds});
      }
    }
    return result;
  }

 private:
  // Words this far under even odds still compete.
  static constexpr double kSlack = 3;

  struct State {
    std::vector<int> rivals;
    bool chosen = false;
    int chosen_rivals = 0;
    typename Model::Value amplitude = 0;
    double rival_odds = 0;  // of all the sets tried that leave it out, against the chosen set
  };
  struct Change {
    int index;
    typename Model::Value amplitude;
  };

  int count() const { return static_cast<int>(words_.size()); }
  bool is_free(int index) const {
    return !states_[index].chosen && states_[index].chosen_rivals == 0;
  }

  void toggle(int index, typename Model::Value amplitude) {
    State& state = states_[index];
    state.chosen = !state.chosen;
    state.amplitude = amplitude;
    observation_.add(words_[index], state.chosen ? -amplitude : amplitude);
    for (const int rival : state.rivals) {
      states_[rival].chosen_rivals += state.chosen ? 1 : -1;
    }
    journal_.push_back({index, amplitude});
  }

  // These three return the change in the total.
  double insert(int index) {
    const auto verdict = observation_.judge(words_[index]);
    toggle(index, verdict.amplitude);
    return verdict.gain + kSlack;
  }

  double remove(int index) {
    toggle(index, states_[index].amplitude);
    return -observation_.judge(words_[index]).gain - kSlack;
  }

  double fill(const std::vector<int>& among) {
    order_.clear();
    for (const int index : among) {
      if (is_free(index)) {
        order_.emplace_back(-observation_.judge(words_[index]).gain, index);
      }
    }
    std::sort(order_.begin(), order_.end());
    double total = 0;
    for (const auto& [loss, index] : order_) {
      if (is_free(index) && observation_.judge(words_[index]).gain > -kSlack) {
        total += insert(index);
      }
    }
    return total;
  }

  bool improve(Progress& progress) {
    for (State& state : states_) {
      state.rival_odds = 0;
    }
    bool improved = false;
    for (int index = 0; index < count() && !progress.stopping(); ++index) {
      improved = (!states_[index].chosen && challenge(index)) || improved;
    }
    return improved;
  }

  bool challenge(int index) {
    constexpr double kLeastImprovement = 0.01;
    journal_.clear();
    freed_.clear();
    double change = 0;
    for (const int rival : states_[index].rivals) {
      if (const State& state = states_[rival]; state.chosen) {
        change += remove(rival);
        freed_.insert(freed_.end(), state.rivals.begin(), state.rivals.end());
      }
    }
    const std::size_t evicted = journal_.size();
    change += insert(index);
    change += fill(freed_);
    if (change > kLeastImprovement) {
      states_[index].rival_odds = evicted == 0 ? 0 : std::exp(-change);
      return true;
    }
    for (std::size_t step = journal_.size(); step-- > 0;) {
      const Change undone = journal_[step];
      toggle(undone.index, undone.amplitude);
      states_[undone.index].rival_odds += step < evicted ? std::exp(change) : 0;
    }
    return false;
  }

  Observation<Model>& observation_;
  const std::vector<Word>& words_;
  std::vector<State> states_;
  std::vector<Change> journal_;
  std::vector<int> freed_;
  std::vector<std::pair<double, int>> order_;
};

}  // namespace gr::codeddemix
