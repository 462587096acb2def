// Products with a sensing matrix A = B H and with its transpose.

alignas(64) constexpr std::uint32_t kLaneBits[kRun] = {
    1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

// `value` with a minus sign in the lanes that `negated` marks, from lane `first` of the run on.
HWY_INLINE Vec with_signs(Vec value, std::uint32_t negated, std::size_t first) {
  const auto marked = hn::TestBit(hn::Set(Bits(), negated), hn::Load(Bits(), kLaneBits + first));
  return hn::IfThenElse(hn::RebindMask(Floats(), marked), hn::Neg(value), value);
}

HWY_INLINE bool odd_parity(std::size_t bits) { return (hwy::PopCount(bits) & 1) != 0; }

void add_column(const SensingMatrix& matrix, Symbol column, float amplitude, float* samples) {
  if (!matrix.dense.empty()) {
    const std::size_t size = std::size_t{1} << matrix.bits;
    std::vector<float> hadamard_column(size);
    hadamard_column[column] = amplitude;
    transform(hadamard_column.data(), matrix.bits);
    for (std::size_t row = 0; row < matrix.samples; ++row) {
      Vec sum = splat(0);
      for (std::size_t i = 0; i < size; i += kLanes) {
        sum = hn::MulAdd(load(&matrix.dense[row * size + i]), load(&hadamard_column[i]), sum);
      }
      samples[row] += static_cast<float>(total(sum));
    }
    return;
  }
  std::uint32_t within_run = 0;
  for (std::size_t lane = 0; lane < kRun; ++lane) {
    within_run |= odd_parity(lane & column) ? kLaneBits[lane] : 0;
  }
  const Vec level = splat(amplitude * matrix.scale);
  const std::size_t runs = matrix.first_rows.size();
  const std::uint32_t* first_rows = matrix.first_rows.data();
  const std::uint16_t* signs = matrix.negated.data();
  for (std::size_t run = 0; run < runs; ++run, samples += kRun) {
    const auto whole_run = 0U - static_cast<std::uint32_t>(odd_parity(first_rows[run] & column));
    const std::uint32_t negated = signs[run] ^ within_run ^ whole_run;
    for (std::size_t i = 0; i < kRun; i += kLanes) {
      store(hn::Add(load(samples + i), with_signs(level, negated, i)), samples + i);
    }
  }
}

// samples += B * spectrum
HWY_INLINE void collect(const SensingMatrix& matrix, const float* spectrum, float* samples) {
  if (!matrix.dense.empty()) {
    const std::size_t size = std::size_t{1} << matrix.bits;
    for (std::size_t row = 0; row < matrix.samples; ++row) {
      const float* weights = &matrix.dense[row * size];
      Vec sum = splat(0);
      for (std::size_t i = 0; i < size; i += kLanes) {
        sum = hn::MulAdd(load(weights + i), load(spectrum + scratch_index(i)), sum);
      }
      samples[row] += static_cast<float>(total(sum));
    }
    return;
  }
  const Vec scale = splat(matrix.scale);
  const std::size_t runs = matrix.first_rows.size();
  const std::uint32_t* first_rows = matrix.first_rows.data();
  const std::uint16_t* signs = matrix.negated.data();
  for (std::size_t run = 0; run < runs; ++run, samples += kRun) {
    const float* rows = spectrum + scratch_index(first_rows[run]);
    for (std::size_t i = 0; i < kRun; i += kLanes) {
      const Vec weight = with_signs(scale, signs[run], i);
      store(hn::MulAdd(weight, load(rows + i), load(samples + i)), samples + i);
    }
  }
}

// spectrum = B^T samples
HWY_INLINE void spread(const SensingMatrix& matrix, const float* samples, float* spectrum) {
  std::fill_n(spectrum, spectrum_size(matrix.bits), 0.0F);
  if (!matrix.dense.empty()) {
    const std::size_t size = std::size_t{1} << matrix.bits;
    for (std::size_t row = 0; row < matrix.samples; ++row) {
      const float* weights = &matrix.dense[row * size];
      const Vec sample = splat(samples[row]);
      for (std::size_t i = 0; i < size; i += kLanes) {
        float* entries = spectrum + scratch_index(i);
        store(hn::MulAdd(load(weights + i), sample, load(entries)), entries);
      }
    }
    return;
  }
  const Vec scale = splat(matrix.scale);
  const std::size_t runs = matrix.first_rows.size();
  const std::uint32_t* first_rows = matrix.first_rows.data();
  const std::uint16_t* signs = matrix.negated.data();
  for (std::size_t run = 0; run < runs; ++run, samples += kRun) {
    float* rows = spectrum + scratch_index(first_rows[run]);
    for (std::size_t i = 0; i < kRun; i += kLanes) {
      const Vec weight = with_signs(scale, signs[run], i);
      store(hn::MulAdd(weight, load(samples + i), load(rows + i)), rows + i);
    }
  }
}

Moments synthesise(const SensingMatrix& matrix, const SectionVector& vector, float* samples,
                   float* scratch) {
  const Blocks blocks(matrix.bits);
  const Vec scale = splat(vector.scale);
  Vec mass = splat(0);
  Vec squares = splat(0);
  for (std::size_t block = 0; block < blocks.count; ++block) {
    float* values = scratch + block * kBlockStride;
    if (vector.table == nullptr) {
      std::fill_n(values, blocks.size, 0.0F);
    } else {
      const Half* table = vector.table + block * kBlock;
      for (std::size_t i = 0; i < blocks.size; i += kLanes) {
        const Vec entry = load(table + i);
        mass = hn::Add(mass, entry);
        squares = hn::MulAdd(entry, entry, squares);
        store(hn::Mul(entry, scale), values + i);
      }
    }
    for (std::size_t i = 0; i < vector.impulse_count; ++i) {
      const Impulse& impulse = vector.impulses[i];
      if (impulse.symbol >> kBlockBits == block) {
        values[impulse.symbol % kBlock] += impulse.value;
      }
    }
    transform_block(values, blocks.inner_bits);
  }
  transform_across_blocks(scratch, blocks);
  collect(matrix, scratch, samples);
  return {total(mass), total(hn::Sub(mass, squares)), 0, 0};
}

void observe(const SensingMatrix& matrix, const float* residual, const SectionVector& estimate,
             LogOdds line, float* r, Half* odds, float* scratch) {
  const Blocks blocks(matrix.bits);
  const Vec scale = splat(estimate.scale);
  const Half* table = estimate.table;
  spread(matrix, residual, scratch);
  transform_across_blocks(scratch, blocks);
  for (std::size_t block = 0; block < blocks.count; ++block) {
    float* values = scratch + block * kBlockStride;
    transform_block(values, blocks.inner_bits);
    for (std::size_t i = 0, at = block * kBlock; i < blocks.size; i += kLanes, at += kLanes) {
      Vec value = load(values + i);
      if (table != nullptr) {
        value = hn::MulAdd(load(table + at), scale, value);
      }
      if (r != nullptr) {
        store(value, r + at);
      }
      if (odds != nullptr) {
        store(odds_on_line(value, line), odds + at);
      }
    }
  }
}
