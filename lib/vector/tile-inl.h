// Filters and correlations on one tile of the stream.

// A vector of complex numbers.
struct Pair {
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

HWY_INLINE Pair rotation(Turn turn, std::ptrdiff_t at) {
  return times({load(turn.ramp + at), load(turn.ramp + kTile + at)},
               {splat(turn.phase.real()), splat(turn.phase.imag())}, {splat(0), splat(0)});
}

HWY_INLINE Pair add_scaled(const Pair& sum, Vec value, Complex scale) {
  return {hn::MulAdd(value, splat(scale.real()), sum.real),
          hn::MulAdd(value, splat(scale.imag()), sum.imag)};
}

// With the count of taps known, they stay in registers.
template <int Count>
HWY_INLINE void render_taps(const float* chips, const Complex* taps, Turn turn, Planes samples) {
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
    const Pair by = turn.ramp == nullptr ? Pair{splat(1), splat(0)} : rotation(turn, m);
    store_pair(times(even, by, load_pair(samples, 0, m)), samples, 0, m);
    store_pair(times(odd, by, load_pair(samples, 1, m)), samples, 1, m);
  }
}

void render(const float* chips, const Taps& taps, Reach reach, Turn turn, Planes samples) {
  constexpr int kFew = 3;
  if (reach.stop - reach.first > kFew) {
    render_taps<kPulseChips>(chips + kLead, taps.data(), turn, samples);
    return;
  }
  const int first = std::min(reach.first, kPulseChips - kFew);
  render_taps<kFew>(chips + kLead - first, &taps[2 * first], turn, samples);
}

void unturn(Planes samples, Turn turn, Planes out) {
  for (std::ptrdiff_t m = 0; m < kTile; m += kLanes) {
    Pair by = rotation(turn, m);
    by.imag = hn::Neg(by.imag);
    for (int odd = 0; odd < 2; ++odd) {
      store_pair(times(load_pair(samples, odd, m), by, {splat(0), splat(0)}), out, odd, m);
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

void pool(const Comb& comb, float* out) {
  for (int place = 0; place < comb.pool; place += 2) {
    const int other = std::min(place + 1, comb.pool - 1);
    const float* a = comb.samples[place];
    const float* a_signs = comb.signs[place];
    const float* b = comb.samples[other];
    const float* b_signs = comb.signs[other];
    const std::size_t floats = comb.floats;
    for (std::size_t i = 0; i < floats; i += kLanes) {
      Vec sum = hn::MulAdd(load(a + i), load(a_signs + i), place == 0 ? splat(0) : load(out + i));
      if (other != place) {
        sum = hn::MulAdd(load(b + i), load(b_signs + i), sum);
      }
      store(sum, out + i);
    }
  }
}

float add_powers(const float* spectrum, float scale, bool first, float* powers,
                 std::size_t floats) {
  Vec top = splat(0);
  for (std::size_t i = 0; i < floats; i += kLanes) {
    const Vec value = load(spectrum + i);
#if HWY_TARGET == HWY_SCALAR
    const Vec partner = load(spectrum + (i ^ 1));
#else
    const Vec partner = hn::Shuffle2301(value);
#endif
    const Vec power =
        hn::MulAdd(squared_norm(value, partner), splat(scale), first ? splat(0) : load(powers + i));
    store(power, powers + i);
    top = hn::Max(top, power);
  }
  return hn::GetLane(hn::MaxOfLanes(Floats(), top));
}
