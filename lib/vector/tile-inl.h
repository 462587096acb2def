// Filters and correlations on one tile of the stream.

// A vector of complex numbers.
struct Pair {
  // An implicit constructor would not be compiled for this instruction set, which NEON's needs.
  HWY_INLINE Pair() : real(splat(0)), imag(splat(0)) {}
  HWY_INLINE Pair(Vec real_part, Vec imag_part) : real(real_part), imag(imag_part) {}

  Vec real;
  Vec imag;
};

HWY_INLINE Pair load_pair(Planes samples, int odd, std::ptrdiff_t at) {
  return {load(samples[2 * odd] + at), load(samples[2 * odd + 1] + at)};
}

HWY_INLINE void store_pair(const Pair& value, Planes samples, int odd, std::ptrdiff_t at) {
  store(value.real, samples[2 * odd] + at);
  store(value.imag, samples[2 * odd + 1] + at);
}

// sum + a * b
HWY_INLINE Pair times(const Pair& a, const Pair& b, const Pair& sum) {
  return {hn::NegMulAdd(a.imag, b.imag, hn::MulAdd(a.real, b.real, sum.real)),
          hn::MulAdd(a.real, b.imag, hn::MulAdd(a.imag, b.real, sum.imag))};
}

HWY_INLINE Pair times(const Pair& a, const Pair& b) {
  return {hn::NegMulAdd(a.imag, b.imag, hn::Mul(a.real, b.real)),
          hn::MulAdd(a.real, b.imag, hn::Mul(a.imag, b.real))};
}

HWY_INLINE Pair pair_of(Complex value) { return {splat(value.real()), splat(value.imag())}; }

// exp(2 pi i cycles), to about one part in 10^5, from the series for half that angle.
HWY_INLINE Pair phasors(Vec cycles) {
  const Vec whole = hn::ConvertTo(Floats(), hn::NearestInt(cycles));
  const Vec angle = hn::Mul(hn::Sub(cycles, whole), splat(static_cast<float>(M_PI)));
  const Vec square = hn::Mul(angle, angle);
  Pair half = {splat(1), splat(1)};
#pragma GCC unroll 5
  for (int n = 10; n > 0; n -= 2) {
    half.real = hn::NegMulAdd(hn::Mul(square, splat(1.F / (n * (n - 1)))), half.real, splat(1));
    half.imag = hn::NegMulAdd(hn::Mul(square, splat(1.F / (n * (n + 1)))), half.imag, splat(1));
  }
  half.imag = hn::Mul(half.imag, angle);
  return times(half, half);
}

void make_turn(const TurnPhase& phase, Turn& turn) {
  constexpr float kMiddle = (kTurnRun - 1) / 2.F;
  for (std::size_t i = 0; i < kTurnRun; i += kLanes) {
    const Vec place = hn::Iota(Floats(), static_cast<float>(i) - kMiddle);
    const Pair fine = phasors(hn::MulAdd(place, splat(phase.slope + 0.25F), splat(kMiddle / 4)));
    const Vec x = hn::Mul(place, splat(kTurnRun));
    const Vec slope = hn::MulAdd(x, splat(phase.bend), splat(phase.slope));
    const Pair coarse = phasors(hn::MulAdd(slope, x, splat(phase.middle)));
    store(fine.real, &turn.fine[0][i]);
    store(fine.imag, &turn.fine[1][i]);
    store(coarse.real, &turn.coarse[0][i]);
    store(coarse.imag, &turn.coarse[1][i]);
  }
}

HWY_INLINE Pair rotation(const Turn& turn, std::size_t at, float sign) {
  return times(
      {load(&turn.fine[0][at % kTurnRun]), load(&turn.fine[1][at % kTurnRun])},
      pair_of(sign * Complex(turn.coarse[0][at / kTurnRun], turn.coarse[1][at / kTurnRun])));
}

HWY_INLINE Pair add_scaled(const Pair& sum, Vec value, Complex scale) {
  return {hn::MulAdd(value, splat(scale.real()), sum.real),
          hn::MulAdd(value, splat(scale.imag()), sum.imag)};
}

// With the count of taps known, they stay in registers.
template <int Count>
HWY_INLINE void render_taps(const float* chips, const Complex* taps, const Turn* turn, float sign,
                            Planes samples) {
  std::array<Complex, 2 * Count> own;
  std::copy_n(taps, own.size(), own.begin());
  for (std::ptrdiff_t m = 0; m < kTile; m += kLanes) {
    Pair even = {splat(0), splat(0)};
    Pair odd = even;
#pragma GCC unroll 6
    for (int j = 0; j < Count; ++j) {
      const Vec chip = load(chips + m - j);
      even = add_scaled(even, chip, own[2 * j]);
      odd = add_scaled(odd, chip, own[2 * j + 1]);
    }
    const Pair by = turn == nullptr ? pair_of(sign) : rotation(*turn, m, sign);
    store_pair(times(even, by, load_pair(samples, 0, m)), samples, 0, m);
    store_pair(times(odd, by, load_pair(samples, 1, m)), samples, 1, m);
  }
}

void render(const float* chips, const Taps& taps, Reach reach, const Turn* turn, float sign,
            Planes samples) {
  constexpr int kFew = 3;
  if (reach.stop - reach.first > kFew) {
    render_taps<kPulseChips>(chips + kLead, taps.data(), turn, sign, samples);
    return;
  }
  const int first = std::min(reach.first, kPulseChips - kFew);
  render_taps<kFew>(chips + kLead - first, &taps[2 * first], turn, sign, samples);
}

void unturn(Planes samples, const Turn& turn, Planes out) {
  for (std::ptrdiff_t m = 0; m < kTile; m += kLanes) {
    Pair by = rotation(turn, m, 1);
    by.imag = hn::Neg(by.imag);
    for (int odd = 0; odd < 2; ++odd) {
      store_pair(times(load_pair(samples, odd, m), by), out, odd, m);
    }
  }
}

float correlate(const float* chips, Planes samples, Reach reach, Taps& sums) {
  sums = {};
  for (int j = reach.first; j < reach.stop; ++j) {
    Vec parts[4] = {splat(0), splat(0), splat(0), splat(0)};
    for (std::ptrdiff_t m = 0; m < kTile; m += kLanes) {
      const Vec chip = load(chips + m + kLead - j);
#pragma GCC unroll 4
      for (int plane = 0; plane < 4; ++plane) {
        parts[plane] = hn::MulAdd(chip, load(samples[plane] + m), parts[plane]);
      }
    }
    sums[2 * j] = Complex(total(parts[0]), total(parts[1]));
    sums[2 * j + 1] = Complex(total(parts[2]), total(parts[3]));
  }
  Vec energy = splat(0);
  for (std::ptrdiff_t m = 0; m < kTile; m += kLanes) {
    energy = hn::MulAdd(load(chips + m), load(chips + m), energy);
  }
  return total(energy);
}

void match(Planes samples, const Taps& taps, Reach reach, float* out) {
  for (int tap = 2 * reach.first; tap < 2 * reach.stop; ++tap) {
    if (taps[tap] == Complex()) {
      continue;
    }
    const Vec real = splat(taps[tap].real());
    const Vec imag = splat(taps[tap].imag());
    for (std::ptrdiff_t m = 0; m < kTile; m += kLanes) {
      const Pair x = load_pair(samples, tap % 2, m + tap / 2 - kLead);
      store(hn::MulAdd(x.real, real, hn::MulAdd(x.imag, imag, load(out + m))), out + m);
    }
  }
}

HWY_INLINE Pair half_sine_at(Planes samples, int odd, std::ptrdiff_t m) {
  const Vec side = splat(static_cast<float>(M_SQRT1_2));
  const Pair middle = load_pair(samples, odd, m);
  const Pair before = load_pair(samples, 1 - odd, m + odd - 1);
  const Pair after = load_pair(samples, 1 - odd, m + odd);
  return {hn::MulAdd(hn::Add(before.real, after.real), side, middle.real),
          hn::MulAdd(hn::Add(before.imag, after.imag), side, middle.imag)};
}

void half_sine(Planes samples, int odd, float weight, Planes out) {
  for (std::ptrdiff_t m = 0; m < kTile; m += kLanes) {
    const Pair y = half_sine_at(samples, odd, m);
    store_pair({hn::Mul(y.real, splat(weight)), hn::Mul(y.imag, splat(weight))}, out, 0, m);
  }
}

float noise(Planes samples) {
  Vec sum = splat(0);
  for (std::ptrdiff_t m = 0; m < kTile; m += kLanes) {
    // The first and last vectors step inwards, so that no other tile is read.
    const Pair even = half_sine_at(samples, 0, std::max<std::ptrdiff_t>(m, 1));
    const Pair odd = half_sine_at(samples, 1, std::min<std::ptrdiff_t>(m, kTile - kLanes - 1));
    sum =
        hn::Add(sum, hn::Add(squared_norm(even.real, even.imag), squared_norm(odd.real, odd.imag)));
  }
  // The filter's energy is 2.
  return static_cast<float>(total(sum) / (2 * kTile) / 2);
}
