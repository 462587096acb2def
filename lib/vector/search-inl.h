// The search's inner loop: looking up the entries that go with each entry of a list.

using IntVec = hn::Vec<Ints>;

HWY_INLINE IntVec times_x(IntVec value, int power, const Sieve& sieve) {
  for (; power > 0; --power) {
    const auto carry = hn::TestBit(value, hn::Set(Ints(), 1 << (sieve.bits - 1)));
    value = hn::Xor(hn::ShiftLeft<1>(value),
                    hn::IfThenElseZero(carry, hn::Set(Ints(), sieve.polynomial)));
  }
  return value;
}

HWY_INLINE IntVec over_x(IntVec value, int power, const Sieve& sieve) {
  for (; power > 0; --power) {
    const auto odd = hn::TestBit(value, hn::Set(Ints(), 1));
    value = hn::ShiftRight<1>(
        hn::Xor(value, hn::IfThenElseZero(odd, hn::Set(Ints(), sieve.polynomial))));
  }
  return value;
}

std::uint64_t sift(const Sieve& sieve, std::size_t first, std::size_t count, float bar) {
  const Tap& listed = sieve.taps[sieve.listed];
  const bool complex = listed.imag != nullptr;
  std::uint64_t passed = 0;
  for (std::size_t i = 0, at = first; i < count; i += kLanes, at += kLanes) {
    const auto mask_of = [](const Tap& tap) { return hn::Set(Ints(), static_cast<int>(tap.mask)); };
    const IntVec symbols = over_x(hn::Xor(hn::LoadU(Ints(), sieve.symbols + at), mask_of(listed)),
                                  listed.twist, sieve);
    Vec real = hn::Add(load(sieve.real + at), splat(sieve.start.real()));
    Vec imag = hn::Add(load(sieve.imag + at), splat(sieve.start.imag()));
    for (int other = 0; other < sieve.tap_count; ++other) {
      if (const Tap& tap = sieve.taps[other]; other != sieve.listed) {
        const IntVec index = hn::Xor(times_x(symbols, tap.twist, sieve), mask_of(tap));
        real = hn::Add(real, hn::GatherIndex(Floats(), tap.real, index));
        imag = complex ? hn::Add(imag, hn::GatherIndex(Floats(), tap.imag, index)) : imag;
      }
    }
    const Vec score = hn::MulSub(complex ? squared_norm(real, imag) : real, splat(sieve.slope),
                                 load(sieve.penalties + at));
    passed |= lanes_over(score, splat(bar)) << i;
  }
  return count < kSieveSpan ? passed & ((std::uint64_t{1} << count) - 1) : passed;
}
