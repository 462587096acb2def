// The paper's disambiguation: belief propagation once from each likely root.
#pragma once

#include "table_stitching.h"

namespace gr::codeddemix {

// As `stitch_on_tables` from the first section, which is what it does for a code of equations. For
// a code with a graph it keeps only the `list_size` entries of each section that have most belief.
std::vector<Stitched> stitch(const OuterCode& code, const Tables<Half>& beliefs, std::size_t roots,
                             std::size_t list_size, Team& team,
                             const std::function<bool(int thread)>& stopping);

}  // namespace gr::codeddemix
