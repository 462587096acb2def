// The outer code: information symbols, parity checks between pairs of them, and the word's hash.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::codeddemix {

constexpr int kMinSectionBits = 8;
constexpr int kMaxSectionBits = 18;
constexpr int kMaxInformationSections = 32;
constexpr int kMaxChecks = 64;
constexpr int kMaxSections = kMaxInformationSections + kMaxChecks;
constexpr int kMaxBins = 256;

using Symbol = std::uint32_t;
// The information symbols. Those past the code's last are zero.
using Word = std::array<Symbol, kMaxInformationSections>;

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
  int sections() const { return information_sections_ + static_cast<int>(checks_.size()); }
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
  Symbol symbol(const Word& word, int section) const {
    if (section < information_sections_) {
      return word[section];
    }
    const Check& check = checks_[section - information_sections_];
    return word[check.left] ^ times_x(word[check.right], check.twist);
  }

  // The word with its check bits filled in.
  Word sealed(const Word& word) const;
  // The word's bin, or -1 where its check bits are wrong.
  int bin_of(const Word& word) const;

 private:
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
};

}  // namespace gr::codeddemix
