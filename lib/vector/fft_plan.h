// The tables of a Fourier transform whose lanes are separate signals, and so needs no shuffles.
#pragma once

#include <cmath>
#include <complex>
#include <vector>

namespace gr::codeddemix::aloha {

// The transform works in place by decimation in frequency, and leaves its output unsorted.
struct FftPlan {
  // `size` is a power of two, and at least 16.
  explicit FftPlan(int size) : size(size), rows(size) {
    for (int length = size; length > 8; length /= radix(length)) {
      auto& stage = twiddles.emplace_back();
      for (int i = 0; i < length / radix(length); ++i) {
        for (int k = 1; k < radix(length); ++k) {
          stage.emplace_back(std::polar(1.0, -2 * M_PI * i * k / length));
        }
      }
    }
    for (int bin = 0; bin < size; ++bin) {
      for (int length = size, rest = bin; length > 1; length /= radix(length)) {
        rows[bin] += rest % radix(length) * (length / radix(length));
        rest /= radix(length);
      }
    }
  }

  // Of the stage that splits a transform of this length. Only the first may be under 8.
  static int radix(int length) {
    while (length > 8) {
      length /= 8;
    }
    return length;
  }

  int row_of(int bin) const { return rows[bin & (size - 1)]; }

  int size;
  // For each stage but the last: the factors on the outputs of one butterfly after another.
  std::vector<std::vector<std::complex<float>>> twiddles;
  std::vector<int> rows;
};

}  // namespace gr::codeddemix::aloha
