#include "list/calibration.h"

#include <algorithm>

namespace gr::codeddemix {

double calibrated_log_odds(const Grounds& grounds, Channel /*channel*/, bool load_known) {
  const double fitted = 0.66 * grounds.log_odds + 1.9 - 14 * grounds.doubt;
  // The search expects one more user in every bin, which nothing promises if the load is unknown.
  constexpr double kOddsAgainstOneMore = 3;
  return load_known ? fitted : std::min(fitted, grounds.merit - kOddsAgainstOneMore);
}

}  // namespace gr::codeddemix
