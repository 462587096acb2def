// A check's update: each side is sent the XOR convolution of the other two.

// Rounding in the transforms makes the smallest entries negative.
constexpr float kLeastMessage = 1e-3F;

HWY_INLINE Vec permuted(const float* values, const Permutation& map, std::size_t at) {
  const auto index = hn::Xor(hn::Set(Ints(), map.of_run[at / kRun]),
                             hn::LoadU(Ints(), map.of_lane.data() + at % kRun));
  return hn::GatherIndex(Floats(), values, index);
}

HWY_INLINE void load_probabilities(const Factors& odds, float boost, std::size_t first,
                                   std::size_t count, float* out) {
  for (std::size_t i = 0; i < count; i += kLanes) {
    const Vec value = hn::Mul(probability(product(odds, first + i)), splat(boost));
    store(hn::Min(value, splat(1)), out + i);
  }
}

HWY_INLINE void read_side(const CheckUpdate& check, int side, float* spectrum, float* spare) {
  const Blocks blocks(check.bits);
  const Permutation* map = side == 1 ? check.over : nullptr;
  if (map != nullptr) {
    load_probabilities(check.odds[side], check.boosts[side], 0, blocks.count * blocks.size, spare);
  }
  for (std::size_t block = 0; block < blocks.count; ++block) {
    float* values = spectrum + block * kBlockStride;
    if (map == nullptr) {
      load_probabilities(check.odds[side], check.boosts[side], block * kBlock, blocks.size, values);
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
  const Permutation* map = side == 1 ? check.times : nullptr;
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

void update_check(const CheckUpdate& check, float* scratch) {
  const Blocks blocks(check.bits);
  const std::size_t size = spectrum_size(check.bits);
  float* spare = scratch + 3 * size;
  for (int side = 0; side < 3; ++side) {
    read_side(check, side, scratch + side * size, spare);
  }
  // A spectrum's first entry is its table's sum. Dividing by it gives the messages mean 1.
  std::array<float, 3> scales{};
  for (std::size_t strip = 0; strip < blocks.size; strip += kStrip) {
    for (int side = 0; side < 3; ++side) {
      transform_rows(scratch + side * size + strip, kStrip, kBlockStride, blocks.outer_bits);
      if (strip == 0) {
        scales[side] = 1 / std::max(scratch[side * size], 1e-30F);
      }
    }
    for (std::size_t block = 0; block < blocks.count; ++block) {
      for (std::size_t i = 0; i < kStrip; i += kLanes) {
        float* entry = scratch + block * kBlockStride + strip + i;
        const Vec left = hn::Mul(load(entry), splat(scales[0]));
        const Vec right = hn::Mul(load(entry + size), splat(scales[1]));
        const Vec parity = hn::Mul(load(entry + 2 * size), splat(scales[2]));
        store(hn::Mul(right, parity), entry);
        store(hn::Mul(left, parity), entry + size);
        store(hn::Mul(left, right), entry + 2 * size);
      }
    }
    for (int side = 0; side < 3; ++side) {
      transform_rows(scratch + side * size + strip, kStrip, kBlockStride, blocks.outer_bits);
    }
  }
  for (int side = 0; side < 3; ++side) {
    write_side(check, side, scratch + side * size, spare);
  }
}
