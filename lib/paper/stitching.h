// The paper's disambiguation: belief propagation on short lists, once from each likely root.
#pragma once

#include <gnuradio/codeddemix/outer_code.h>

#include <array>
#include <optional>
#include <vector>

#include "half.h"
#include "tables.h"

namespace gr::codeddemix {

class Stitcher {
 public:
  struct Stitched {
    Word word;
    double mean_log_belief;
  };

  // Keeps the `list_size` entries of each section that have most belief.
  Stitcher(const OuterCode& code, const Tables<Half>& beliefs, std::size_t list_size);

  int roots() const { return static_cast<int>(lists_[0].size()); }
  // The word through the first section's entry of this rank, if the decisions meet every check.
  std::optional<Stitched> stitch(int root) const;

 private:
  struct Entry {
    Symbol symbol;
    float belief;
  };
  // Places in the left, right and parity lists whose symbols meet a check.
  using Triple = std::array<int, 3>;
  using Weights = std::vector<double>;

  std::array<int, 3> sections_of(int check) const;
  Weights outgoing(int section, int except_check, int root,
                   const std::vector<std::array<Weights, 3>>& messages) const;

  const OuterCode& code_;
  std::vector<std::vector<Entry>> lists_;
  std::vector<std::vector<Triple>> triples_;
};

}  // namespace gr::codeddemix
