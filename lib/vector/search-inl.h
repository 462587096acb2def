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

// The entries of a tap that go with these entries of the listed tap.
HWY_INLINE IntVec entries_of(const Tap& tap, const Sieve& sieve, IntVec listed_entries) {
  const auto mask_of = [](const Tap& own) { return hn::Set(Ints(), static_cast<int>(own.mask)); };
  const Tap& listed = sieve.taps[sieve.listed];
  const IntVec symbols = over_x(hn::Xor(listed_entries, mask_of(listed)), listed.twist, sieve);
  return hn::Xor(times_x(symbols, tap.twist, sieve), mask_of(tap));
}

HWY_INLINE Vec listed_values(const Sieve& sieve, std::size_t plane, std::size_t at) {
  return load(sieve.values + plane * sieve.length + at);
}

// One antenna's entry fits a lane, so a vector of them is gathered at once.
template <bool Complex>
HWY_INLINE Vec gathered_scores(const Sieve& sieve, std::size_t at) {
  const IntVec listed = hn::LoadU(Ints(), sieve.symbols + at);
  Vec real = hn::Add(listed_values(sieve, 0, at), splat(sieve.start[0]));
  Vec imag = Complex ? hn::Add(listed_values(sieve, 1, at), splat(sieve.start[1])) : splat(0);
  for (int other = 0; other < sieve.tap_count; ++other) {
    if (const Tap& tap = sieve.taps[other]; other != sieve.listed) {
      const IntVec pair =
          hn::GatherOffset(Ints(), reinterpret_cast<const std::int32_t*>(tap.packed),
                           hn::ShiftLeft<(Complex ? 2 : 1)>(entries_of(tap, sieve, listed)));
      real = hn::Add(real, hn::BitCast(Floats(), hn::ShiftLeft<16>(pair)));
      imag = hn::Add(imag, hn::BitCast(Floats(), hn::And(pair, hn::Set(Ints(), -0x10000))));
    }
  }
  return hn::MulSub(Complex ? squared_norm(real, imag) : real, splat(sieve.weights[0]),
                    load(sieve.penalties + at));
}

// A sum's size is at most the mean of the sizes that it would have if all its taps held the first
// tap's entry, the second's, and so on. So a sum that passes has an entry that passes in that way,
// which takes no look-up to find. On several antennas few entries are in step with the start.
HWY_INLINE Vec scores_in_step(const Sieve& sieve, std::size_t at) {
  const Vec taps = splat(static_cast<float>(sieve.tap_count));
  Vec score = hn::Neg(load(sieve.penalties + at));
  for (int plane = 0; plane < sieve.planes; plane += 2) {
    const Vec real = hn::MulAdd(listed_values(sieve, plane, at), taps, splat(sieve.start[plane]));
    const Vec imag =
        hn::MulAdd(listed_values(sieve, plane + 1, at), taps, splat(sieve.start[plane + 1]));
    score = hn::MulAdd(squared_norm(real, imag), splat(sieve.weights[plane]), score);
  }
  return score;
}

template <Vec (*Scores)(const Sieve&, std::size_t)>
HWY_INLINE std::size_t places_over(const Sieve& sieve, std::size_t first, std::size_t end,
                                   float bar, std::int32_t* places) {
  std::size_t count = 0;
  for (std::size_t at = first; at < end; at += kLanes) {
    count += append_places_over(Scores(sieve, at), splat(bar), at, places + count);
  }
  while (count > 0 && static_cast<std::size_t>(places[count - 1]) >= end) {
    --count;
  }
  return count;
}

// Entries of several antennas are read one at a time, a few planes to a vector.
HWY_INLINE float row_size(const Sieve& sieve, const std::int32_t* offsets, std::size_t stride) {
  using Row = hn::CappedTag<float, kSievePlanes>;
  auto size = hn::Zero(Row());
  for (int plane = 0; plane < sieve.planes; plane += hn::MaxLanes(Row())) {
    auto sum = hn::LoadU(Row(), sieve.start + plane);
    for (int tap = 0; tap < sieve.tap_count; ++tap) {
      const Half* row = sieve.taps[tap].packed + offsets[tap * stride];
      const auto bits = hn::PromoteTo(hn::Rebind<std::uint32_t, Row>(),
                                      hn::LoadU(hn::Rebind<Half, Row>(), row + plane));
      sum = hn::Add(sum, hn::BitCast(Row(), hn::ShiftLeft<16>(bits)));
    }
    size = hn::MulAdd(hn::Mul(sum, sum), hn::LoadU(Row(), sieve.weights + plane), size);
  }
  return hn::GetLane(hn::SumOfLanes(Row(), size));
}

// Leaves the places that pass. Their tables outgrow the cache, so all rows are asked for first.
HWY_INLINE std::size_t sift_rows(const Sieve& sieve, float bar, std::int32_t* places,
                                 std::size_t count) {
  constexpr std::size_t kBatch = 64;
  std::array<std::int32_t, (kMaxChecks + 1) * kBatch> offsets;
  std::array<std::int32_t, kBatch> listed{};
  std::size_t kept = 0;
  for (std::size_t first = 0; first < count; first += kBatch) {
    const std::size_t batch = std::min(kBatch, count - first);
    for (std::size_t i = 0; i < batch; ++i) {
      listed[i] = sieve.symbols[places[first + i]];
    }
    for (int tap = 0; tap < sieve.tap_count; ++tap) {
      std::int32_t* own = &offsets[tap * kBatch];
      for (std::size_t i = 0; i < batch; i += kLanes) {
        const IntVec entries = entries_of(sieve.taps[tap], sieve, hn::LoadU(Ints(), &listed[i]));
        hn::StoreU(hn::Mul(entries, hn::Set(Ints(), sieve.planes)), Ints(), own + i);
      }
      for (std::size_t i = 0; i < batch; ++i) {
        __builtin_prefetch(sieve.taps[tap].packed + own[i]);
      }
    }
    for (std::size_t i = 0; i < batch; ++i) {
      const std::int32_t place = places[kept] = places[first + i];
      kept += static_cast<std::size_t>(
          row_size(sieve, &offsets[i], kBatch) - sieve.penalties[place] > bar);
    }
  }
  return kept;
}

std::size_t sift(const Sieve& sieve, std::size_t first, std::size_t end, float bar,
                 std::int32_t* places) {
  if (sieve.planes == 1) {
    return places_over<gathered_scores<false>>(sieve, first, end, bar, places);
  }
  if (sieve.planes == 2) {
    return places_over<gathered_scores<true>>(sieve, first, end, bar, places);
  }
  return sift_rows(sieve, bar, places, places_over<scores_in_step>(sieve, first, end, bar, places));
}
