// The candidates of one selection: the entries that they use, and which of them overlap.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "list/observation.h"

namespace gr::codeddemix {

// Candidates share most of their entries, so a copy of those is small, and quick to change.
template <class Model>
class Candidates {
 public:
  using Value = typename Model::Value;

  Candidates(const Observation<Model>& observation, const std::vector<Word>& words)
      : observation_(observation),
        sections_(observation.code().sections()),
        symbols_(observation.code().information_sections()),
        count_(static_cast<int>(words.size())),
        places_(words.size() * sections_),
        rivals_(words.size()),
        marks_(words.size()) {
    const OuterCode& code = observation.code();
    std::vector<int> place_of(code.section_size(), -1);
    for (int section = 0; section < sections_; ++section) {
      const int first = static_cast<int>(entries_.size());
      for (int index = 0; index < count_; ++index) {
        const Symbol symbol = code.symbol(words[index], section);
        if (place_of[symbol] < first) {
          place_of[symbol] = static_cast<int>(entries_.size());
          entries_.push_back({observation.at(section, symbol), 0});
        }
        places_[static_cast<std::size_t>(index) * sections_ + section] = place_of[symbol];
      }
      if (section == symbols_ - 1) {
        list_users();
      }
    }
    reprice();
  }

  int count() const { return count_; }

  // Follows a change in the users that the observation expects.
  void reprice() {
    for (Priced& entry : entries_) {
      entry.penalty = static_cast<float>(observation_.penalty(entry.value));
    }
  }

  // Both go by what the chosen candidates leave.
  double merit(int index) const {
    Value sum;
    float penalties = 0;
    for (int section = 0; section < sections_; ++section) {
      const Priced& entry = entries_[places(index)[section]];
      sum += entry.value;
      penalties += entry.penalty;
    }
    return observation_.merit(sum, penalties);
  }
  Value amplitude(int index) const {
    const auto entry = [&](int section) -> const Value& {
      return entries_[places(index)[section]].value;
    };
    return observation_.model().fit(entry, sections_);
  }

  // Cancels a candidate, and puts it back.
  void choose(int index, const Value& amplitude) {
    add(index, -amplitude);
    for (int section = 0; section < symbols_; ++section) {
      holders_[places(index)[section]].push_back(index);
    }
  }
  void drop(int index, const Value& amplitude) {
    add(index, amplitude);
    for (int section = 0; section < symbols_; ++section) {
      std::vector<int>& holders = holders_[places(index)[section]];
      *std::find(holders.begin(), holders.end(), index) = holders.back();
      holders.pop_back();
    }
  }

  int shared_symbols(int a, int b) const {
    int shared = 0;
    for (int section = 0; section < symbols_; ++section) {
      shared += static_cast<int>(places(a)[section] == places(b)[section]);
    }
    return shared;
  }

  // Whether it is neither chosen nor the rival of one that is.
  bool is_free(int index) {
    return each_rival(index, holders_, [](int /*other*/) { return false; });
  }
  void find_chosen_rivals(int index, std::vector<int>& found) {
    found.clear();
    each_rival(index, holders_, [&](int other) {
      found.push_back(other);
      return true;
    });
  }
  const std::vector<int>& rivals_of(int index) {
    auto& rivals = rivals_[index];
    if (!rivals) {
      rivals.emplace();
      each_rival(index, users_, [&](int other) {
        if (other != index) {
          rivals->push_back(other);
        }
        return true;
      });
    }
    return *rivals;
  }

 private:
  struct Priced {
    Value value;
    float penalty;
  };
  // The symbols that a candidate has been found to share, in the latest search for rivals.
  struct Mark {
    std::size_t search = 0;
    int shared = 0;
  };
  using ByEntry = std::vector<std::vector<int>>;

  const int* places(int index) const {
    return &places_[static_cast<std::size_t>(index) * sections_];
  }

  void list_users() {
    users_.resize(entries_.size());
    holders_.resize(entries_.size());
    for (int index = 0; index < count_; ++index) {
      for (int section = 0; section < symbols_; ++section) {
        users_[places(index)[section]].push_back(index);
      }
    }
  }

  void add(int index, const Value& amplitude) {
    for (int section = 0; section < sections_; ++section) {
      Priced& entry = entries_[places(index)[section]];
      entry.value += amplitude;
      entry.penalty = static_cast<float>(observation_.penalty(entry.value));
    }
  }

  // Two users' words may share one symbol by chance, but hardly two: those that do are rivals.
  // Returns false as soon as `visit` does.
  template <class Visit>
  bool each_rival(int index, const ByEntry& among, const Visit& visit) {
    ++searches_;
    for (int section = 0; section < symbols_; ++section) {
      for (const int other : among[places(index)[section]]) {
        Mark& mark = marks_[other];
        mark = {searches_, mark.search == searches_ ? mark.shared + 1 : 1};
        if (mark.shared == 2 && !visit(other)) {
          return false;
        }
      }
    }
    return true;
  }

  const Observation<Model>& observation_;
  int sections_;
  int symbols_;
  int count_;
  std::vector<Priced> entries_;
  std::vector<int> places_;  // in `entries_`, by candidate and then section
  // For each information entry, the candidates that use it, and those of them that are chosen.
  ByEntry users_;
  ByEntry holders_;
  std::vector<std::optional<std::vector<int>>> rivals_;  // found when first needed
  std::vector<Mark> marks_;
  std::size_t searches_ = 0;
};

}  // namespace gr::codeddemix
