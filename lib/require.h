#pragma once

#include <stdexcept>
#include <string>

namespace gr::codeddemix {

template <class Number>
Number require_range(const char* name, Number value, Number low, Number high) {
  if (!(value >= low && value <= high)) {
    throw std::invalid_argument(std::string(name) + " = " + std::to_string(value) +
                                " must be from " + std::to_string(low) + " to " +
                                std::to_string(high));
  }
  return value;
}

}  // namespace gr::codeddemix
