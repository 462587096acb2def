#include <gnuradio/codeddemix/outer_code.h>

#include <algorithm>
#include <numeric>

#include "random.h"
#include "require.h"

namespace gr::codeddemix {
namespace {

// A primitive polynomial for each section size.
constexpr std::array<Symbol, kMaxSectionBits - kMinSectionBits + 1> kPolynomials = {
    0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x4443, 0x8003, 0x1100b, 0x20009, 0x40081};

// Without a twist the parities round a cycle would sum to zero, and one would say nothing new.
std::vector<Check> twisted_checks(const CodeSpec& spec) {
  std::vector<int> component(spec.information_sections);
  std::iota(component.begin(), component.end(), 0);
  std::vector<Check> checks;
  int cycles = 0;
  for (const auto& [left, right] : spec.graph) {
    require_range("a check's section", left, 0, spec.information_sections - 1);
    require_range("a check's section", right, 0, spec.information_sections - 1);
    if (left == right) {
      throw std::invalid_argument("a check joins section " + std::to_string(left) + " to itself");
    }
    const int from = component[right];
    const int to = component[left];
    checks.push_back({left, right, from == to ? ++cycles : 0});
    std::replace(component.begin(), component.end(), from, to);
  }
  if (std::count(component.begin(), component.end(), component[0]) < spec.information_sections) {
    throw std::invalid_argument("the graph does not connect every information section");
  }
  return checks;
}

}  // namespace

OuterCode::OuterCode(const CodeSpec& spec, std::uint64_t hash_key)
    : section_bits_(
          require_range("section_bits", spec.section_bits, kMinSectionBits, kMaxSectionBits)),
      information_sections_(require_range("information_sections", spec.information_sections, 2,
                                          kMaxInformationSections)),
      message_bits_(require_range("message_bits", spec.message_bits, 1,
                                  section_bits_ * information_sections_)),
      hashed_(spec.hashed),
      polynomial_(kPolynomials.at(section_bits_ - kMinSectionBits)),
      hash_key_(hash_key) {
  require_range<std::size_t>("the number of checks", spec.graph.size(), 1, kMaxChecks);
  checks_ = twisted_checks(spec);
  const auto count = require_range<std::size_t>("bins", spec.amplitudes.size(), 1, kMaxBins);
  while (static_cast<std::size_t>(bins()) < count) {
    ++bin_bits_;
  }
  if (static_cast<std::size_t>(bins()) != count) {
    throw std::invalid_argument("bins = " + std::to_string(count) + " must be a power of two");
  }
}

Symbol OuterCode::check_mask(int section) const {
  const int bits = std::clamp((section + 1) * section_bits_ - message_bits_, 0, section_bits_);
  return (Symbol{1} << bits) - 1;
}

std::uint64_t OuterCode::hash(const Word& word) const {
  std::uint64_t value = hash_key_;
  for (int section = 0; section < information_sections_; ++section) {
    value = draw(value, word[section] & ~check_mask(section));
  }
  return value;
}

Word OuterCode::sealed(const Word& word) const {
  const std::uint64_t digest = hash(word);
  Word result{};
  for (int section = 0; section < information_sections_; ++section) {
    const Symbol mask = check_mask(section);
    result[section] = (word[section] & ~mask) | (static_cast<Symbol>(draw(digest, section)) & mask);
  }
  return result;
}

int OuterCode::bin_of(const Word& word) const {
  const std::uint64_t digest = hash(word);
  for (int section = message_bits_ / section_bits_; section < information_sections_; ++section) {
    if (((word[section] ^ draw(digest, section)) & check_mask(section)) != 0) {
      return -1;
    }
  }
  if (bin_bits_ == 0) {
    return 0;
  }
  return static_cast<int>(hashed_ ? digest >> (64 - bin_bits_)
                                  : word[0] >> (section_bits_ - bin_bits_));
}

}  // namespace gr::codeddemix
