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

std::vector<Equation> equations_of(const OuterCode& code) {
  std::vector<Equation> equations;
  for (const Check& check : code.checks()) {
    const int parity = code.information_sections() + static_cast<int>(equations.size());
    equations.push_back(
        {{check.left, 1}, {check.right, code.times_x(1, check.twist)}, {parity, 1}});
  }
  return equations;
}

std::vector<Symbol> row_of(const OuterCode& code, const Equation& equation) {
  require_range<std::size_t>("a check's number of sections", equation.size(), 3, kMaxTerms);
  std::vector<Symbol> row(code.sections());
  for (const auto& [section, coefficient] : equation) {
    if (row[require_range("a check's section", section, 0, code.sections() - 1)] != 0) {
      throw std::invalid_argument("a check joins section " + std::to_string(section) +
                                  " to itself");
    }
    row[section] = require_range<Symbol>("a coefficient", coefficient, 1, code.section_size() - 1);
  }
  return row;
}

// Solves the equations for the parity sections, by Gauss-Jordan elimination.
std::vector<std::vector<Symbol>> generator_of(const OuterCode& code) {
  std::vector<std::vector<Symbol>> rows;
  for (const Equation& equation : code.equations()) {
    rows.push_back(row_of(code, equation));
  }
  int column = code.information_sections();
  for (auto row = rows.begin(); row != rows.end(); ++row, ++column) {
    const auto pivot = std::find_if(row, rows.end(), [&](const auto& r) { return r[column] != 0; });
    if (pivot == rows.end()) {
      throw std::invalid_argument("the checks do not determine parity section " +
                                  std::to_string(column));
    }
    std::iter_swap(row, pivot);
    const Symbol scale = code.inverse((*row)[column]);
    for (Symbol& entry : *row) {
      entry = code.multiply(entry, scale);
    }
    for (auto other = rows.begin(); other != rows.end(); ++other) {
      const Symbol factor = other == row ? 0 : (*other)[column];
      for (int section = 0; factor != 0 && section < code.sections(); ++section) {
        (*other)[section] ^= code.multiply((*row)[section], factor);
      }
    }
  }
  for (auto& row : rows) {
    row.resize(code.information_sections());
  }
  return rows;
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
  if (!spec.graph.empty() && !spec.equations.empty()) {
    throw std::invalid_argument("a code has a graph or equations, not both");
  }
  require_range<std::size_t>("the number of checks", spec.graph.size() + spec.equations.size(), 1,
                             kMaxChecks);
  if (spec.equations.empty()) {
    checks_ = twisted_checks(spec);
    equations_ = equations_of(*this);
  } else {
    equations_ = spec.equations;
    generator_ = generator_of(*this);
  }
  const auto count = require_range<std::size_t>("bins", spec.amplitudes.size(), 1, kMaxBins);
  while (static_cast<std::size_t>(bins()) < count) {
    ++bin_bits_;
  }
  if (static_cast<std::size_t>(bins()) != count) {
    throw std::invalid_argument("bins = " + std::to_string(count) + " must be a power of two");
  }
}

Symbol OuterCode::multiply(Symbol a, Symbol b) const {
  Symbol product = 0;
  for (; b != 0; b >>= 1, a = times_x(a, 1)) {
    product ^= (b & 1) * a;
  }
  return product;
}

// value^(2^bits - 2)
Symbol OuterCode::inverse(Symbol value) const {
  Symbol result = 1;
  for (int bit = 1; bit < section_bits_; ++bit) {
    value = multiply(value, value);
    result = multiply(result, value);
  }
  return result;
}

Symbol OuterCode::generated_symbol(const Word& word, int parity) const {
  Symbol sum = 0;
  for (int section = 0; section < information_sections_; ++section) {
    sum ^= multiply(word[section], generator_[parity][section]);
  }
  return sum;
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
