// Correlations with the pilots, in which each lane of a vector is another start.

// Writes a row for each pool of pilots, and returns the end. The comb is a copy, since a store
// could otherwise be taken to change it.
HWY_INLINE float* pool_pilots(const PilotComb comb, int pool, float* HWY_RESTRICT row) {
  const auto add = [&](int pilot, const Pair& sum) HWY_ATTR {
    const Vec sign = splat(comb.signs[pilot]);
    return Pair{hn::MulAdd(load(comb.real + pilot), sign, sum.real),
                hn::MulAdd(load(comb.imag + pilot), sign, sum.imag)};
  };
  int first = 0;
  for (; first + pool <= comb.pilots; first += pool, row += kRowFloats) {
    Pair sum = {splat(0), splat(0)};
    for (int pilot = 0; pilot < pool; ++pilot) {
      sum = add(first + pilot, sum);
    }
    store_row(sum, row);
  }
  if (first == comb.pilots) {
    return row;
  }
  Pair sum = {splat(0), splat(0)};
  for (; first < comb.pilots; ++first) {
    sum = add(first, sum);
  }
  store_row(sum, row);
  return row + kRowFloats;
}

void transform_starts(const PilotComb& comb, int pool, const Complex* chirp, const FftPlan& plan,
                      float* spectra) {
  // The widest spans cost the most, and have no pools.
  float* const end = pool == 1 ? pool_pilots(comb, 1, spectra) : pool_pilots(comb, pool, spectra);
  for (float* row = spectra; chirp != nullptr && row < end; row += kRowFloats) {
    store_row(times(load_row(row), pair_of(*chirp++)), row);
  }
  std::fill(end, spectra + plan.size * kRowFloats, 0.F);
  fft(spectra, plan.size, plan.twiddles.data());
}

// With one antenna, the inner loop is known to run once.
template <bool OneAntenna>
HWY_INLINE void find_peak_rows_of(const SpectrumPair spectra, const std::vector<int>& rows,
                                  float least, std::vector<int>& found) {
  const int antennas = OneAntenna ? 1 : spectra.antennas;
  // One antenna's scale is taken out of the loop.
  const float unit = OneAntenna ? spectra.scales[0] : 1;
  if (!(unit > 0)) {
    return;
  }
  least /= unit;
  const Vec limit = splat(least);
  for (const int row : rows) {
    Vec at_start = splat(0);
    Vec between = splat(0);
    for (int antenna = 0; antenna < antennas; ++antenna) {
      const std::ptrdiff_t at = antenna * spectra.antenna_stride + row * kRowFloats;
      const Pair a = load_row(spectra.earlier + at);
      const Pair b = load_row(spectra.later + at);
      const Vec own = squared_norm(a.real, a.imag);
      const Vec both = squared_norm(hn::Add(a.real, b.real), hn::Add(a.imag, b.imag));
      at_start = OneAntenna ? own : hn::MulAdd(own, splat(spectra.scales[antenna]), at_start);
      between = OneAntenna ? both : hn::MulAdd(both, splat(spectra.scales[antenna]), between);
    }
    const Vec top = hn::Max(at_start, hn::Mul(between, splat(kScaleBetweenStarts)));
    if (HWY_UNLIKELY(!hn::AllFalse(Floats(), hn::Gt(top, limit)))) {
      std::uint64_t lanes = 0;
      hn::StoreMaskBits(Floats(), hn::Gt(top, limit), reinterpret_cast<std::uint8_t*>(&lanes));
      for (; lanes != 0; lanes &= lanes - 1) {
        found.push_back(
            static_cast<int>(row * kRowFloats + hwy::Num0BitsBelowLS1Bit_Nonzero64(lanes)));
      }
    }
  }
}

void find_peak_rows(const SpectrumPair& spectra, const std::vector<int>& rows, float least,
                    std::vector<int>& found) {
  if (spectra.antennas == 1) {
    find_peak_rows_of<true>(spectra, rows, least, found);
  } else {
    find_peak_rows_of<false>(spectra, rows, least, found);
  }
}

std::array<float, 3> correlate_starts(const std::array<PilotComb, 3>& combs, float slope,
                                      float bend) {
  // The phase at x pilots from the middle is (slope + bend * x) * x, and is kept by its
  // differences.
  const auto lanes = static_cast<float>(kLanes);
  const Vec x = hn::Iota(Floats(), -static_cast<float>(combs[0].pilots - 1) / 2);
  Pair back = phasors(hn::Mul(hn::MulAdd(x, splat(-bend), splat(-slope)), x));
  Pair step =
      phasors(hn::MulAdd(x, splat(-2 * bend * lanes), splat(-(slope + bend * lanes) * lanes)));
  const Pair step_of_step = phasors(splat(-2 * bend * lanes * lanes));
  const Pair zero = {splat(0), splat(0)};
  Pair sums[3] = {zero, zero, zero};
  for (int pilot = 0; pilot < combs[0].pilots; pilot += kLanes) {
    const Vec signs = load(combs[0].signs + pilot);
    const Pair weight = {hn::Mul(back.real, signs), hn::Mul(back.imag, signs)};
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      sums[i] = times({load(combs[i].real + pilot), load(combs[i].imag + pilot)}, weight, sums[i]);
    }
    back = times(back, step);
    step = times(step, step_of_step);
  }
  std::array<float, 3> powers{};
  for (int i = 0; i < 3; ++i) {
    powers[i] =
        static_cast<float>(std::norm(std::complex(total(sums[i].real), total(sums[i].imag))));
  }
  return powers;
}
