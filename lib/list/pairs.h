// Arithmetic on samples that pair into I and Q.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::codeddemix {

// The sum of conj(a) b over the symbols, each weighted by `weight(time)`, in frames from the
// middle.
template <class Weight>
std::complex<double> inner(const float* a, const float* b, std::size_t samples,
                           const Weight& weight) {
  const int symbols = static_cast<int>(samples / 2);
  const float step = 1.0F / static_cast<float>(symbols);
  float real = 0;
  float imag = 0;
#pragma omp simd reduction(+ : real, imag)
  for (int symbol = 0; symbol < symbols; ++symbol) {
    const float w = weight((static_cast<float>(symbol) + 0.5F) * step - 0.5F);
    const std::ptrdiff_t i = std::ptrdiff_t{2} * symbol;
    real += w * (a[i] * b[i] + a[i + 1] * b[i + 1]);
    imag += w * (a[i] * b[i + 1] - a[i + 1] * b[i]);
  }
  return {real, imag};
}

inline std::complex<double> inner(const float* a, const float* b, std::size_t samples) {
  return inner(a, b, samples, [](float /*time*/) { return 1.0F; });
}

// sum += factor * pairs
inline void add_multiple(std::complex<double> factor, const float* pairs, std::size_t samples,
                         float* sum) {
  const auto real = static_cast<float>(factor.real());
  const auto imag = static_cast<float>(factor.imag());
  for (std::size_t i = 0; i < samples; i += 2) {
    const float in_phase = pairs[i];
    const float quadrature = pairs[i + 1];
    sum[i] += real * in_phase - imag * quadrature;
    sum[i + 1] += real * quadrature + imag * in_phase;
  }
}

}  // namespace gr::codeddemix
