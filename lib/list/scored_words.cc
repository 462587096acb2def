#include "list/scored_words.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "random.h"

namespace gr::codeddemix {

std::vector<ScoredWord> distinct(const OuterCode& code, const std::vector<ScoredWord>& words) {
  // Words are long, so their digests are sorted in their place. Two words in 2^64 share one, and
  // the second is then lost.
  std::vector<std::pair<std::uint64_t, const ScoredWord*>> digests;
  digests.reserve(words.size());
  for (const ScoredWord& scored : words) {
    std::uint64_t digest = 0;
    for (int section = 0; section < code.information_sections(); ++section) {
      digest ^= draw(section, scored.word[section]);
    }
    digests.emplace_back(digest, &scored);
  }
  std::sort(digests.begin(), digests.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  std::vector<ScoredWord> kept;
  kept.reserve(words.size());
  for (std::size_t i = 0; i < digests.size(); ++i) {
    if (i == 0 || digests[i].first != digests[i - 1].first) {
      kept.push_back(*digests[i].second);
    }
    kept.back().merit = std::max(kept.back().merit, digests[i].second->merit);
  }
  return kept;
}

std::vector<ScoredWord> best(std::vector<ScoredWord> words, std::size_t most) {
  double bar = kLeastCandidateMerit;
  if (words.size() > most) {
    std::vector<double> merits(words.size());
    std::transform(words.begin(), words.end(), merits.begin(),
                   [](const ScoredWord& scored) { return scored.merit; });
    const auto first_out = merits.begin() + static_cast<std::ptrdiff_t>(most);
    std::nth_element(merits.begin(), first_out, merits.end(), std::greater<>());
    bar = std::max(bar, *first_out);
  }
  const auto fails = [bar](const ScoredWord& scored) { return !(scored.merit > bar); };
  words.erase(std::remove_if(words.begin(), words.end(), fails), words.end());
  return words;
}

std::vector<Word> words_of(const std::vector<ScoredWord>& scored) {
  std::vector<Word> words(scored.size());
  std::transform(scored.begin(), scored.end(), words.begin(),
                 [](const ScoredWord& one) { return one.word; });
  return words;
}

}  // namespace gr::codeddemix
