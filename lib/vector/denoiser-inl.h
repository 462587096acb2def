// Entry-wise passes over a section.

void complex_odds(const SectionPlanes& r, const LogOdds* lines, Half* odds, std::size_t size) {
  const SectionPlanes planes = r;
  for (std::size_t i = 0; i < size; i += kLanes) {
    Vec sum = splat(0);
    for (int plane = 0; plane < planes.count; plane += 2) {
      const LogOdds line = lines[plane / 2];
      const Vec power = squared_norm(load(planes[plane] + i), load(planes[plane + 1] + i));
      sum = hn::Add(sum, hn::MulAdd(power, splat(line.slope), splat(line.offset)));
    }
    store(odds_on_line(sum, {0, 1}), odds + i);
  }
}

void believe(const Factors& odds, Half* beliefs, std::size_t size) {
  for (std::size_t i = 0; i < size; i += kLanes) {
    store(hn::Min(probability(product(odds, i)), splat(1)), beliefs + i);
  }
}

Moments complex_estimate(const Half* beliefs, const float* real, const float* imag, float shrink,
                         Half* estimate_real, Half* estimate_imag, std::size_t size) {
  Vec mass = splat(0);
  Vec variance = splat(0);
  Vec energy = splat(0);
  Vec energy_variance = splat(0);
  for (std::size_t i = 0; i < size; i += kLanes) {
    const Vec belief = load(beliefs + i);
    const Vec re = load(real + i);
    const Vec im = load(imag + i);
    const Vec power = squared_norm(re, im);
    const Vec doubt = hn::NegMulAdd(belief, belief, belief);
    mass = hn::Add(mass, belief);
    variance = hn::Add(variance, doubt);
    energy = hn::MulAdd(belief, power, energy);
    energy_variance = hn::MulAdd(doubt, power, energy_variance);
    const Vec weight = hn::Mul(belief, splat(shrink));
    store(hn::Mul(weight, re), estimate_real + i);
    store(hn::Mul(weight, im), estimate_imag + i);
  }
  return {total(mass), total(variance), total(energy), total(energy_variance)};
}

double weighted_sum(const Half* beliefs, const float* r, float limit, std::size_t size) {
  Vec sum = splat(0);
  for (std::size_t i = 0; i < size; i += kLanes) {
    sum = hn::MulAdd(load(beliefs + i), hn::Min(load(r + i), splat(limit)), sum);
  }
  return total(sum);
}

// Writes `first` plus the number of each lane that is over the bar, and returns how many there are.
// It may write a whole vector. A branch on each lane would be mispredicted; this has none.
HWY_INLINE std::size_t append_places_over(Vec value, Vec bar, std::size_t first,
                                          std::int32_t* places) {
  const auto over = hn::RebindMask(Ints(), hn::Gt(value, bar));
  const auto numbers = hn::Add(hn::Iota(Ints(), 0), hn::Set(Ints(), static_cast<int>(first)));
  hn::StoreU(hn::Compress(numbers, over), Ints(), places);
  return hn::CountTrue(Ints(), over);
}

HWY_INLINE Vec sizes_at(const SectionPlanes& r, const float* weights, std::size_t at) {
  if (r.count == 1) {
    return hn::Mul(load(r[0] + at), splat(weights[0]));
  }
  Vec sum = splat(0);
  for (int plane = 0; plane < r.count; plane += 2) {
    const Vec power = squared_norm(load(r[plane] + at), load(r[plane + 1] + at));
    sum = hn::MulAdd(power, splat(weights[plane]), sum);
  }
  return sum;
}

void find_peaks(const SectionPlanes& r, const float* weights, float bar, std::size_t size,
                std::vector<Peak>& peaks) {
  constexpr std::size_t kSpan = 256;
  const SectionPlanes planes = r;
  std::array<float, kSpan> sizes;
  std::array<std::int32_t, kSpan + kRun> found;
  peaks.clear();
  for (std::size_t first = 0; first < size; first += kSpan) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < kSpan; i += kLanes) {
      const Vec value = sizes_at(planes, weights, first + i);
      store(value, &sizes[i]);
      count += append_places_over(value, splat(bar), i, &found[count]);
    }
    for (std::size_t i = 0; i < count; ++i) {
      Peak& peak = peaks.emplace_back();
      peak.symbol = static_cast<Symbol>(first + found[i]);
      peak.size = sizes[found[i]];
    }
  }
}

void filter_pairs(const float* in, const float* taps, std::size_t tap_count, float* out,
                  std::size_t size) {
  for (std::size_t i = 0; i < size; i += kLanes) {
    Vec sum = splat(0);
    for (std::size_t tap = 0; tap < tap_count; ++tap) {
      sum = hn::MulAdd(splat(taps[tap]), load(in + i + 2 * tap), sum);
    }
    store(sum, out + i);
  }
}

void multiply(const Factors& factors, bool as_probability, float* out, std::size_t size) {
  for (std::size_t i = 0; i < size; i += kLanes) {
    const Vec value = product(factors, i);
    store(as_probability ? probability(value) : value, out + i);
  }
}

std::array<double, 2> split_at_cap(const float* values, float boost, std::size_t size) {
  Vec under = splat(0);
  Vec capped = splat(0);
  for (std::size_t i = 0; i < size; i += kLanes) {
    const Vec value = hn::Mul(load(values + i), splat(boost));
    const auto below = hn::Lt(value, splat(1));
    under = hn::Add(under, hn::IfThenElseZero(below, value));
    capped = hn::Add(capped, hn::IfThenZeroElse(below, splat(1)));
  }
  return {total(under), total(capped)};
}

void paper_beliefs(const float* extrinsic, float boost, float users, const Half* odds,
                   float flat_prior_odds, Half* beliefs, std::size_t size) {
  constexpr float kAlmostOne = 0.999999F;  // a lone user's prior could be certainty
  for (std::size_t i = 0; i < size; i += kLanes) {
    const Vec capped = hn::Min(hn::Mul(load(extrinsic + i), splat(boost)), splat(kAlmostOne));
    const Vec log_unused = hn::Log1p(Floats(), hn::Mul(capped, splat(-1 / users)));
    const Vec prior_odds = hn::Expm1(Floats(), hn::Mul(log_unused, splat(-users)));
    const Vec likelihood = hn::Mul(load(odds + i), splat(1 / flat_prior_odds));
    store(hn::Min(probability(hn::Mul(prior_odds, likelihood)), splat(1)), beliefs + i);
  }
}
