// From the search's log odds of a word to those that are borne out.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

namespace gr::codeddemix {

double calibrated_log_odds(const Grounds& grounds, Channel channel, bool load_known);

}  // namespace gr::codeddemix
