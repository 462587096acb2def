// Lists of words with their merits, as the search hands them on.
#pragma once

#include <gnuradio/codeddemix/outer_code.h>

#include <cstddef>
#include <vector>

namespace gr::codeddemix {

// Words with a lower merit than this are not worth keeping as candidates.
constexpr double kLeastCandidateMerit = -15;

struct ScoredWord {
  Word word;
  double merit;
};

// Each word once, with its highest merit, in an order that does not depend on the one given.
std::vector<ScoredWord> distinct(const OuterCode& code, const std::vector<ScoredWord>& words);

// At most so many of those that are worth keeping, in the order given.
std::vector<ScoredWord> best(std::vector<ScoredWord> words, std::size_t most);

std::vector<Word> words_of(const std::vector<ScoredWord>& scored);

}  // namespace gr::codeddemix
