#pragma once

#include <gnuradio/codeddemix/decoder.h>

namespace gr::codeddemix {

// Throws std::invalid_argument, naming the setting that is out of range.
void validate(const ListSettings& settings);

}  // namespace gr::codeddemix
