// Finding candidate words: a beam search along the graph, and the repair of single symbols.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "list/scored_words.h"
#include "list/shortlist.h"
#include "list/walk.h"
#include "random.h"

namespace gr::codeddemix {

// Only reads, so that any number of threads may share one. It takes many roots or words through
// one section before the next, so that the tables which it looks up stay in the cache.
template <class Model>
class Search {
 public:
  // Asked often. Once it is true, the search returns what it has.
  using Stopping = std::function<bool()>;

  Search(const Observation<Model>& observation, const std::vector<Shortlist>& lists,
         const Walks& walks, const SearchSettings& settings)
      : observation_(observation),
        code_(observation.code()),
        lists_(lists),
        walks_(walks),
        settings_(settings) {}

  // The best paths from each of these entries of the root section, best first. Those with a wrong
  // hash may yet be repaired.
  std::vector<ScoredWord> from_roots(int root, const std::vector<Symbol>& symbols,
                                     const Stopping& stopping) const {
    std::vector<std::vector<Path>> beams;
    for (const Symbol symbol : symbols) {
      const Value entry = at(root, symbol);
      beams.push_back({{{}, {entry, observation_.penalty(entry), 1}, 0}});
      beams.back()[0].word[root] = symbol;
    }
    std::vector<Path> next;
    std::vector<Branch> branches;
    for (const Step& step : walks_.from(root)) {
      warm(step);
      for (std::vector<Path>& beam : beams) {
        if (stopping()) {
          return {};
        }
        grow(beam, step, branches);
        next.clear();
        for (const Branch& branch : branches) {
          next.push_back({beam[branch.parent].word, branch.tally, branch.score});
          next.back().word[step.section] = branch.symbol;
        }
        std::swap(beam, next);
      }
    }
    std::vector<ScoredWord> paths;
    for (const std::vector<Path>& beam : beams) {
      for (int i = 0, taken = 0; i < static_cast<int>(beam.size()); ++i) {
        const double merit = beam[i].score - observation_.threshold();
        if (beam[0].score - beam[i].score > settings_.path_window) {
          break;
        }
        if (i < settings_.paths || (merit > kLeastCandidateMerit && taken < 3 * settings_.paths &&
                                    observation_.in_bin(beam[i].word))) {
          paths.push_back({beam[i].word, merit});
          ++taken;
        }
      }
    }
    return paths;
  }

  // For each of these words, the best words of the bin that differ from it in at most one
  // information symbol. The runners-up are kept because they are what makes the best one doubtful.
  std::vector<ScoredWord> repairs(const std::vector<Word>& words, const Stopping& stopping) const {
    const double threshold = observation_.threshold();
    // The best that chance offers in a section scores about the logarithm of its size.
    const double settled = code_.section_bits() * M_LN2 + settings_.settled;
    std::vector<Tally> tallies;
    std::vector<double> floors(words.size(), threshold + settings_.least_repaired);
    std::vector<std::pair<std::size_t, ScoredWord>> found;
    const auto offer = [&](std::size_t index, const Word& word, double score) {
      if (score > floors[index] && observation_.in_bin(word)) {
        found.push_back({index, {word, score - threshold}});
        floors[index] = std::max(floors[index], score - settings_.repair_window);
      }
    };
    for (std::size_t index = 0; index < words.size(); ++index) {
      tallies.push_back(tally_of(words[index]));
      offer(index, words[index], score_of(tallies[index]));
    }
    for (int section = 0; section < code_.information_sections(); ++section) {
      warm(walks_.last(section));
      for (std::size_t index = 0; index < words.size() && !stopping(); ++index) {
        const Word& from = words[index];
        const Taps taps = taps_of(from, walks_.last(section));
        const Tally& whole = tallies[index];
        const Tally own = with_entries({}, taps, from[section]);
        const Tally rest = {whole.sum - own.sum, whole.penalties - own.penalties,
                            whole.count - own.count};
        if (score_of(whole) - score_of(rest) > settled) {
          continue;
        }
        extend(rest, taps, &Shortlist::strongest, floors[index],
               [&](Symbol symbol, const Tally& /*tally*/, double score) {
                 if (symbol != from[section]) {
                   Word word = from;
                   word[section] = symbol;
                   offer(index, word, score);
                 }
               });
      }
    }
    std::vector<ScoredWord> kept;
    for (const auto& [index, word] : found) {
      if (word.merit + threshold >= floors[index]) {
        kept.push_back(word);
      }
    }
    return kept;
  }

 private:
  using Value = typename Model::Value;
  using List = EntryList Shortlist::*;

  struct Tally {
    Value sum;
    double penalties = 0;
    int count = 0;
  };
  struct Path {
    Word word;
    Tally tally;
    double score;
  };
  struct Branch {
    int parent;
    Symbol symbol;
    std::uint32_t state;  // branches in one state have the same future, so few of them are kept
    Tally tally;
    double score;
  };
  struct Taps {
    std::array<Tap, kMaxChecks + 1> taps;
    int count = 0;
  };

  Value at(int section, Symbol symbol) const {
    return Shortlist::unpacked<Value>(lists_[section].packed(), observation_.planes(), symbol);
  }
  Tap tap(int section, Symbol mask, int twist) const {
    return {section, mask, twist, lists_[section].packed()};
  }

  double score_of(const Tally& tally) const {
    return observation_.model().evidence(tally.sum, tally.count) - tally.penalties;
  }

  Tally tally_of(const Word& word) const {
    Tally tally = {{}, 0, code_.sections()};
    for (int section = 0; section < code_.sections(); ++section) {
      const Value entry = at(section, code_.symbol(word, section));
      tally.sum += entry;
      tally.penalties += observation_.penalty(entry);
    }
    return tally;
  }

  Taps taps_of(const Word& word, const Step& step) const {
    Taps taps;
    taps.taps[taps.count++] = tap(step.section, 0, 0);
    for (const int index : step.checks) {
      const Check& check = code_.checks()[index];
      const int parity = code_.information_sections() + index;
      taps.taps[taps.count++] = check.left == step.section
                                    ? tap(parity, code_.times_x(word[check.right], check.twist), 0)
                                    : tap(parity, word[check.left], check.twist);
    }
    return taps;
  }

  Value entry_at(const Tap& tap, Symbol symbol) const {
    return Shortlist::unpacked<Value>(tap.packed, observation_.planes(),
                                      tap.mask ^ code_.times_x(symbol, tap.twist));
  }

  // Offers the symbols that take the score over `floor`, which `offer` may raise. Any one listed
  // entry settles the symbol and the others are looked up, so a weak section does not lose a user.
  template <class Offer>
  void extend(const Tally& before, const Taps& taps, List list, const double& floor,
              const Offer& offer) const {
    constexpr std::size_t kSpan = 256;
    std::array<std::int32_t, kSpan + kRun> places;
    const Model& model = observation_.model();
    const double start = score_of(before);
    const int count = before.count + taps.count;
    const double unearned = model.evidence({}, count) - before.penalties;
    bool raised = floor > start;
    for (int listed = 0; listed < taps.count; ++listed) {
      const Tap& tap = taps.taps[listed];
      const EntryList& entries = lists_[tap.section].*list;
      const Sieve sieve = {taps.taps.data(),
                           taps.count,
                           listed,
                           entries.symbols.size(),
                           entries.symbols.data(),
                           entries.values.data(),
                           entries.penalties.data(),
                           observation_.planes(),
                           before.sum.planes.data(),
                           model.slopes(count).planes.data(),
                           code_.section_bits(),
                           static_cast<std::int32_t>(code_.polynomial())};
      // A symbol that is good enough has an entry that brings its share, in one list or another.
      const auto brings_share = [&](std::size_t at) {
        return at < entries.bounds.size() && start + entries.bounds[at] * taps.count > floor;
      };
      for (std::size_t first = 0, end = 0; brings_share(first); first = end) {
        // Nearly everything passes a low floor, so a few entries go ahead to raise it.
        for (end = first + kRun; raised && end < first + kSpan && brings_share(end);) {
          end += kRun;
        }
        end = std::min(end, entries.bounds.size());
        const std::size_t passed =
            kernels_.sift(sieve, first, end, static_cast<float>(floor - unearned), places.data());
        raised = true;
        for (std::size_t i = 0; i < passed; ++i) {
          const auto entry = static_cast<Symbol>(entries.symbols[places[i]]);
          const Symbol symbol = code_.over_x(entry ^ tap.mask, tap.twist);
          const Tally tally = with_entries(before, taps, symbol);
          if (const double score = score_of(tally); score > floor) {
            offer(symbol, tally, score);
          }
        }
      }
    }
  }

  // Look-ups at random would fetch a table from memory a line at a time, and wait for each.
  void warm(const Step& step) const {
    lists_[step.section].warm();
    for (const int check : step.checks) {
      lists_[code_.information_sections() + check].warm();
    }
  }

  Tally with_entries(Tally tally, const Taps& taps, Symbol symbol) const {
    for (int i = 0; i < taps.count; ++i) {
      const Value entry = entry_at(taps.taps[i], symbol);
      tally = {tally.sum + entry, tally.penalties + observation_.penalty(entry), tally.count + 1};
    }
    return tally;
  }

  // Leaves the best branches of the beam, best first.
  void grow(const std::vector<Path>& beam, const Step& step, std::vector<Branch>& branches) const {
    branches.clear();
    if (beam.empty()) {
      return;
    }
    constexpr double kWorstShortfall = 20;  // under the pace of the poorest candidate
    const double share =
        static_cast<double>(beam[0].tally.count + 1 + step.checks.size()) / code_.sections();
    double floor = (observation_.threshold() + kLeastCandidateMerit) * share - kWorstShortfall;
    for (int parent = 0; parent < static_cast<int>(beam.size()); ++parent) {
      std::uint64_t state = 0;
      for (const int section : step.frontier) {
        state = draw(state, beam[parent].word[section]);
      }
      extend(beam[parent].tally, taps_of(beam[parent].word, step), &Shortlist::likeliest, floor,
             [&](Symbol symbol, const Tally& tally, double score) {
               const auto key = static_cast<std::uint32_t>(state) ^ symbol;
               floor = std::max(floor, admit({parent, symbol, key, tally, score}, branches));
             });
    }
    while (!branches.empty() && branches.back().score < floor) {
      branches.pop_back();
    }
  }

  // Keeps the best branches, in order. Returns the score that the next one must beat.
  double admit(const Branch& fresh, std::vector<Branch>& branches) const {
    int alike = 0;
    auto last_alike = branches.end();
    bool known = false;  // each list that holds one of a branch's entries offers it
    for (auto other = branches.begin(); other != branches.end(); ++other) {
      if (other->state == fresh.state) {
        ++alike;
        last_alike = other;
        known = known || other->parent == fresh.parent;
      }
    }
    const auto width = static_cast<std::size_t>(settings_.beam_width);
    const bool crowded = alike == settings_.paths_a_state;
    if (!crowded && !known && branches.size() < width) {
      branches.push_back(fresh);
      branches.back().score = -std::numeric_limits<double>::infinity();
    }
    // The branch that makes way, if the fresh one is better.
    auto place = crowded ? last_alike : branches.end() - 1;
    if (!known && fresh.score > place->score) {
      for (; place != branches.begin() && (place - 1)->score < fresh.score; --place) {
        *place = *(place - 1);
      }
      *place = fresh;
    }
    const double behind = branches.front().score - settings_.beam_window;
    return branches.size() == width ? std::max(behind, branches.back().score) : behind;
  }

  const Observation<Model>& observation_;
  const OuterCode& code_;
  const std::vector<Shortlist>& lists_;
  const Walks& walks_;
  const SearchSettings& settings_;
  const Kernels& kernels_ = kernels();
};

}  // namespace gr::codeddemix
