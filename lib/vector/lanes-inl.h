// Vector types and entry-wise arithmetic. Like every -inl.h, kernels.cc includes it once a target.

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kRun>;
using Ints = hn::Rebind<std::int32_t, Floats>;
using Bits = hn::Rebind<std::uint32_t, Floats>;
using Halves = hn::Rebind<Half, Floats>;
using Vec = hn::Vec<Floats>;
constexpr std::size_t kLanes = hn::MaxLanes(Floats());

HWY_INLINE Vec splat(float value) { return hn::Set(Floats(), value); }
HWY_INLINE Vec load(const float* from) { return hn::LoadU(Floats(), from); }
HWY_INLINE void store(Vec value, float* to) { hn::StoreU(value, Floats(), to); }
HWY_INLINE double total(Vec value) { return hn::GetLane(hn::SumOfLanes(Floats(), value)); }

HWY_INLINE Vec load(const Half* from) {
  return hn::BitCast(Floats(), hn::ShiftLeft<16>(hn::PromoteTo(Bits(), hn::LoadU(Halves(), from))));
}

HWY_INLINE void store(Vec value, Half* to) {
  const auto rounded = hn::Add(hn::BitCast(Bits(), value), hn::Set(Bits(), 0x8000));
  hn::StoreU(hn::TruncateTo(Halves(), hn::ShiftRight<16>(rounded)), Halves(), to);
}

// exp(offset + slope * x) to one part in 10^4, which is finer than a Half holds.
HWY_INLINE Vec odds_on_line(Vec x, LogOdds line) {
  constexpr float kLog2E = 1.442695F;
  constexpr float kLimit = kLogOddsLimit * kLog2E;
  Vec power = hn::MulAdd(x, splat(line.slope * kLog2E), splat(line.offset * kLog2E));
  power = hn::Min(hn::Max(power, splat(-kLimit)), splat(kLimit));
  const auto whole = hn::NearestInt(power);
  const Vec part = hn::Sub(power, hn::ConvertTo(Floats(), whole));
  Vec series = hn::MulAdd(part, splat(0.0551716F), splat(0.2426111F));
  series = hn::MulAdd(series, part, splat(0.6932610F));
  series = hn::MulAdd(series, part, splat(0.9999281F));
  return hn::BitCast(Floats(), hn::Add(hn::BitCast(Ints(), series), hn::ShiftLeft<23>(whole)));
}

HWY_INLINE Vec probability(Vec odds) {
  const Vec divisor = hn::Add(odds, splat(1));
  Vec reciprocal = hn::ApproximateReciprocal(divisor);
#if HWY_ARCH_ARM
  // NEON's estimate has only eight bits, as coarse as a Half. A Newton step doubles them.
  reciprocal = hn::Mul(reciprocal, hn::NegMulAdd(divisor, reciprocal, splat(2)));
#endif
  return hn::Mul(odds, reciprocal);
}

HWY_INLINE Vec product(const Factors& factors, std::size_t at) {
  constexpr float kLargest = 1e30F;  // one more message cannot overflow it
  Vec result = load(factors.tables[0] + at);
  for (int i = 1; i < factors.count; ++i) {
    result = hn::Min(hn::Mul(result, load(factors.tables[i] + at)), splat(kLargest));
  }
  return result;
}

HWY_INLINE Vec squared_norm(Vec real, Vec imag) {
  return hn::MulAdd(real, real, hn::Mul(imag, imag));
}
