// Between a byte and its 128 chips, which are the lower half of its column of the Hadamard matrix.

constexpr std::size_t kByteValues = 256;
constexpr std::size_t kRows = kByteValues / 2;

float likelihoods(const float* ratios, Half* out) {
  alignas(64) float sums[kByteValues];
  for (std::size_t i = 0; i < kRows; i += kLanes) {
    store(splat(0), sums + i);
    store(load(ratios + i), sums + kRows + i);
  }
  transform(sums, 8);
  Vec tops = splat(0);
  for (std::size_t i = 0; i < kRows; i += kLanes) {
    tops = hn::Max(tops, hn::Abs(load(sums + i)));
  }
  const float top = hn::GetLane(hn::MaxOfLanes(Floats(), tops));
  Vec sum = splat(0);
  for (std::size_t i = 0; i < kByteValues; i += kLanes) {
    const Vec likelihood = odds_on_line(load(sums + i), {-top, 1});
    sum = hn::Add(sum, likelihood);
    store(likelihood, out + i);
  }
  return top + std::log(static_cast<float>(total(sum)) / kByteValues);
}

Symbol likeliest(const Factors& belief) {
  // Positive floats order as integers do, so the index can ride in their last bits.
  auto best = hn::Zero(Ints());
  for (std::size_t i = 0; i < kByteValues; i += kLanes) {
    const auto value = hn::And(hn::BitCast(Ints(), product(belief, i)), hn::Set(Ints(), ~0xff));
    best = hn::Max(best, hn::Or(value, hn::Iota(Ints(), static_cast<std::int32_t>(i))));
  }
  return hn::GetLane(hn::MaxOfLanes(Ints(), best)) & 0xff;
}

float row_means(const Factors& belief, const float* shares, float* means) {
  alignas(64) float spectrum[kByteValues];
  for (std::size_t i = 0; i < kByteValues; i += kLanes) {
    store(product(belief, i), spectrum + i);
  }
  transform(spectrum, 8);
  const Vec scale = splat(1 / spectrum[0]);
  Vec energy = splat(0);
  for (std::size_t i = 0; i < kRows; i += kLanes) {
    const Vec mean = hn::Mul(load(spectrum + kRows + i), scale);
    energy = hn::MulAdd(hn::Mul(mean, load(shares + i)), mean, energy);
    store(mean, means + i);
  }
  return std::max(1 - static_cast<float>(total(energy)), 0.F);
}
