// Choosing the set of candidates that explains a bin best.
//
// Choosing the best word first is not enough. A splice, which joins part of one user's word to part
// of another's through lucky parities, may outscore both and so lose them. So each loser is then
// tried in turn: it is put in, the words that it overlaps are put out, the room is refilled, and
// the better total stays.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "list/candidates.h"
#include "progress.h"

namespace gr::codeddemix {

template <class Model>
struct ChosenWord {
  Word word;
  typename Model::Value amplitude;
  double merit;     // log odds against its absence
  double log_odds;  // against its absence or any rival
};

template <class Model>
class Selection {
 public:
  Selection(Observation<Model>& observation, const std::vector<Word>& words)
      : observation_(observation),
        words_(words),
        candidates_(observation, words),
        states_(words.size()) {}

  // Leaves the chosen words cancelled in the observation.
  std::vector<ChosenWord<Model>> choose(Progress& progress) {
    for (int index = 0; index < count(); ++index) {
      order_.emplace_back(-candidates_.merit(index), index);
    }
    fill_in_order();
    // Peaks are now explained, so one that is not should cost what it really does. A poor word
    // counts for little, or poor words would make one another look sure.
    double explained = 0;
    for (int index = 0; index < count(); ++index) {
      explained += states_[index].chosen ? probability_of(merit_of_chosen(index)) : 0;
    }
    observation_.expect(std::max(observation_.undecoded() - explained, 1.0));
    candidates_.reprice();
    constexpr int kMostSweeps = 4;
    for (int sweep = 0; sweep < kMostSweeps && improve(progress); ++sweep) {
    }
    std::vector<ChosenWord<Model>> result;
    for (int index = 0; index < count(); ++index) {
      if (const State& state = states_[index]; state.chosen) {
        const double merit = merit_of_chosen(index);
        const double log_odds = merit - softplus(merit + std::log(state.rival_odds));
        result.push_back({words_[index], state.amplitude, merit, log_odds});
        observation_.add(words_[index], -state.amplitude);
      }
    }
    return result;
  }

  // The candidates that were chosen, or that came near enough to be worth another round.
  std::vector<Word> survivors() const {
    std::vector<Word> kept;
    for (int index = 0; index < count(); ++index) {
      if (!states_[index].hopeless) {
        kept.push_back(words_[index]);
      }
    }
    return kept;
  }

 private:
  using Value = typename Model::Value;

  // Words this far under even odds still compete.
  static constexpr double kSlack = 3;

  struct State {
    bool chosen = false;
    bool hopeless = false;
    Value amplitude;
    double rival_odds = 0;  // of all the sets tried that leave it out, against the chosen set
  };
  struct Change {
    int index;
    Value amplitude;
  };

  int count() const { return candidates_.count(); }

  void toggle(int index, const Value& amplitude) {
    State& state = states_[index];
    state.chosen = !state.chosen;
    state.amplitude = amplitude;
    if (state.chosen) {
      candidates_.choose(index, amplitude);
    } else {
      candidates_.drop(index, amplitude);
    }
  }

  // These four return the change in the total.
  double insert(int index) {
    const double merit = candidates_.merit(index);
    journal_.push_back({index, candidates_.amplitude(index)});
    toggle(index, journal_.back().amplitude);
    return merit + kSlack;
  }

  double remove(int index) {
    journal_.push_back({index, states_[index].amplitude});
    toggle(index, journal_.back().amplitude);
    return -candidates_.merit(index) - kSlack;
  }

  double fill(const std::vector<int>& among) {
    order_.clear();
    for (const int index : among) {
      if (!states_[index].hopeless && candidates_.is_free(index)) {
        order_.emplace_back(-candidates_.merit(index), index);
      }
    }
    return fill_in_order();
  }

  double fill_in_order() {
    std::sort(order_.begin(), order_.end());
    double total = 0;
    for (const auto& [loss, index] : order_) {
      if (candidates_.is_free(index) && candidates_.merit(index) > -kSlack) {
        total += insert(index);
      }
    }
    return total;
  }

  // It also fits the word's amplitude afresh.
  double merit_of_chosen(int index) {
    remove(index);
    return insert(index) - kSlack;
  }

  bool improve(Progress& progress) {
    for (State& state : states_) {
      state.rival_odds = 0;
    }
    bool improved = false;
    for (int index = 0; index < count(); ++index) {
      if (!states_[index].chosen && !states_[index].hopeless &&
          !progress.stopping_at(challenges_++) && challenge(index)) {
        improved = true;
      }
    }
    return improved;
  }

  bool challenge(int index) {
    constexpr double kLeastImprovement = 0.01;
    constexpr double kHopeless = -12;
    journal_.clear();
    candidates_.find_chosen_rivals(index, evicted_);
    const std::size_t evicted = evicted_.size();
    double change = 0;
    freed_.clear();
    for (const int rival : evicted_) {
      change += remove(rival);
      // A near copy leaves little room, and a word that would fit there has a turn of its own.
      if (evicted > 1 || 2 * candidates_.shared_symbols(index, rival) <=
                             observation_.code().information_sections()) {
        const std::vector<int>& rivals = candidates_.rivals_of(rival);
        freed_.insert(freed_.end(), rivals.begin(), rivals.end());
      }
    }
    const bool refilled = evicted != 1 || !freed_.empty();
    // With no room to refill, a challenger that loses need not be put in to find that out.
    const double alone = candidates_.merit(index) + kSlack;
    change += freed_.empty() && change + alone <= kLeastImprovement ? alone : insert(index);
    change += fill(freed_);
    states_[index].hopeless = change < (refilled ? kHopeless : 2 * kHopeless);
    if (change > kLeastImprovement) {
      states_[index].rival_odds = evicted == 0 ? 0 : std::exp(-change);
      return true;
    }
    for (std::size_t step = journal_.size(); step-- > 0;) {
      const Change& undone = journal_[step];
      toggle(undone.index, undone.amplitude);
      states_[undone.index].rival_odds += step < evicted ? std::exp(change) : 0;
    }
    return false;
  }

  Observation<Model>& observation_;
  const std::vector<Word>& words_;
  Candidates<Model> candidates_;
  std::vector<State> states_;
  std::vector<Change> journal_;
  std::size_t challenges_ = 0;
  std::vector<int> evicted_;
  std::vector<int> freed_;
  std::vector<std::pair<double, int>> order_;
};

}  // namespace gr::codeddemix
