// An entry of the effective observation has a value in each of several planes: one on the Gaussian
// channel, and with fading a real and then an imaginary part for each antenna.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>

namespace gr::codeddemix {

constexpr int kMaxPlanes = 2 * kMaxAntennas;

template <class T>
using PerAntenna = std::array<T, kMaxAntennas>;

// One entry, with room for this many planes. Those that are not in use hold zero.
template <int Room>
struct Entry {
  static constexpr int kRoom = Room;

  Entry& operator+=(const Entry& other) {
    for (int plane = 0; plane < Room; ++plane) {
      planes[plane] += other.planes[plane];
    }
    return *this;
  }
  friend Entry operator*(Entry entry, float factor) {
    for (float& value : entry.planes) {
      value *= factor;
    }
    return entry;
  }
  friend Entry operator+(Entry left, const Entry& right) { return left += right; }
  friend Entry operator-(const Entry& entry) { return entry * -1; }
  friend Entry operator-(const Entry& left, const Entry& right) { return left + -right; }

  // The sum over planes of weight * value^2.
  float power(const Entry& weights) const {
    // Partial sums in a fixed order let the compiler use vector code.
    constexpr int kSums = std::min(Room, 4);
    std::array<float, kSums> sums{};
    for (int first = 0; first < Room; first += kSums) {
      for (int i = 0; i < kSums; ++i) {
        sums[i] += weights.planes[first + i] * planes[first + i] * planes[first + i];
      }
    }
    for (int i = 1; i < kSums; ++i) {
      sums[0] += sums[i];
    }
    return sums[0];
  }

  std::complex<double> at_antenna(std::size_t antenna) const {
    return {planes[2 * antenna], 2 * antenna + 1 < Room ? planes[2 * antenna + 1] : 0};
  }
  void fill_antenna(std::size_t antenna, double value) {
    planes[2 * antenna] = planes[2 * antenna + 1] = static_cast<float>(value);
  }

  Entry<kMaxPlanes> widened() const {
    Entry<kMaxPlanes> wide;
    std::copy(planes.begin(), planes.end(), wide.planes.begin());
    return wide;
  }

  std::array<float, Room> planes{};
};

}  // namespace gr::codeddemix
