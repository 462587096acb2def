// Products with a sensing matrix A = B H and with its transpose.

alignas(64) constexpr std::uint32_t kLaneBits[kRun] = {
    1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

// `value` with a minus sign in the lanes that `negated` marks, from lane `first` of the run on.
HWY_INLINE Vec with_signs(Vec value, std::uint32_t negated, std::size_t first) {
  const auto marked = hn::TestBit(hn::Set(Bits(), negated), hn::Load(Bits(), kLaneBits + first));
  return hn::IfThenElse(hn::RebindMask(Floats(), marked), hn::Neg(value), value);
}

HWY_INLINE std::uint32_t parity(std::uint32_t bits) {
  for (int shift = 16; shift > 0; shift /= 2) {
    bits ^= bits >> shift;
  }
  return bits & 1;
}

void add_dense_column(const Column& column, float amplitude, float* samples) {
  const SensingMatrix& matrix = *column.matrix;
  const std::size_t size = std::size_t{1} << matrix.bits;
  std::vector<float> hadamard_column(size);
  hadamard_column[column.symbol] = amplitude;
  transform(hadamard_column.data(), matrix.bits);
  for (std::size_t row = 0; row < matrix.samples; ++row) {
    Vec sum = splat(0);
    for (std::size_t i = 0; i < size; i += kLanes) {
      sum = hn::MulAdd(load(&matrix.dense[row * size + i]), load(&hadamard_column[i]), sum);
    }
    samples[row] += static_cast<float>(total(sum));
  }
}

// For each of `count` runs, a bit for each sample in which the column is negative.
HWY_INLINE void column_signs(const Column& column, std::uint32_t within_run, std::size_t first,
                             std::size_t count, std::uint32_t* HWY_RESTRICT negated) {
  const std::uint32_t* first_rows = column.matrix->first_rows.data() + first;
  const std::uint16_t* signs = column.matrix->negated.data() + first;
  const Symbol symbol = column.symbol;
  for (std::size_t run = 0; run < count; ++run) {
    negated[run] = signs[run] ^ within_run ^ (0U - parity(first_rows[run] & symbol));
  }
}

void add_columns(const Column* columns, int count, float amplitude, float* samples) {
  const SensingMatrix& matrix = *columns[0].matrix;
  if (!matrix.dense.empty()) {
    for (int c = 0; c < count; ++c) {
      add_dense_column(columns[c], amplitude, samples);
    }
    return;
  }
  std::array<std::uint32_t, kMaxSections> within_run{};
  for (int c = 0; c < count; ++c) {
    for (std::uint32_t lane = 0; lane < kRun; ++lane) {
      within_run[c] |= parity(lane & columns[c].symbol) << lane;
    }
  }
  constexpr std::size_t kBatch = 64;
  std::array<std::array<std::uint32_t, kBatch>, kMaxSections> negated;
  const Vec level = splat(amplitude * matrix.scale);
  for (std::size_t first = 0; first < matrix.first_rows.size(); first += kBatch) {
    const std::size_t runs = std::min(kBatch, matrix.first_rows.size() - first);
    for (int c = 0; c < count; ++c) {
      column_signs(columns[c], within_run[c], first, runs, negated[c].data());
    }
    for (std::size_t at = 0; at < runs * kRun; at += kLanes, samples += kLanes) {
      const auto lane_bits = hn::Load(Bits(), kLaneBits + at % kRun);
      auto sum = hn::Set(Ints(), count);
      for (int c = 0; c < count; ++c) {
        const auto minus = hn::TestBit(hn::Set(Bits(), negated[c][at / kRun]), lane_bits);
        sum = hn::Sub(sum, hn::IfThenElseZero(hn::RebindMask(Ints(), minus), hn::Set(Ints(), 2)));
      }
      store(hn::MulAdd(hn::ConvertTo(Floats(), sum), level, load(samples)), samples);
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
