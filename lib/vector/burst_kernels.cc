// Highway compiles this file once for each instruction set, and picks one at run time.
#include "vector/burst_kernels.h"

#include <algorithm>
#include <cmath>

#include "vector/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vector/burst_kernels.cc"
// The transform keeps vectors in arrays, which needs their size at compile time.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::codeddemix::aloha::HWY_NAMESPACE {
namespace {

#include "vector/lanes-inl.h"

#include "vector/transform-inl.h"

#include "vector/byte-inl.h"
#include "vector/tile-inl.h"

#include "vector/fft-inl.h"

#include "vector/pilots-inl.h"

const BurstKernels* kernel_table() {
  static constexpr BurstKernels kTable = {
      kLanes,    make_turn, render,           unturn,         correlate,        match,
      half_sine, noise,     transform_starts, find_peak_rows, correlate_starts, likelihoods,
      likeliest, row_means};
  return &kTable;
}

}  // namespace
}  // namespace gr::codeddemix::aloha::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::codeddemix::aloha {

HWY_EXPORT(kernel_table);

const BurstKernels& burst_kernels() { return *HWY_DYNAMIC_DISPATCH(kernel_table)(); }

}  // namespace gr::codeddemix::aloha
#endif
