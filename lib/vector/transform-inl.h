// The Walsh-Hadamard transform, in parts that other kernels interleave with their own work.

// As many stages at once as the registers hold.
constexpr int kRadixBits = kLanes == 16 ? 4 : 3;
// Floats of each block that go through the stages across blocks together.
constexpr std::size_t kStrip = 64;

alignas(64) constexpr float kSigns[4][kRun] = {
    {1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1},
    {1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1},
    {1, 1, 1, 1, -1, -1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1},
    {1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1, -1}};

// How a section of 2^bits entries divides into blocks.
struct Blocks {
  explicit Blocks(int bits)
      : inner_bits(std::min(bits, kBlockBits)),
        outer_bits(bits - inner_bits),
        size(std::size_t{1} << inner_bits),
        count(std::size_t{1} << outer_bits) {}

  int inner_bits;
  int outer_bits;
  std::size_t size;
  std::size_t count;
};

HWY_INLINE std::size_t scratch_index(std::size_t entry) {
  return entry + (entry >> kBlockBits) * (kBlockStride - kBlock);
}

HWY_INLINE Vec transform_lanes(Vec v) {
#if HWY_TARGET != HWY_SCALAR
  v = hn::MulAdd(v, load(kSigns[0]), hn::Shuffle2301(v));
  v = hn::MulAdd(v, load(kSigns[1]), hn::Shuffle1032(v));
#endif
#if HWY_MAX_BYTES >= 64
  v = hn::MulAdd(v, load(kSigns[2]), hn::SwapAdjacentBlocks(v));
#endif
#if HWY_MAX_BYTES >= 32
  v = hn::MulAdd(v, load(kSigns[kLanes == 16 ? 3 : 2]), hn::ConcatLowerUpper(Floats(), v, v));
#endif
  return v;
}

// Transforms the 2^Stages vectors that lie `step` floats apart.
template <int Stages, bool WithinLanes = false>
HWY_INLINE void butterflies(float* values, std::size_t step) {
  constexpr int kCount = 1 << Stages;
  Vec v[kCount];
#pragma GCC unroll 16
  for (int i = 0; i < kCount; ++i) {
    v[i] = load(values + i * step);
    if constexpr (WithinLanes) {
      v[i] = transform_lanes(v[i]);
    }
  }
#pragma GCC unroll 4
  for (int stage = 0; stage < Stages; ++stage) {
#pragma GCC unroll 16
    for (int i = 0; i < kCount; ++i) {
      const int partner = i ^ (1 << stage);
      if (i < partner) {
        const Vec difference = hn::Sub(v[i], v[partner]);
        v[i] = hn::Add(v[i], v[partner]);
        v[partner] = difference;
      }
    }
  }
#pragma GCC unroll 16
  for (int i = 0; i < kCount; ++i) {
    store(v[i], values + i * step);
  }
}

template <int Stages>
HWY_INLINE void butterfly_rows(float* values, std::size_t width, std::size_t step) {
  for (std::size_t i = 0; i < width; i += kLanes) {
    butterflies<Stages>(values + i, step);
  }
}

// Transforms across 2^bits rows of `width` floats that lie `stride` apart.
HWY_NOINLINE void transform_rows(float* values, std::size_t width, std::size_t stride, int bits) {
  for (int done = 0; done < bits;) {
    const int stages = std::min(kRadixBits, bits - done);
    const std::size_t step = stride << done;
    for (std::size_t high = 0; high < stride << bits; high += step << stages) {
      for (std::size_t low = 0; low < step; low += stride) {
        float* rows = values + high + low;
        if (stages == kRadixBits) {
          butterfly_rows<kRadixBits>(rows, width, step);
        } else if (stages == 3) {
          butterfly_rows<3>(rows, width, step);
        } else if (stages == 2) {
          butterfly_rows<2>(rows, width, step);
        } else {
          butterfly_rows<1>(rows, width, step);
        }
      }
    }
    done += stages;
  }
}

HWY_NOINLINE void transform_block(float* values, int bits) {
  constexpr int kFirstBits = kRadixBits + hwy::FloorLog2(kLanes);
  constexpr std::size_t kFirst = std::size_t{1} << kFirstBits;
  for (std::size_t i = 0; i < std::size_t{1} << bits; i += kFirst) {
    butterflies<kRadixBits, true>(values + i, kLanes);
  }
  transform_rows(values, kFirst, kFirst, bits - kFirstBits);
}

HWY_INLINE void transform_across_blocks(float* scratch, const Blocks& blocks) {
  for (std::size_t i = 0; i < blocks.size; i += kStrip) {
    transform_rows(scratch + i, kStrip, kBlockStride, blocks.outer_bits);
  }
}

void transform(float* values, int bits) {
  // Blocks that lie end to end share cache sets, so no more than eight are read together.
  constexpr int kStages = 3;
  if (bits <= kBlockBits + 1) {
    transform_block(values, bits);
    return;
  }
  const std::size_t part = std::size_t{1} << (bits - kStages);
  for (std::size_t i = 0; i < std::size_t{1} << kStages; ++i) {
    transform(values + i * part, bits - kStages);
  }
  butterfly_rows<kStages>(values, part, part);
}
