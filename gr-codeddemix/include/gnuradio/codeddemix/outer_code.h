// The outer code: information symbols, parity checks between sections, and the word's hash.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::codeddemix {

constexpr int kMinSectionBits = 8;
constexpr int kMaxSectionBits = 18;
constexpr int kMaxInformationSections = 33;
constexpr int kMaxChecks = 66;
constexpr int kMaxTerms = 4;
constexpr int kMaxSections = kMaxInformationSections + kMaxChecks;
constexpr int kMaxBins = 256;

using Symbol = std::uint32_t;
// The information symbols. Those past the code's last are zero.
using Word = std::array<Symbol, kMaxInformationSections>;

struct Term {
  int section;
  Symbol coefficient;
};
// A parity check: the sum of coefficient * symbol over 3 or 4 terms is 0 in GF(2^section_bits).
using Equation = std::vector<Term>;

struct CodeSpec {
  int section_bits = 16;
  int information_sections = 8;
  // For each parity section, the two information sections that it joins.
  std::vector<std::pair<int, int>> graph;
  // The bits that follow these in the information sections are check bits.
  int message_bits = 128;
  // Whether a hash of the word chooses its bin, or its first bits do.
  bool hashed = true;
  // For each bin, a user's amplitude on a unit column at gain 1.
  std::vector<double> amplitudes;
  // In place of `graph`: checks between any sections, one for each parity section.
  std::vector<Equation> equations = {};
};

// parity = left + x^twist * right, in GF(2^section_bits).
struct Check {
  int left;
  int right;
  int twist;
};

class OuterCode {
 public:
  // Throws std::invalid_argument for a code that cannot exist.
  OuterCode(const CodeSpec& spec, std::uint64_t hash_key);

  int section_bits() const { return section_bits_; }
  Symbol section_size() const { return Symbol{1} << section_bits_; }
  int information_sections() const { return information_sections_; }
  // Information sections come first, then a parity section for each check.
  int sections() const { return information_sections_ + static_cast<int>(equations_.size()); }
  const std::vector<Equation>& equations() const { return equations_; }
  // The equations of a code that was given as a `graph`, in a form that a search can walk.
  // Empty for any other code.
  const std::vector<Check>& checks() const { return checks_; }
  int message_bits() const { return message_bits_; }
  int bins() const { return 1 << bin_bits_; }
  // The field's, with its leading term.
  Symbol polynomial() const { return polynomial_; }

  Symbol times_x(Symbol value, int power) const {
    for (; power > 0; --power) {
      value = (value << 1) ^ ((value >> (section_bits_ - 1)) * polynomial_);
    }
    return value;
  }
  Symbol over_x(Symbol value, int power) const {
    for (; power > 0; --power) {
      value = (value ^ ((value & 1) * polynomial_)) >> 1;
    }
    return value;
  }
  Symbol multiply(Symbol a, Symbol b) const;
  // Of a symbol other than 0.
  Symbol inverse(Symbol value) const;

  Symbol symbol(const Word& word, int section) const {
    if (section < information_sections_) {
      return word[section];
    }
    if (checks_.empty()) {
      return generated_symbol(word, section - information_sections_);
    }
    const Check& check = checks_[section - information_sections_];
    return word[check.left] ^ times_x(word[check.right], check.twist);
  }

  // The word with its check bits filled in.
  Word sealed(const Word& word) const;
  // The word's bin, or -1 where its check bits are wrong.
  int bin_of(const Word& word) const;

 private:
  Symbol generated_symbol(const Word& word, int parity) const;
  Symbol check_mask(int section) const;
  std::uint64_t hash(const Word& word) const;

  int section_bits_;
  int information_sections_;
  int message_bits_;
  int bin_bits_ = 0;
  bool hashed_;
  Symbol polynomial_ = 0;
  std::uint64_t hash_key_;
  std::vector<Check> checks_;
  std::vector<Equation> equations_;
  // For each parity section, its coefficient on each information section.
  std::vector<std::vector<Symbol>> generator_;
};

}  // namespace gr::codeddemix
