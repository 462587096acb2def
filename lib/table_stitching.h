// Finding words on any graph: belief propagation on whole tables, once from each likely root.
#pragma once

#include <gnuradio/codeddemix/outer_code.h>

#include <functional>
#include <optional>
#include <vector>

#include "half.h"
#include "tables.h"
#include "team.h"

namespace gr::codeddemix {

struct Stitched {
  Word word;
  double mean_log_belief;
};

std::vector<Stitched> found_among(const std::vector<std::optional<Stitched>>& words);

// The `count` entries of a table that have most belief, best first.
std::vector<Symbol> likeliest_entries(const Half* beliefs, Symbol size, std::size_t count);

// For each of the `roots` entries of section `root` that have most belief, the word through it, if
// the decisions meet every check. No entry is left out, so the checks can restore one that has
// almost no belief; the price is several rounds of transforms for each root. Once `stopping` is
// true for a thread, it returns what it has.
std::vector<Stitched> stitch_on_tables(const OuterCode& code, const Tables<Half>& beliefs, int root,
                                       std::size_t roots, Team& team,
                                       const std::function<bool(int thread)>& stopping);

}  // namespace gr::codeddemix
