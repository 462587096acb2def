// Highway compiles this file once for each instruction set, and picks one at run time.
#include "vector/kernels.h"

#include <gnuradio/codeddemix/transform.h>

#include <algorithm>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vector/kernels.cc"
// The transform keeps vectors in arrays, which needs their size at compile time.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::codeddemix::HWY_NAMESPACE {
namespace {

#include "vector/lanes-inl.h"

#include "vector/transform-inl.h"

#include "vector/check-inl.h"
#include "vector/denoiser-inl.h"
#include "vector/search-inl.h"
#include "vector/sensing-inl.h"

const Kernels* kernel_table() {
  static constexpr Kernels kTable = {
      HWY_TARGET,   transform,    add_columns,      synthesise,   observe,      update_check,
      complex_odds, believe,      complex_estimate, weighted_sum, find_peaks,   pack,
      sift,         filter_pairs, multiply,         split_at_cap, paper_beliefs};
  return &kTable;
}

}  // namespace
}  // namespace gr::codeddemix::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::codeddemix {

HWY_EXPORT(kernel_table);

const Kernels& kernels() { return *HWY_DYNAMIC_DISPATCH(kernel_table)(); }

namespace {

// Asked once, because choosing a target hides the others from Highway.
const std::vector<std::int64_t>& available_targets() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

}  // namespace

void hadamard_transform(float* values, std::size_t size) {
  if (size < std::size_t{1} << kMinSectionBits || (size & (size - 1)) != 0) {
    throw std::invalid_argument("size = " + std::to_string(size) +
                                " must be a power of two, 256 or more");
  }
  kernels().transform(values, static_cast<int>(hwy::Num0BitsBelowLS1Bit_Nonzero64(size)));
}

std::vector<std::string> vector_targets() {
  std::vector<std::string> names;
  for (const std::int64_t target : available_targets()) {
    names.emplace_back(hwy::TargetName(target));
  }
  return names;
}

std::string vector_target() { return hwy::TargetName(kernels().target); }

void set_vector_target(const std::string& name) {
  for (const std::int64_t target : available_targets()) {
    if (name == hwy::TargetName(target)) {
      hwy::SetSupportedTargetsForTest(target);
      return;
    }
  }
  throw std::invalid_argument("vector target '" + name + "' is not one that this machine runs");
}

}  // namespace gr::codeddemix
#endif
