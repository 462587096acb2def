// From the search's log odds of a word to those that are borne out.
#pragma once

#include <algorithm>

namespace gr::codeddemix {

// The users of a frame, as the decoder ends up seeing them.
struct Standing {
  double users = 0;
  double in_doubt = 0;  // undecoded, or behind a word that may be false
  bool load_known = false;
};

// The search takes a word's entries as independent and the other words as right, which flatters it
// most where many users are in doubt. The constants are a logistic regression on 29,000 words from
// twenty settings of scheme, load, channel and effort, on tuning seeds.
inline double calibrated_log_odds(double log_odds, double merit, const Standing& standing) {
  const double fitted = 0.66 * log_odds + 1.9 - 14 * standing.in_doubt / (standing.users + 30);
  // The search expects one more user in every bin, which nothing promises if the load is unknown.
  constexpr double kOddsAgainstOneMore = 3;
  return standing.load_known ? fitted : std::min(fitted, merit - kOddsAgainstOneMore);
}

}  // namespace gr::codeddemix
