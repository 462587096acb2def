#include "sensing.h"

#include <gnuradio/codeddemix/transform.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "random.h"

namespace gr::codeddemix {
namespace {

enum Stream : std::uint64_t { kOrder, kSigns, kNormals };

// In (0, 1).
double uniform(std::uint64_t bits) { return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52; }

double normal(std::uint64_t key, std::uint64_t index) {
  const double radius = std::sqrt(-2 * std::log(uniform(draw(key, 2 * index))));
  return radius * std::cos(2 * M_PI * uniform(draw(key, 2 * index + 1)));
}

}  // namespace

SensingMatrix SensingMatrix::hadamard(int bits, std::size_t samples, std::uint64_t key) {
  SensingMatrix matrix;
  matrix.bits = bits;
  matrix.samples = samples;
  matrix.scale = static_cast<float>(1 / std::sqrt(static_cast<double>(samples)));
  const std::size_t runs = padded(samples) / kRun;
  // Run 0 holds the all-ones row, and is left out.
  std::vector<std::pair<std::uint64_t, std::uint32_t>> order((std::size_t{1} << bits) / kRun - 1);
  for (std::uint64_t pass = 0; matrix.first_rows.size() < runs; ++pass) {
    const std::uint64_t pass_key = draw(draw(key, kOrder), pass);
    for (std::uint32_t run = 1; run <= order.size(); ++run) {
      order[run - 1] = {draw(pass_key, run), run};
    }
    std::sort(order.begin(), order.end());
    for (std::size_t i = 0; i < order.size() && matrix.first_rows.size() < runs; ++i) {
      matrix.first_rows.push_back(order[i].second * kRun);
    }
  }
  for (std::size_t run = 0; run < runs; ++run) {
    matrix.negated.push_back(static_cast<std::uint16_t>(draw(draw(key, kSigns), run)));
  }
  return matrix;
}

SensingMatrix SensingMatrix::gaussian(int bits, std::size_t samples, std::uint64_t key) {
  SensingMatrix matrix;
  matrix.bits = bits;
  matrix.samples = samples;
  const std::size_t size = std::size_t{1} << bits;
  // B = A H / size, since H H = size I.
  const double scale = 1 / (std::sqrt(static_cast<double>(samples)) * static_cast<double>(size));
  matrix.dense.resize(samples * size);
  for (std::size_t i = 0; i < matrix.dense.size(); ++i) {
    matrix.dense[i] = static_cast<float>(scale * normal(draw(key, kNormals), i));
  }
  for (std::size_t row = 0; row < samples; ++row) {
    hadamard_transform(&matrix.dense[row * size], size);
  }
  return matrix;
}

}  // namespace gr::codeddemix
