// The transform of an FftPlan. A row is a vector of real parts and then one of imaginary parts.

constexpr std::ptrdiff_t kRowFloats = 2 * kLanes;

HWY_INLINE Pair load_row(const float* row) { return {load(row), load(row + kLanes)}; }

HWY_INLINE void store_row(const Pair& value, float* row) {
  store(value.real, row);
  store(value.imag, row + kLanes);
}

// a, b = a + b, a - b
HWY_INLINE void sum_and_difference(Pair& a, Pair& b) {
  const Pair difference = {hn::Sub(a.real, b.real), hn::Sub(a.imag, b.imag)};
  a = {hn::Add(a.real, b.real), hn::Add(a.imag, b.imag)};
  b = difference;
}

// a, b = a - i b, a + i b
HWY_INLINE void turned_sum_and_difference(Pair& a, Pair& b) {
  const Pair difference = {hn::Sub(a.real, b.imag), hn::Add(a.imag, b.real)};
  a = {hn::Add(a.real, b.imag), hn::Sub(a.imag, b.real)};
  b = difference;
}

HWY_INLINE void butterfly(Pair (&x)[2]) { sum_and_difference(x[0], x[1]); }

HWY_INLINE void butterfly(Pair (&x)[4]) {
  sum_and_difference(x[0], x[2]);
  sum_and_difference(x[1], x[3]);
  sum_and_difference(x[0], x[1]);
  turned_sum_and_difference(x[2], x[3]);
  std::swap(x[1], x[2]);
}

HWY_INLINE void butterfly(Pair (&x)[8]) {
  Pair even[4] = {x[0], x[2], x[4], x[6]};
  Pair odd[4] = {x[1], x[3], x[5], x[7]};
  butterfly(even);
  butterfly(odd);
  sum_and_difference(even[0], odd[0]);
  turned_sum_and_difference(even[2], odd[2]);
  x[0] = even[0];
  x[4] = odd[0];
  x[2] = even[2];
  x[6] = odd[2];
  // The other two are turned by one and by three eighths, whose scale joins the additions.
  const Vec scale = splat(static_cast<float>(M_SQRT1_2));
  const Pair turned[2] = {{hn::Add(odd[1].real, odd[1].imag), hn::Sub(odd[1].imag, odd[1].real)},
                          {hn::Sub(odd[3].imag, odd[3].real), hn::Add(odd[3].real, odd[3].imag)}};
  x[1] = {hn::MulAdd(turned[0].real, scale, even[1].real),
          hn::MulAdd(turned[0].imag, scale, even[1].imag)};
  x[5] = {hn::NegMulAdd(turned[0].real, scale, even[1].real),
          hn::NegMulAdd(turned[0].imag, scale, even[1].imag)};
  x[3] = {hn::MulAdd(turned[1].real, scale, even[3].real),
          hn::NegMulAdd(turned[1].imag, scale, even[3].imag)};
  x[7] = {hn::NegMulAdd(turned[1].real, scale, even[3].real),
          hn::MulAdd(turned[1].imag, scale, even[3].imag)};
}

// One butterfly on rows that lie `step` floats apart.
template <int Radix, bool Twiddled>
HWY_INLINE void butterfly_of_rows(float* rows, std::ptrdiff_t step, const Complex* twiddles) {
  Pair x[Radix];
#pragma GCC unroll 8
  for (int k = 0; k < Radix; ++k) {
    x[k] = load_row(rows + k * step);
  }
  butterfly(x);
  store_row(x[0], rows);
#pragma GCC unroll 8
  for (int k = 1; k < Radix; ++k) {
    if constexpr (Twiddled) {
      x[k] = times(x[k], pair_of(twiddles[k - 1]));
    }
    store_row(x[k], rows + k * step);
  }
}

template <int Radix>
HWY_INLINE void fft_stage(float* rows, int length, const Complex* twiddles) {
  for (int i = 0; i < length / Radix; ++i) {
    butterfly_of_rows<Radix, true>(rows + i * kRowFloats, length / Radix * kRowFloats,
                                   twiddles + i * (Radix - 1));
  }
}

// Depth first, so that each part soon fits the first cache.
void fft(float* rows, int length, const std::vector<Complex>* twiddles) {
  const int radix = FftPlan::radix(length);
  if (radix == 2) {
    fft_stage<2>(rows, length, twiddles->data());
  } else if (radix == 4) {
    fft_stage<4>(rows, length, twiddles->data());
  } else {
    fft_stage<8>(rows, length, twiddles->data());
  }
  const int part = length / radix;
  for (int first = 0; first < length; first += part) {
    if (part == 8) {
      butterfly_of_rows<8, false>(rows + first * kRowFloats, kRowFloats, nullptr);
    } else {
      fft(rows + first * kRowFloats, part, twiddles + 1);
    }
  }
}
