// Correlations with the pilots, in which each lane of a vector is another start.

void transform_starts(const PilotComb& comb, int pool, const Complex* chirp, const FftPlan& plan,
                      float* spectra) {
  float* row = spectra;
  for (int first = 0; first < comb.pilots; first += pool, row += kRowFloats) {
    Pair sum = {splat(0), splat(0)};
    for (int pilot = first; pilot < std::min(first + pool, comb.pilots); ++pilot) {
      const Vec sign = splat(comb.signs[pilot]);
      sum = {hn::MulAdd(load(comb.real + pilot), sign, sum.real),
             hn::MulAdd(load(comb.imag + pilot), sign, sum.imag)};
    }
    store_row(chirp == nullptr ? sum : times(sum, pair_of(*chirp++)), row);
  }
  std::fill(row, spectra + plan.size * kRowFloats, 0.F);
  fft(spectra, plan.size, plan.twiddles.data());
}

// With one antenna, the inner loop is known to run once.
template <bool OneAntenna>
HWY_INLINE void find_peak_rows_of(const SpectrumPair& spectra, const std::vector<int>& rows,
                                  float least, std::vector<int>& found) {
  const int antennas = OneAntenna ? 1 : spectra.antennas;
  const Vec limit = splat(least);
  for (const int row : rows) {
    Vec at_start = splat(0);
    Vec between = splat(0);
    for (int antenna = 0; antenna < antennas; ++antenna) {
      const std::ptrdiff_t at = antenna * spectra.antenna_stride + row * kRowFloats;
      const Pair a = load_row(spectra.earlier + at);
      const Pair b = load_row(spectra.later + at);
      const Vec scale = splat(spectra.scales[antenna]);
      at_start = hn::MulAdd(squared_norm(a.real, a.imag), scale, at_start);
      between = hn::MulAdd(squared_norm(hn::Add(a.real, b.real), hn::Add(a.imag, b.imag)), scale,
                           between);
    }
    const Vec top = hn::Max(at_start, hn::Mul(between, splat(kScaleBetweenStarts)));
    if (HWY_UNLIKELY(!hn::AllFalse(Floats(), hn::Gt(top, limit)))) {
      alignas(64) float tops[kLanes];
      store(top, tops);
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        if (tops[lane] > least) {
          found.push_back(static_cast<int>(row * kRowFloats + lane));
        }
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
