// From the search's log odds of a word to those that are borne out.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

namespace gr::codeddemix {

struct Circumstances {
  Channel channel = Channel::kGaussian;
  bool load_known = false;
  bool stop_when_full = true;
};

double calibrated_log_odds(const Grounds& grounds, const Circumstances& circumstances);

}  // namespace gr::codeddemix
