// The unsynchronised receiver's kernels against their formulas, and its decoder on a plain signal.
#include <gnuradio/codeddemix/aloha.h>

#include <numeric>

#include "aloha/search.h"
#include "support.h"
#include "vector/burst_kernels.h"

namespace gr::codeddemix::tests::bursts {

using aloha::burst_kernels;
using aloha::Complex;
using aloha::kMargin;
using aloha::kTile;

std::complex<double> cycles(double count) { return std::polar(1.0, 2 * M_PI * count); }

struct RandomTile {
  aloha::Planes planes() { return {values.data() + kMargin, kSpan}; }
  Complex sample(int n) {
    const int odd = n & 1;
    return {planes()[2 * odd][(n - odd) / 2], planes()[2 * odd + 1][(n - odd) / 2]};
  }

  static constexpr int kSpan = kTile + 2 * kMargin;
  std::vector<float> values = Random(1).normals(4 * kSpan);
};

class BurstTaps : public testing::TestWithParam<std::pair<int, int>> {
 protected:
  BurstTaps() {
    Random random(2);
    for (int tap = 2 * reach.first; tap < 2 * reach.stop; ++tap) {
      taps[tap] = Complex(random.normal(), random.normal());
    }
  }

  aloha::Reach reach = {GetParam().first, GetParam().second};
  aloha::Taps taps{};
  std::vector<float> padded_chips = Random(3).normals(RandomTile::kSpan);
  const float* chips = padded_chips.data() + kMargin;
  RandomTile tile;
};
INSTANTIATE_TEST_SUITE_P(Reaches, BurstTaps,
                         testing::Values(std::pair(0, 6), std::pair(1, 4), std::pair(4, 6)));

TEST_P(BurstTaps, RenderAndUnturnAreTheirSums) {
  const aloha::TurnPhase phase = {0.3F, -0.11F, 1e-6F};
  aloha::Turn turn{};
  burst_kernels().make_turn(phase, turn);
  RandomTile rendered;
  RandomTile unturned;
  burst_kernels().render(chips, taps, reach, &turn, -1, rendered.planes());
  burst_kernels().unturn(tile.planes(), turn, unturned.planes());
  for (int n = 0; n < 2 * kTile; ++n) {
    Complex sum;
    for (int j = 0; j < aloha::kPulseChips; ++j) {
      sum += taps[2 * j + n % 2] * chips[n / 2 + aloha::kLead - j];
    }
    const int chip = n / 2;
    const double x = chip - (kTile - 1) / 2.0;
    const Complex by(cycles(chip / 4.0 + phase.middle + (phase.slope + phase.bend * x) * x));
    // Within a run of chips, the turn leaves the bend out.
    const double error = 2 * M_PI * phase.bend * 2000;
    ASSERT_LT(std::abs(tile.sample(n) - by * sum - rendered.sample(n)), error * std::abs(sum)) << n;
    ASSERT_LT(std::abs(tile.sample(n) * std::conj(by) - unturned.sample(n)),
              error * std::abs(tile.sample(n)))
        << n;
  }
}

TEST_P(BurstTaps, CorrelateAndMatchAreTheAdjoints) {
  aloha::Taps sums;
  std::vector<float> matched(kTile);
  EXPECT_NEAR(burst_kernels().correlate(chips, tile.planes(), reach, sums),
              dot(chips, chips, kTile), 1e-3);
  burst_kernels().match(tile.planes(), taps, reach, matched.data());
  std::vector<float> expected(kTile);
  for (int tap = 2 * reach.first; tap < 2 * reach.stop; ++tap) {
    Complex sum;
    for (int m = 0; m < kTile; ++m) {
      sum += chips[m + aloha::kLead - tap / 2] * tile.sample(2 * m + tap % 2);
      expected[m] += (std::conj(taps[tap]) * tile.sample(2 * (m - aloha::kLead) + tap)).real();
    }
    EXPECT_LT(std::abs(sum - sums[tap]), 1e-3) << tap;
  }
  for (int m = 0; m < kTile; ++m) {
    ASSERT_NEAR(matched[m], expected[m], 1e-4) << m;
  }
}

TEST(BurstBytes, HaveTheLikelihoodsAndMeansOfTheirColumns) {
  std::vector<float> ratios = Random(5).normals(128);
  std::transform(ratios.begin(), ratios.end(), ratios.begin(), [](float x) { return x / 6; });
  std::vector<double> exact(256);
  for (int byte = 0; byte < 256; ++byte) {
    double sum = 0;
    for (int row = 0; row < 128; ++row) {
      sum += ratios[row] * hadamard_entry(128 + row, byte);
    }
    exact[byte] = std::exp(sum);
  }
  const double total = std::accumulate(exact.begin(), exact.end(), 0.0);
  std::vector<Half> table(256);
  EXPECT_NEAR(burst_kernels().likelihoods(ratios.data(), table.data()), std::log(total / 256),
              1e-3);
  Factors belief;
  belief.add(table.data());
  EXPECT_EQ(burst_kernels().likeliest(belief),
            std::max_element(exact.begin(), exact.end()) - exact.begin());
  std::vector<float> means(128);
  std::vector<float> shares(128);
  std::fill_n(shares.begin(), 32, 1.F / 32);
  const float doubt = burst_kernels().row_means(belief, shares.data(), means.data());
  EXPECT_NEAR(doubt, 1 - dot(means.data(), means.data(), 32) / 32, 1e-5);
  for (int row = 0; row < 128; ++row) {
    double sum = 0;
    for (int byte = 0; byte < 256; ++byte) {
      sum += exact[byte] * hadamard_entry(128 + row, byte);
    }
    ASSERT_NEAR(means[row], sum / total, kHalfError) << row;
  }
}

struct RandomComb {
  aloha::PilotComb from(int entry) const {
    return {real.data() + entry, imag.data() + entry, signs.data(), pilots};
  }
  std::complex<double> signed_pilot(int entry, int pilot) const {
    return std::complex<double>(real[entry + pilot], imag[entry + pilot]) * double{signs[pilot]};
  }

  int pilots;
  std::vector<float> real = Random(7).normals(pilots + 3 * kRun);
  std::vector<float> imag = Random(8).normals(pilots + 3 * kRun);
  std::vector<float> signs = [this] {
    std::vector<float> values = Random(9).normals(pilots);
    values.resize(padded(pilots));
    return values;
  }();
};

TEST(BurstSearch, TransformsEachLaneAsItsOwnStart) {
  constexpr int kPool = 3;
  const int lanes = burst_kernels().lanes;
  for (const int size : {32, 64, 128, 1024}) {
    const aloha::FftPlan plan(size);
    const RandomComb comb = {2 * size + 1};
    std::vector<Complex> chirp;
    for (int run = 0; run < size; ++run) {
      chirp.emplace_back(cycles(0.01 * run * run));
    }
    std::vector<float> spectra(2 * static_cast<std::size_t>(lanes) * size, NAN);
    burst_kernels().transform_starts(comb.from(0), kPool, chirp.data(), plan, spectra.data());
    for (int bin = -size / 2; bin < size / 2; bin += 1 + size / 100) {
      const int lane = (bin + size) % lanes;
      std::complex<double> sum;
      for (int pilot = 0; pilot < comb.pilots; ++pilot) {
        const int run = pilot / kPool;
        sum += comb.signed_pilot(lane, pilot) * cycles(0.01 * run * run - 1.0 * run * bin / size);
      }
      const float* at = &spectra[2 * lanes * plan.row_of(bin) + lane];
      ASSERT_LT(std::abs(std::complex<double>(at[0], at[lanes]) - sum), 1e-3) << size << " " << bin;
    }
  }
}

TEST(BurstSearch, FindsEnergyAtAStartOrBetweenTwoOverAllAntennas) {
  const int lanes = burst_kernels().lanes;
  const int row = 2 * lanes;
  std::vector<float> earlier(8 * static_cast<std::size_t>(row));
  std::vector<float> later = earlier;
  earlier[0] = later[0] = 3;                                    // only their sum passes
  earlier[row + lanes - 1] = earlier[5 * row + lanes - 1] = 2;  // only with the second antenna
  earlier[2 * row] = 3;
  earlier[3 * row] = 9;  // outside the rows
  const std::array<float, 2> scales = {1, 2};
  std::vector<int> found;
  burst_kernels().find_peak_rows({earlier.data(), later.data(), 4 * row, scales.data(), 2},
                                 {0, 1, 2}, 10, found);
  EXPECT_EQ(found, (std::vector<int>{0, row + lanes - 1}));
}

TEST(BurstSearch, CorrelatesExactlyAtACarrierAndADrift) {
  const RandomComb comb = {1307};
  constexpr float kSlope = 0.43F;
  constexpr float kBend = 2e-5F;
  const auto powers =
      burst_kernels().correlate_starts({comb.from(0), comb.from(1), comb.from(5)}, kSlope, kBend);
  for (const auto& [index, entry] : {std::pair(0, 0), std::pair(1, 1), std::pair(2, 5)}) {
    std::complex<double> sum;
    for (int pilot = 0; pilot < comb.pilots; ++pilot) {
      const double x = pilot - (comb.pilots - 1) / 2.0;
      sum += comb.signed_pilot(entry, pilot) * cycles(-(kSlope + kBend * x) * x);
    }
    EXPECT_NEAR(std::sqrt(powers[index]), std::abs(sum), 0.05 * std::sqrt(comb.pilots));
  }
}

TEST(BurstSearch, SetsItsThresholdsByTheGammaDistribution) {
  EXPECT_NEAR(aloha::noise_quantile(1e-6, 1), std::log(1e6), 1e-9);
  const double energy = aloha::noise_quantile(1e-6, 3);
  EXPECT_NEAR(std::exp(-energy) * (1 + energy + energy * energy / 2), 1e-6, 1e-12);
}

TEST(BurstDecoder, FindsOverlappingBurstsOnAnyNumberOfThreads) {
  const auto waveform = std::make_shared<const aloha::Waveform>(
      std::vector<aloha::Chord>{{2, 9}, {3, 40}, {4, 77}, {5, 101}, {6, 150}, {0, 200}, {1, 233}},
      1);
  Random random(6);
  std::vector<std::vector<Complex>> rows(2, std::vector<Complex>(14000));
  for (auto& row : rows) {
    std::generate(row.begin(), row.end(),
                  [&] { return Complex(random.normal(), random.normal()); });
  }
  constexpr int kBursts = 5;
  const auto carrier_of = [](int burst) { return 0.002 * (burst - 2); };
  for (int burst = 0; burst < kBursts; ++burst) {
    const aloha::Bytes bits = waveform->bits(aloha::Bytes(6, burst));
    const float amplitude = burst == 2 ? 8 : 0.3F;
    double cycles = 0;
    for (std::size_t n = 0; n < 16 * bits.size(); ++n) {
      rows[0][1001 * burst + n] += std::polar<float>(amplitude, 2 * M_PI * std::fmod(cycles, 1));
      rows[1][1001 * burst + n] -= std::polar<float>(amplitude, 2 * M_PI * std::fmod(cycles, 1));
      cycles +=
          ((bits[n / 16] >> (7 - n / 2 % 8) & 1) != 0 ? 0.125 : -0.125) + carrier_of(burst) / 2;
    }
  }
  std::vector<std::vector<aloha::Message>> lists;
  for (const int threads : {1, 3}) {
    aloha::StreamDecoder decoder(waveform, {2, 0.005, 80000, threads});
    const std::array<const Complex*, 2> starts = {rows[0].data(), rows[1].data()};
    EXPECT_TRUE(decoder.push(starts.data(), rows[0].size()).empty());
    ASSERT_EQ(lists.emplace_back(decoder.flush()).size(), std::size_t{kBursts});
  }
  for (int burst = 0; burst < kBursts; ++burst) {
    EXPECT_EQ(lists[0][burst].payload, aloha::Bytes(6, burst));
    EXPECT_NEAR(lists[0][burst].start, 500.5 * burst, 0.1);
    EXPECT_NEAR(lists[0][burst].carrier, carrier_of(burst), 3e-5);
    EXPECT_EQ(lists[0][burst].snr, lists[1][burst].snr);
  }
}

}  // namespace gr::codeddemix::tests::bursts
