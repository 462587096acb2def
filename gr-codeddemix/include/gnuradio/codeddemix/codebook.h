// What every user and the receiver share: outer codes, and a sensing matrix for each bin.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "outer_code.h"

namespace gr::codeddemix {

class SensingMatrix;

// One bin of one code.
struct Group {
  int code;
  int bin;
  double amplitude;
};

struct CodedWord {
  int code;
  Word word;
};

// Immutable, so any number of threads and decoders may share one.
class Codebook {
 public:
  // `samples` leaves out the bin-ID preamble. Throws std::invalid_argument.
  Codebook(const std::vector<CodeSpec>& codes, std::size_t samples, std::uint64_t seed,
           bool gaussian = false);

  std::size_t samples() const { return samples_; }
  const std::vector<OuterCode>& codes() const { return codes_; }
  // By code, then bin.
  const std::vector<Group>& groups() const { return groups_; }
  const OuterCode& code_of(int group) const { return codes_[groups_[group].code]; }
  const SensingMatrix& matrix(int group, int section) const { return *matrices_[group][section]; }

  // The sum of these sealed words' signals at gain 1.
  std::vector<float> signal(const std::vector<CodedWord>& words) const;
  // Unchecked. `samples` has room for the next multiple of 16, and all of that is written.
  void add_word(int group, const Word& word, float amplitude, float* samples) const;

 private:
  int group_of(const CodedWord& coded) const;

  std::size_t samples_;
  std::vector<OuterCode> codes_;
  std::vector<Group> groups_;
  std::vector<int> first_groups_;
  std::vector<std::vector<std::shared_ptr<const SensingMatrix>>> matrices_;
};

}  // namespace gr::codeddemix
