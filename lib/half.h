// bfloat16: a float's range in half its memory traffic, which is what limits AMP's speed.
#pragma once

#include <cstdint>
#include <cstring>

namespace gr::codeddemix {

using Half = std::uint16_t;

inline float to_float(Half half) {
  const std::uint32_t bits = std::uint32_t{half} << 16;
  float value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

inline Half to_half(float value) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return static_cast<Half>((bits + 0x8000) >> 16);
}

}  // namespace gr::codeddemix
