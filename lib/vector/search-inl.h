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

// A real and an imaginary Half make one 32-bit lane, so that they are stored and fetched together.
void pack(const SectionPlanes& r, Half* packed, std::size_t size) {
  const SectionPlanes planes = r;
  if (planes.count == 1) {
    for (std::size_t i = 0; i < size; i += kLanes) {
      store(load(planes[0] + i), packed + i);
    }
    return;
  }
  const auto rounded = [](const float* from) {
    return hn::ShiftRight<16>(hn::Add(hn::BitCast(Bits(), load(from)), hn::Set(Bits(), 0x8000)));
  };
  const std::size_t antennas = planes.count / 2;
  auto* pairs = reinterpret_cast<std::uint32_t*>(packed);
  std::array<std::uint32_t, kLanes> lanes;
  for (std::size_t i = 0; i < size; i += kLanes) {
    for (std::size_t antenna = 0; antenna < antennas; ++antenna) {
      const auto pair = hn::Or(rounded(planes[2 * antenna] + i),
                               hn::ShiftLeft<16>(rounded(planes[2 * antenna + 1] + i)));
      hn::StoreU(pair, Bits(), antennas == 1 ? pairs + i : lanes.data());
      for (std::size_t lane = 0; antennas > 1 && lane < kLanes; ++lane) {
        std::memcpy(pairs + (i + lane) * antennas + antenna, &lanes[lane], sizeof lanes[lane]);
      }
    }
  }
}

// The entries of a tap that go with the listed ones from `at` on.
HWY_INLINE IntVec entries_of(const Tap& tap, const Sieve& sieve, std::size_t at) {
  const auto mask_of = [](const Tap& own) { return hn::Set(Ints(), static_cast<int>(own.mask)); };
  const Tap& listed = sieve.taps[sieve.listed];
  const IntVec symbols =
      over_x(hn::Xor(hn::LoadU(Ints(), sieve.symbols + at), mask_of(listed)), listed.twist, sieve);
  return hn::Xor(times_x(symbols, tap.twist, sieve), mask_of(tap));
}

HWY_INLINE Vec listed_values(const Sieve& sieve, std::size_t plane, std::size_t at) {
  return load(sieve.values + plane * sieve.length + at);
}

// One antenna's entry fits a lane, so a vector of them is gathered at once.
template <bool Complex>
HWY_INLINE std::uint64_t sift_by_lanes(const Sieve& sieve, std::size_t at, float bar) {
  Vec real = hn::Add(listed_values(sieve, 0, at), splat(sieve.start[0]));
  Vec imag = Complex ? hn::Add(listed_values(sieve, 1, at), splat(sieve.start[1])) : splat(0);
  for (int other = 0; other < sieve.tap_count; ++other) {
    if (const Tap& tap = sieve.taps[other]; other != sieve.listed) {
      const IntVec pair =
          hn::GatherOffset(Ints(), reinterpret_cast<const std::int32_t*>(tap.packed),
                           hn::ShiftLeft<(Complex ? 2 : 1)>(entries_of(tap, sieve, at)));
      real = hn::Add(real, hn::BitCast(Floats(), hn::ShiftLeft<16>(pair)));
      imag = hn::Add(imag, hn::BitCast(Floats(), hn::And(pair, hn::Set(Ints(), -0x10000))));
    }
  }
  const Vec score = hn::MulSub(Complex ? squared_norm(real, imag) : real, splat(sieve.weights[0]),
                               load(sieve.penalties + at));
  return lanes_over(score, splat(bar));
}

// A sum's size is at most the mean of the sizes that it would have if all its taps held the first
// tap's entry, the second's, and so on. So a sum that passes has an entry that passes in that way,
// which takes no look-up to find. On several antennas few entries are in step with the start.
HWY_INLINE std::uint64_t in_step(const Sieve& sieve, std::size_t at, float bar) {
  const Vec taps = splat(static_cast<float>(sieve.tap_count));
  Vec score = hn::Neg(load(sieve.penalties + at));
  for (int plane = 0; plane < sieve.planes; plane += 2) {
    const Vec real = hn::MulAdd(listed_values(sieve, plane, at), taps, splat(sieve.start[plane]));
    const Vec imag =
        hn::MulAdd(listed_values(sieve, plane + 1, at), taps, splat(sieve.start[plane + 1]));
    score = hn::MulAdd(squared_norm(real, imag), splat(sieve.weights[plane]), score);
  }
  return lanes_over(score, splat(bar));
}

// Entries of several antennas are read one at a time, a few planes to a vector.
HWY_INLINE std::uint64_t sift_by_rows(const Sieve& sieve, std::size_t at, float bar) {
  using Row = hn::CappedTag<float, kSievePlanes>;
  std::uint64_t passed = in_step(sieve, at, bar);
  if (passed == 0) {
    return 0;
  }
  std::array<std::array<std::int32_t, kLanes>, kMaxChecks + 1> offsets;
  for (int tap = 0; tap < sieve.tap_count; ++tap) {
    hn::StoreU(hn::Mul(entries_of(sieve.taps[tap], sieve, at), hn::Set(Ints(), sieve.planes)),
               Ints(), offsets[tap].data());
  }
  for (std::uint64_t left = passed; left != 0; left &= left - 1) {
    const std::size_t lane = hwy::Num0BitsBelowLS1Bit_Nonzero64(left);
    auto size = hn::Zero(Row());
    for (int plane = 0; plane < sieve.planes; plane += hn::MaxLanes(Row())) {
      auto sum = hn::LoadU(Row(), sieve.start + plane);
      for (int tap = 0; tap < sieve.tap_count; ++tap) {
        const auto halves =
            hn::LoadU(hn::Rebind<Half, Row>(), sieve.taps[tap].packed + offsets[tap][lane] + plane);
        const auto bits = hn::PromoteTo(hn::Rebind<std::uint32_t, Row>(), halves);
        sum = hn::Add(sum, hn::BitCast(Row(), hn::ShiftLeft<16>(bits)));
      }
      size = hn::MulAdd(hn::Mul(sum, sum), hn::LoadU(Row(), sieve.weights + plane), size);
    }
    const bool fails = hn::GetLane(hn::SumOfLanes(Row(), size)) - sieve.penalties[at + lane] <= bar;
    passed ^= static_cast<std::uint64_t>(fails) << lane;
  }
  return passed;
}

std::uint64_t sift(const Sieve& sieve, std::size_t first, std::size_t count, float bar) {
  std::uint64_t passed = 0;
  for (std::size_t i = 0; i < count; i += kLanes) {
    passed |= (sieve.planes == 1   ? sift_by_lanes<false>(sieve, first + i, bar)
               : sieve.planes == 2 ? sift_by_lanes<true>(sieve, first + i, bar)
                                   : sift_by_rows(sieve, first + i, bar))
              << i;
  }
  return count < kSieveSpan ? passed & ((std::uint64_t{1} << count) - 1) : passed;
}
