// Orders in which to choose a word's information symbols, on any graph.
#pragma once

#include <gnuradio/codeddemix/outer_code.h>

#include <vector>

namespace gr::codeddemix {

// Choosing one information symbol, once some others are known.
struct Step {
  int section;
  // The checks that join it to a known section: their parities are settled with it.
  std::vector<int> checks;
  // The sections known before it that later steps still depend on.
  std::vector<int> frontier;
};

class Walks {
 public:
  explicit Walks(const OuterCode& code);

  // Every other section, each time the one with most checks to those before it.
  const std::vector<Step>& from(int root) const { return from_[root]; }
  // One section, with all the others known.
  const Step& last(int section) const { return last_[section]; }

 private:
  std::vector<std::vector<Step>> from_;
  std::vector<Step> last_;
};

}  // namespace gr::codeddemix
