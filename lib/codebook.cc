#include <gnuradio/codeddemix/codebook.h>

#include "random.h"
#include "require.h"
#include "sensing.h"
#include "vector/kernels.h"

namespace gr::codeddemix {
namespace {

enum Stream : std::uint64_t { kHashes, kMatrices };

constexpr std::size_t kMaxSamples = std::size_t{1} << 22;

}  // namespace

Codebook::Codebook(const std::vector<CodeSpec>& codes, std::size_t samples, std::uint64_t seed,
                   bool gaussian)
    : samples_(require_range<std::size_t>("samples", samples, kRun, kMaxSamples)) {
  if (codes.empty()) {
    throw std::invalid_argument("a codebook needs at least one code");
  }
  for (const CodeSpec& spec : codes) {
    const int index = static_cast<int>(codes_.size());
    const OuterCode& code = codes_.emplace_back(spec, draw(draw(seed, kHashes), index));
    first_groups_.push_back(static_cast<int>(groups_.size()));
    for (int bin = 0; bin < code.bins(); ++bin) {
      const std::uint64_t key = draw(draw(seed, kMatrices), groups_.size());
      groups_.push_back(
          {index, bin, require_range("amplitude", spec.amplitudes[bin], 1e-15, 1e15)});
      auto& matrices = matrices_.emplace_back();
      const auto make = gaussian ? SensingMatrix::gaussian : SensingMatrix::hadamard;
      for (int section = 0; section < code.sections(); ++section) {
        matrices.push_back(std::make_shared<const SensingMatrix>(
            make(code.section_bits(), samples, draw(key, section))));
      }
    }
  }
}

int Codebook::group_of(const CodedWord& coded) const {
  require_range("code", coded.code, 0, static_cast<int>(codes_.size()) - 1);
  const OuterCode& code = codes_[coded.code];
  for (const Symbol symbol : coded.word) {
    require_range("symbol", symbol, Symbol{0}, code.section_size() - 1);
  }
  const int bin = code.bin_of(coded.word);
  if (bin < 0) {
    throw std::invalid_argument("the word's check bits are wrong; seal it first");
  }
  return first_groups_[coded.code] + bin;
}

void Codebook::add_word(int group, const Word& word, float amplitude, float* samples) const {
  const OuterCode& code = code_of(group);
  std::array<Column, kMaxSections> columns{};
  for (int section = 0; section < code.sections(); ++section) {
    columns[section] = {&matrix(group, section), code.symbol(word, section)};
  }
  kernels().add_columns(columns.data(), code.sections(), amplitude, samples);
}

std::vector<float> Codebook::signal(const std::vector<CodedWord>& words) const {
  std::vector<float> sum(padded(samples_));
  for (const CodedWord& coded : words) {
    const int group = group_of(coded);
    add_word(group, coded.word, static_cast<float>(groups_[group].amplitude), sum.data());
  }
  sum.resize(samples_);
  return sum;
}

}  // namespace gr::codeddemix
