// A check's update: each side is sent the XOR convolution of the others.

// Rounding in the transforms makes the smallest entries negative.
constexpr float kLeastMessage = 1e-3F;

HWY_INLINE Vec permuted(const float* values, const Permutation& map, std::size_t at) {
  const auto index = hn::Xor(hn::Set(Ints(), map.of_run[at / kRun]),
                             hn::LoadU(Ints(), map.of_lane.data() + at % kRun));
  return hn::GatherIndex(Floats(), values, index);
}

HWY_INLINE void load_probabilities(const CheckUpdate& check, int side, std::size_t first,
                                   std::size_t count, float* out) {
  const Factors& odds = check.odds[side];
  if (check.one_user) {
    for (std::size_t i = 0; i < count; i += kLanes) {
      store(product(odds, first + i), out + i);
    }
    return;
  }
  const Vec boost = splat(check.boosts[side]);
  for (std::size_t i = 0; i < count; i += kLanes) {
    store(hn::Min(hn::Mul(probability(product(odds, first + i)), boost), splat(1)), out + i);
  }
}

HWY_INLINE void read_side(const CheckUpdate& check, int side, float* spectrum, float* spare) {
  const Blocks blocks(check.bits);
  const Permutation* map = check.scalings[side] != nullptr ? &check.scalings[side]->over : nullptr;
  if (map != nullptr) {
    load_probabilities(check, side, 0, blocks.count * blocks.size, spare);
  }
  for (std::size_t block = 0; block < blocks.count; ++block) {
    float* values = spectrum + block * kBlockStride;
    if (map == nullptr) {
      load_probabilities(check, side, block * kBlock, blocks.size, values);
    } else {
      for (std::size_t i = 0; i < blocks.size; i += kLanes) {
        store(permuted(spare, *map, block * kBlock + i), values + i);
      }
    }
    transform_block(values, blocks.inner_bits);
  }
}

HWY_INLINE void write_side(const CheckUpdate& check, int side, float* spectrum, float* spare) {
  const Blocks blocks(check.bits);
  const Permutation* map = check.scalings[side] != nullptr ? &check.scalings[side]->times : nullptr;
  Half* message = check.messages[side];
  for (std::size_t block = 0; block < blocks.count; ++block) {
    float* values = spectrum + block * kBlockStride;
    transform_block(values, blocks.inner_bits);
    if (map != nullptr) {
      std::copy_n(values, blocks.size, spare + block * kBlock);
      continue;
    }
    for (std::size_t i = 0; i < blocks.size; i += kLanes) {
      store(hn::Max(load(values + i), splat(kLeastMessage)), message + block * kBlock + i);
    }
  }
  if (map != nullptr) {
    for (std::size_t i = 0; i < blocks.count * blocks.size; i += kLanes) {
      store(hn::Max(permuted(spare, *map, i), splat(kLeastMessage)), message + i);
    }
  }
}

// Replaces each side's entry by the product of the others', once they are scaled.
template <int Sides>
HWY_INLINE void exchange(float* entry, std::size_t size, const std::array<float, Sides>& scales) {
  const Vec a = hn::Mul(load(entry), splat(scales[0]));
  const Vec b = hn::Mul(load(entry + size), splat(scales[1]));
  const Vec c = hn::Mul(load(entry + 2 * size), splat(scales[2]));
  if constexpr (Sides == 3) {
    store(hn::Mul(b, c), entry);
    store(hn::Mul(a, c), entry + size);
    store(hn::Mul(a, b), entry + 2 * size);
  } else {
    const Vec d = hn::Mul(load(entry + 3 * size), splat(scales[3]));
    store(hn::Mul(b, hn::Mul(c, d)), entry);
    store(hn::Mul(a, hn::Mul(c, d)), entry + size);
    store(hn::Mul(hn::Mul(a, b), d), entry + 2 * size);
    store(hn::Mul(hn::Mul(a, b), c), entry + 3 * size);
  }
}

template <int Sides>
void update_check_of(const CheckUpdate& check, float* scratch) {
  const Blocks blocks(check.bits);
  const std::size_t size = spectrum_size(check.bits);
  float* spare = scratch + Sides * size;
  for (int side = 0; side < Sides; ++side) {
    read_side(check, side, scratch + side * size, spare);
  }
  // A spectrum's first entry is its table's sum. Dividing by it gives the messages mean 1.
  std::array<float, Sides> scales{};
  for (std::size_t strip = 0; strip < blocks.size; strip += kStrip) {
    for (int side = 0; side < Sides; ++side) {
      transform_rows(scratch + side * size + strip, kStrip, kBlockStride, blocks.outer_bits);
      if (strip == 0) {
        scales[side] = 1 / std::max(scratch[side * size], 1e-30F);
      }
    }
    for (std::size_t block = 0; block < blocks.count; ++block) {
      for (std::size_t i = 0; i < kStrip; i += kLanes) {
        exchange<Sides>(scratch + block * kBlockStride + strip + i, size, scales);
      }
    }
    for (int side = 0; side < Sides; ++side) {
      transform_rows(scratch + side * size + strip, kStrip, kBlockStride, blocks.outer_bits);
    }
  }
  for (int side = 0; side < Sides; ++side) {
    write_side(check, side, scratch + side * size, spare);
  }
}

void update_check(const CheckUpdate& check, float* scratch) {
  (check.sides == 3 ? update_check_of<3> : update_check_of<4>)(check, scratch);
}
