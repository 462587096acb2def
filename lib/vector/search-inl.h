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

template <bool Complex>
HWY_INLINE std::uint64_t sift_planes(const Sieve& sieve, std::size_t first, std::size_t count,
                                     float bar) {
  const Tap& listed = sieve.taps[sieve.listed];
  const int planes = Complex ? sieve.planes : 1;
  const auto mask_of = [](const Tap& tap) { return hn::Set(Ints(), static_cast<int>(tap.mask)); };
  const IntVec entry_bytes = hn::Set(Ints(), planes * static_cast<int>(sizeof(Half)));
  std::uint64_t passed = 0;
  for (std::size_t i = 0, at = first; i < count; i += kLanes, at += kLanes) {
    const IntVec symbols = over_x(hn::Xor(hn::LoadU(Ints(), sieve.symbols + at), mask_of(listed)),
                                  listed.twist, sieve);
    const auto begun = [&](std::size_t plane) {
      return hn::Add(load(sieve.values + plane * sieve.length + at), splat(sieve.start[plane]));
    };
    Vec score = hn::Neg(load(sieve.penalties + at));
    for (int plane = 0; plane < planes; plane += 2) {
      Vec real = begun(plane);
      Vec imag = Complex ? begun(plane + 1) : splat(0);
      for (int other = 0; other < sieve.tap_count; ++other) {
        if (const Tap& tap = sieve.taps[other]; other != sieve.listed) {
          const IntVec index = hn::Xor(times_x(symbols, tap.twist, sieve), mask_of(tap));
          const IntVec pair =
              hn::GatherOffset(Ints(), reinterpret_cast<const std::int32_t*>(tap.packed + plane),
                               hn::Mul(index, entry_bytes));
          real = hn::Add(real, hn::BitCast(Floats(), hn::ShiftLeft<16>(pair)));
          imag = hn::Add(imag, hn::BitCast(Floats(), hn::And(pair, hn::Set(Ints(), -0x10000))));
        }
      }
      score =
          hn::MulAdd(Complex ? squared_norm(real, imag) : real, splat(sieve.weights[plane]), score);
    }
    passed |= lanes_over(score, splat(bar)) << i;
  }
  return count < kSieveSpan ? passed & ((std::uint64_t{1} << count) - 1) : passed;
}

std::uint64_t sift(const Sieve& sieve, std::size_t first, std::size_t count, float bar) {
  return sieve.planes == 1 ? sift_planes<false>(sieve, first, count, bar)
                           : sift_planes<true>(sieve, first, count, bar);
}
