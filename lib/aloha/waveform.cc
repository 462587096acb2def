#include <gnuradio/codeddemix/aloha.h>

#include <algorithm>
#include <bitset>
#include <stdexcept>
#include <string>

#include "random.h"
#include "require.h"

namespace gr::codeddemix::aloha {
namespace {

enum Stream : std::uint64_t { kHashes, kScrambler };

// The parity sections form a ring, with a check between each and the next. The information
// sections are chords across the ring, so every section is in exactly two checks.
CodeSpec ring_with_chords(const std::vector<Chord>& chords) {
  const int count = require_range<int>("the number of chords", static_cast<int>(chords.size()), 2,
                                       kMaxInformationSections);
  CodeSpec spec;
  spec.section_bits = 8;
  spec.information_sections = count;
  spec.message_bits = 8 * (count - 1);
  spec.amplitudes = {1};
  spec.equations.resize(2 * chords.size());
  for (int check = 0; check < 2 * count; ++check) {
    const Term before = check == 0 ? Term{3 * count - 1, 2} : Term{count + check - 1, 1};
    spec.equations[check] = {before, {count + check, 1}};
  }
  const OuterCode field({8, 2, {{0, 1}}, 16, true, {1}}, 0);
  for (int section = 0; section < count; ++section) {
    const int to = require_range("a chord's end", chords[section].to, 0, count - 1);
    const int power = require_range("a chord's power", chords[section].power, 0, 254);
    spec.equations[2 * section].push_back({section, 1});
    spec.equations[2 * to + 1].push_back({section, field.times_x(1, power)});
  }
  return spec;
}

// In their natural order, a burst that lost its end would lose the same bit of every symbol.
// A part of the rows is chosen by bent functions, which keep the symbols nearly orthogonal.
int row_in_turn(int turn, int section_chips) {
  if (section_chips == kSectionChips) {
    return (14 * turn + 37) * turn % kSectionChips;
  }
  const int x = (4 * turn + 11) * turn % section_chips;
  const auto both = [x](int i, int j) { return x >> i & x >> j & 1; };
  if (section_chips == 64) {
    return x | (both(0, 1) ^ both(2, 3) ^ both(4, 5)) << 6;
  }
  return x | (both(0, 1) ^ both(2, 3)) << 5 | (both(0, 2) ^ both(1, 4)) << 6;
}

}  // namespace

Waveform::Waveform(const std::vector<Chord>& chords, std::uint64_t seed, int section_chips)
    : code_(ring_with_chords(chords), draw(draw(seed, kHashes), 0)) {
  if (section_chips != 32 && section_chips != 64 && section_chips != kSectionChips) {
    throw std::invalid_argument("section_chips = " + std::to_string(section_chips) +
                                " must be 32, 64 or 128");
  }
  for (int turn = 0; turn < section_chips; ++turn) {
    rows_.push_back(row_in_turn(turn, section_chips));
  }
  std::sort(rows_.begin(), rows_.end());
  places_.resize(code_.sections() * rows_.size());
  int chip = 0;
  for (int turn = 0; turn < section_chips; ++turn) {
    const auto index =
        std::find(rows_.begin(), rows_.end(), row_in_turn(turn, section_chips)) - rows_.begin();
    for (int section = 0; section < code_.sections(); ++section) {
      chip += chip % kPilotSpacing == kPilotSpacing - 1 ? 2 : 1;
      places_[section * rows_.size() + index] = chip;
    }
  }
  const int bits = (chip + 7) / 8 * 8;
  for (int k = 0; k <= bits; ++k) {
    scrambler_.push_back((draw(draw(seed, kScrambler), k / 64) >> k % 64 & 1) != 0 ? -1 : 1);
  }
}

std::vector<Symbol> Waveform::symbols(const Bytes& payload) const {
  require_range("the payload's length", static_cast<int>(payload.size()), payload_bytes(),
                payload_bytes());
  Word word{};
  std::copy(payload.begin(), payload.end(), word.begin());
  word = code_.sealed(word);
  std::vector<Symbol> symbols(code_.sections());
  for (int section = 0; section < code_.sections(); ++section) {
    symbols[section] = code_.symbol(word, section);
  }
  return symbols;
}

void Waveform::spread(const std::vector<Symbol>& symbols, float* chips) const {
  std::copy(scrambler_.begin(), scrambler_.end(), chips);
  std::array<float, kSectionChips> signs{};
  for (int section = 0; section < code_.sections(); ++section) {
    // The top bit is the sign, and each other bit doubles the Hadamard row that is built so far.
    const std::bitset<8> symbol(symbols[section]);
    signs[0] = symbol[7] ? -1 : 1;
    for (int bit = 0; bit < 7; ++bit) {
      const float sign = symbol[bit] ? -1 : 1;
      for (int row = 0; row < 1 << bit; ++row) {
        signs[(1 << bit) + row] = sign * signs[row];
      }
    }
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      chips[places(section)[i]] *= signs[rows_[i]];
    }
  }
}

Bytes Waveform::bits(const Bytes& payload) const {
  std::vector<float> values(chips());
  spread(symbols(payload), values.data());
  Bytes bytes(values.size() / 8);
  for (std::size_t k = 0; k + 1 < values.size(); ++k) {
    bytes[k / 8] |= static_cast<int>(values[k] == values[k + 1]) << (7 - k % 8);
  }
  return bytes;
}

}  // namespace gr::codeddemix::aloha
