#include "list/calibration.h"

#include <algorithm>

namespace gr::codeddemix {
namespace {

// The search takes a word's entries as independent and the other words as right, which flatters it
// most where many users are in doubt. A logistic regression corrects for that.
struct Fit {
  double offset;
  double log_odds;
  double merit;
  double doubt;
  double persistence;  // a search that goes on once the list is full finds better impostors
};

// From `benchmarks/calibration.py fit`, which has the formula too. Run it after a change to the
// search.
constexpr Fit kGaussian = {2.82, 0.602, 0.00889, 24.1, 1.01};
constexpr Fit kFading = {-1.4, 0.725, 0.113, 0, 0};

}  // namespace

double calibrated_log_odds(const Grounds& grounds, const Circumstances& circumstances) {
  constexpr double kMostMerit = 20;
  const Fit& fit = circumstances.channel == Channel::kGaussian ? kGaussian : kFading;
  const double fitted = fit.offset + fit.log_odds * grounds.log_odds +
                        fit.merit * std::min(grounds.merit, kMostMerit) -
                        fit.doubt * grounds.doubt -
                        (circumstances.stop_when_full ? 0 : fit.persistence);
  // The search expects one more user in every bin, which nothing promises if the load is unknown.
  constexpr double kOddsAgainstOneMore = 3;
  return circumstances.load_known ? fitted : std::min(fitted, grounds.merit - kOddsAgainstOneMore);
}

}  // namespace gr::codeddemix
