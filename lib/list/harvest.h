// One bin's words from round to round: released, searched for, chosen and accepted.
#pragma once

#include <algorithm>
#include <set>
#include <vector>

#include "list/search.h"
#include "list/selection.h"
#include "list/unfound.h"
#include "table_stitching.h"

namespace gr::codeddemix {

template <class Model>
struct BinWords {
  std::vector<ChosenWord<Model>> accepted;   // cancelled from the residual
  std::vector<ChosenWord<Model>> tentative;  // chosen by the last search, but under its margin
  std::vector<Word> candidates;
  std::set<Word> ever_accepted;  // a word that comes and goes is progress only once
};

struct Round {
  int number;
  double margin;
  bool deep;

  const SearchSettings& search(const ListSettings& settings) const {
    if (number == 0) {
      return settings.first;
    }
    return deep ? settings.deep : settings.quick;
  }
};

template <class Model>
class Harvester {
 public:
  explicit Harvester(Team& team) : team_(team), lists_(kMaxSections) {}

  // Leaves the observation and the beliefs without the accepted words. Returns how many are new.
  int harvest(Observation<Model>& observation, Tables<Half>& beliefs, const Walks& walks,
              const SearchSettings& settings, Round round, BinWords<Model>& words,
              Progress& progress) {
    const double present = observation.undecoded() + static_cast<double>(words.accepted.size());
    const std::size_t known = words.ever_accepted.size();
    const std::vector<Word> released = release(observation, beliefs, settings, words);
    const auto look = [&](const std::vector<Word>& starts) {
      observation.expect(std::max(present - static_cast<double>(words.accepted.size()), 1.0));
      if (observation.code().checks().empty()) {
        add_stitched(observation, beliefs, settings, round, starts, words.candidates, progress);
      } else {
        add_candidates(observation, beliefs, walks, settings, round, starts, words.candidates,
                       progress);
      }
      accept(observation, beliefs, walks, settings, round, words, progress);
    };
    look(released);
    // The released words' peaks hide weak users, who show once those words are cancelled again.
    if (round.deep && !released.empty()) {
      look({});
    }
    return static_cast<int>(words.ever_accepted.size() - known);
  }

 private:
  void add_candidates(const Observation<Model>& observation, const Tables<Half>& beliefs,
                      const Walks& walks, const SearchSettings& settings, Round round,
                      const std::vector<Word>& released, std::vector<Word>& candidates,
                      Progress& progress) {
    team_.for_each(observation.code().sections(), [&](int section, int /*thread*/) {
      lists_[section].make(observation, section, beliefs[section], settings.list_size);
    });
    const Search<Model> search(observation, lists_, walks, settings);
    const OuterCode& code = observation.code();
    std::vector<ScoredWord> paths = find_paths(search, observation, settings, round, progress);
    // Released words may be worth far more once their neighbours are cancelled than they seem now.
    std::vector<ScoredWord> kept;
    kept.reserve(released.size());
    for (const Word& word : released) {
      kept.push_back({word, std::numeric_limits<double>::infinity()});
    }
    paths.insert(paths.end(), kept.begin(), kept.end());
    std::vector<ScoredWord> found =
        gather(words_of(distinct(code, paths)), progress,
               [&](const auto& batch, const auto& stop) { return search.repairs(batch, stop); });
    found.insert(found.end(), kept.begin(), kept.end());
    for (const Word& word : candidates) {
      found.push_back({word, observation.merit(word)});
    }
    // Selection's time grows as their square, so a hopeless frame must not pile them up.
    constexpr double kSpareUsers = 6;
    constexpr double kMostCandidates = 2000;
    const auto most = static_cast<std::size_t>(std::min(
        settings.candidates_a_user * (observation.undecoded() + kSpareUsers), kMostCandidates));
    candidates = words_of(best(distinct(code, found), most + released.size()));
    progress.finished("search");
  }

  // The search cannot walk a code that is given as equations.
  void add_stitched(const Observation<Model>& observation, const Tables<Half>& beliefs,
                    const SearchSettings& settings, Round round, const std::vector<Word>& released,
                    std::vector<Word>& candidates, Progress& progress) {
    const OuterCode& code = observation.code();
    candidates.insert(candidates.end(), released.begin(), released.end());
    for (const Stitched& found :
         stitch_on_tables(code, beliefs, round.number % code.information_sections(),
                          static_cast<std::size_t>(observation.undecoded() + settings.spare_roots),
                          team_, [&](int thread) { return progress.stopping(thread); })) {
      if (observation.in_bin(found.word)) {
        candidates.push_back(found.word);
      }
    }
    std::sort(candidates.begin(), candidates.end());
    candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
    progress.finished("search");
  }

  void accept(Observation<Model>& observation, Tables<Half>& beliefs, const Walks& walks,
              const SearchSettings& settings, Round round, BinWords<Model>& words,
              Progress& progress) {
    words.tentative.clear();
    Selection<Model> selection(observation, words.candidates);
    for (auto& word : selection.choose(progress)) {
      observation.add(word.word, word.amplitude);
      const double unfound = settings.unfound_share * arc_odds(observation, walks, word.word);
      word.log_odds -= softplus(word.log_odds + std::log(unfound));
      if (word.merit < round.margin) {
        words.tentative.push_back(word);
        continue;
      }
      observation.add(word.word, -word.amplitude);
      words.accepted.push_back(word);
      set_beliefs(observation.code(), word.word, 0, beliefs);
      words.ever_accepted.insert(word.word);
    }
    words.candidates = selection.survivors();
    progress.finished("selection");
  }

  static void set_beliefs(const OuterCode& code, const Word& word, float belief,
                          Tables<Half>& beliefs) {
    for (int section = 0; section < code.sections(); ++section) {
      beliefs[section][code.symbol(word, section)] = to_half(belief);
    }
  }

  // Doubtful words go back together, so that a word which overlaps several of them can be found.
  static std::vector<Word> release(Observation<Model>& observation, Tables<Half>& beliefs,
                                   const SearchSettings& settings, BinWords<Model>& words) {
    auto& accepted = words.accepted;
    const auto doubtful = std::stable_partition(accepted.begin(), accepted.end(), [&](auto& word) {
      return word.log_odds > settings.sure &&
             observation.weakest_entry(word.word, word.amplitude) > settings.doubt;
    });
    std::vector<Word> released;
    for (auto word = doubtful; word != accepted.end(); ++word) {
      observation.add(word->word, word->amplitude);
      set_beliefs(observation.code(), word->word, 1, beliefs);
      released.push_back(word->word);
    }
    accepted.erase(doubtful, accepted.end());
    return released;
  }

  // What `job` makes of the items, a batch at a time. Larger batches make better use of the cache.
  // The order of the results depends on the number of threads.
  template <class Item, class Job>
  std::vector<ScoredWord> gather(const std::vector<Item>& items, Progress& progress,
                                 const Job& job) {
    const std::size_t batches = team_.threads();
    std::vector<std::vector<ScoredWord>> results(batches);
    team_.for_each(static_cast<int>(batches), [&](int index, int thread) {
      std::vector<Item> batch;
      for (std::size_t i = index; i < items.size(); i += batches) {
        batch.push_back(items[i]);
      }
      std::size_t turn = 0;
      results[index] = job(batch, [&] { return progress.stopping_at(turn++, thread); });
    });
    std::vector<ScoredWord> all;
    for (const auto& result : results) {
      all.insert(all.end(), result.begin(), result.end());
    }
    return all;
  }

  std::vector<ScoredWord> find_paths(const Search<Model>& search,
                                     const Observation<Model>& observation,
                                     const SearchSettings& settings, Round round,
                                     Progress& progress) {
    constexpr double kExplainedMerit = 10;
    constexpr int kRootStride = 3;
    const auto most_roots =
        static_cast<std::size_t>(1.3 * observation.undecoded() + settings.spare_roots);
    std::vector<ScoredWord> paths;
    std::vector<Word> strong;
    for (int pass = 0; pass < settings.passes; ++pass) {
      const int root =
          (round.number + kRootStride * pass) % observation.code().information_sections();
      std::vector<Symbol> roots = lists_[root].roots;
      roots.resize(std::min(roots.size(), most_roots));
      for (const Word& word : strong) {
        roots.erase(std::remove(roots.begin(), roots.end(), word[root]), roots.end());
      }
      for (const ScoredWord& path :
           gather(roots, progress, [&](const auto&batch, const auto&stopping) {
             return search.from_roots(root, batch, stopping);
           })) {
        paths.push_back(path);
        if (settings.skip_explained && path.merit > kExplainedMerit &&
            observation.in_bin(path.word)) {
          strong.push_back(path.word);
        }
      }
    }
    return paths;
  }

  Team& team_;
  std::vector<Shortlist> lists_;
};

}  // namespace gr::codeddemix
