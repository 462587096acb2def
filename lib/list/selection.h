// Choosing the set of candidates that explains a bin best.
//
// Greedy choice takes splices: an arc of one user joined to an arc of another by lucky parities,
// which costs both users. So each loser is then tried in turn: it is put in, the words that it
// overlaps are put out, the room is refilled, and the better total stays.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "list/observation.h"
#include "progress.h"
#include "team.h"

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
  Selection(Observation<Model>& observation, const std::vector<Word>& words, Team& team)
      : observation_(observation), team_(team), words_(words), states_(words.size()) {}

  // Leaves the chosen words cancelled in the observation.
  std::vector<ChosenWord<Model>> choose(Progress& progress) {
    order_.resize(words_.size());
    team_.for_chunks(words_.size(), [&](std::size_t index) {
      order_[index] = {-observation_.judge(words_[index]).gain, static_cast<int>(index)};
    });
    fill_in_order();
    // Peaks are now explained, so one that is not should cost what it really does. A poor word
    // counts for little, or poor words would make one another look sure.
    double explained = 0;
    for (const int index : chosen_) {
      explained += probability_of(gain_of_chosen(index));
    }
    observation_.expect(std::max(observation_.undecoded() - explained, 1.0));
    constexpr int kMostSweeps = 4;
    for (int sweep = 0; sweep < kMostSweeps && improve(progress); ++sweep) {
    }
    std::vector<ChosenWord<Model>> result;
    for (int index = 0; index < count(); ++index) {
      if (State& state = states_[index]; state.chosen) {
        const double gain = gain_of_chosen(index);
        const double log_odds = gain - softplus(gain + std::log(state.rival_odds));
        result.push_back({words_[index], state.amplitude, gain, log_odds});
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
  // Words this far under even odds still compete.
  static constexpr double kSlack = 3;

  struct State {
    std::optional<std::vector<int>> rivals;  // found when first needed
    bool chosen = false;
    bool hopeless = false;
    typename Model::Value amplitude = 0;
    double rival_odds = 0;  // of all the sets tried that leave it out, against the chosen set
  };
  struct Change {
    int index;
    typename Model::Value amplitude;
  };

  int count() const { return static_cast<int>(words_.size()); }

  // In whole groups of eight, which compile to vector code. Symbols past the last are equal.
  int shared_symbols(int a, int b) const {
    constexpr int kGroup = 8;
    const int sections = observation_.code().information_sections();
    const Symbol* left = words_[a].data();
    const Symbol* right = words_[b].data();
    int different = 0;
    for (int first = 0; first < sections; first += kGroup, left += kGroup, right += kGroup) {
#pragma omp simd reduction(+ : different)
      for (int i = 0; i < kGroup; ++i) {
        different += static_cast<int>(left[i] != right[i]);
      }
    }
    return sections - different;
  }
  // Two users' words may share one symbol by chance, but hardly two.
  bool are_rivals(int a, int b) const { return shared_symbols(a, b) >= 2; }

  const std::vector<int>& rivals_of(int index) {
    auto& rivals = states_[index].rivals;
    if (!rivals) {
      rivals.emplace();
      for (int other = 0; other < count(); ++other) {
        if (other != index && are_rivals(index, other)) {
          rivals->push_back(other);
        }
      }
    }
    return *rivals;
  }

  // The latest choices come first, since they are the likeliest to be in the way.
  bool is_free(int index) const {
    return std::none_of(chosen_.rbegin(), chosen_.rend(),
                        [&](int other) { return are_rivals(index, other); });
  }

  void toggle(int index, typename Model::Value amplitude) {
    State& state = states_[index];
    state.chosen = !state.chosen;
    state.amplitude = amplitude;
    observation_.add(words_[index], state.chosen ? -amplitude : amplitude);
    if (state.chosen) {
      chosen_.push_back(index);
    } else {
      chosen_.erase(std::find(chosen_.begin(), chosen_.end(), index));
    }
    journal_.push_back({index, amplitude});
  }

  double gain_of_chosen(int index) {
    observation_.add(words_[index], states_[index].amplitude);
    const auto verdict = observation_.judge(words_[index]);
    states_[index].amplitude = verdict.amplitude;
    observation_.add(words_[index], -verdict.amplitude);
    return verdict.gain;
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
      if (!states_[index].hopeless && is_free(index)) {
        order_.emplace_back(-observation_.judge(words_[index]).gain, index);
      }
    }
    return fill_in_order();
  }

  double fill_in_order() {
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
      if (!states_[index].chosen && !states_[index].hopeless && challenge(index)) {
        improved = true;
      }
    }
    return improved;
  }

  bool challenge(int index) {
    constexpr double kLeastImprovement = 0.01;
    constexpr double kHopeless = -12;
    journal_.clear();
    evicted_.clear();
    std::copy_if(chosen_.begin(), chosen_.end(), std::back_inserter(evicted_),
                 [&](int other) { return are_rivals(index, other); });
    const std::size_t evicted = evicted_.size();
    double change = 0;
    freed_.clear();
    for (const int rival : evicted_) {
      change += remove(rival);
      // A near copy leaves little room, and a word that would fit there has a turn of its own.
      if (evicted > 1 ||
          2 * shared_symbols(index, rival) <= observation_.code().information_sections()) {
        const std::vector<int>& rivals = rivals_of(rival);
        freed_.insert(freed_.end(), rivals.begin(), rivals.end());
      }
    }
    change += insert(index);
    change += fill(freed_);
    const bool refilled = evicted != 1 || !freed_.empty();
    states_[index].hopeless = change < (refilled ? kHopeless : 2 * kHopeless);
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
  Team& team_;
  const std::vector<Word>& words_;
  std::vector<State> states_;
  std::vector<Change> journal_;
  std::vector<int> chosen_;
  std::vector<int> evicted_;
  std::vector<int> freed_;
  std::vector<std::pair<double, int>> order_;
};

}  // namespace gr::codeddemix
