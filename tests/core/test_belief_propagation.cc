#include <numeric>

#include "belief_propagation.h"
#include "support.h"

namespace gr::codeddemix::tests {

// One code's odds and what belief propagation makes of them.
struct Propagation {
  explicit Propagation(const CodeSpec& spec) : code(spec, 0) {}

  void fill_odds(double level, double log_spread) {
    for (int section = 0; section < code.sections(); ++section) {
      std::generate_n(odds[section], size,
                      [&] { return to_half(level * std::exp(log_spread * random.normal())); });
    }
  }

  void run(int rounds) {
    for (int round = 0; round < rounds; ++round) {
      BeliefPropagation(code).propagate(odds, round % 2 != 0, messages, beliefs, team);
    }
  }

  const OuterCode code;
  const Symbol size = code.section_size();
  Tables<Half> odds{static_cast<std::size_t>(code.sections()), size};
  Tables<Half> beliefs{static_cast<std::size_t>(code.sections()), size};
  Messages messages{code};
  Team team{1, code.section_bits()};
  Random random{5};
};

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

class CheckMessages : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Bits, CheckMessages, testing::Values(8, 12, 14));

TEST_P(CheckMessages, AreTheBruteForceConvolution) {
  CodeSpec spec = ring(GetParam(), 2);
  spec.graph = {{0, 1}, {1, 0}, {0, 1}};  // twists 0, 1 and 2
  Propagation p(spec);
  p.fill_odds(1e-3, 3);
  const std::vector<float> boosts = {1, 2, 3, 4, 50};
  BeliefPropagation(p.code).flood(p.odds, boosts, p.messages, p.beliefs, p.team);

  const auto sent_by = [&](int section) {
    std::vector<double> values = doubles(p.odds[section], p.size);
    for (double& value : values) {
      value = std::min(boosts[section] * value / (1 + value), 1.0);
    }
    std::transform(values.begin(), values.end(), values.begin(),
                   [sum = sum_of(values)](double value) { return value / sum; });
    return values;
  };
  for (int index = 0; index < 3; ++index) {
    const Check& check = p.code.checks()[index];
    const std::vector<double> left = sent_by(check.left);
    const std::vector<double> right = sent_by(check.right);
    const std::vector<double> parity = sent_by(2 + index);
    const std::array<const Half*, 3> messages = {
        p.messages.tables[2 * index], p.messages.tables[2 * index + 1], p.beliefs[2 + index]};
    for (Symbol trial = 0; trial < (p.size == 256 ? 256 : 8); ++trial) {
      const Symbol symbol = p.size == 256 ? trial : p.random.below(p.size);
      std::array<double, 3> sums{};
      for (Symbol other = 0; other < p.size; ++other) {
        const Symbol twisted = p.code.times_x(other, check.twist);
        sums[0] += right[other] * parity[symbol ^ twisted];
        sums[1] += left[other] * parity[other ^ p.code.times_x(symbol, check.twist)];
        sums[2] += right[other] * left[symbol ^ twisted];
      }
      for (int side = 0; side < 3; ++side) {
        ASSERT_NEAR(to_float(messages[side][symbol]) / (sums[side] * p.size), 1, kHalfError)
            << "check " << index << ", side " << side << ", symbol " << symbol;
      }
    }
  }
}

TEST(Beliefs, AreTheExactMarginalsOnATree) {
  CodeSpec spec = ring(8, 3);
  spec.graph = {{0, 1}, {1, 2}};
  Propagation p(spec);
  // Odds this small equal their probabilities, as they do with a lone user.
  p.fill_odds(1e-8, 2);
  p.run(2);

  std::vector<std::vector<double>> weights;
  for (int section = 0; section < 5; ++section) {
    weights.push_back(doubles(p.odds[section], p.size));
  }
  // The chain is 0 - 1 - 2. Given the middle symbol, each end can be summed out alone.
  std::vector<std::vector<double>> marginals(5, std::vector<double>(p.size));
  for (Symbol middle = 0; middle < p.size; ++middle) {
    std::array<double, 2> arms{};
    const auto arm = [&](int side, Symbol end) {
      return weights[2 * side][end] * weights[3 + side][end ^ middle];
    };
    for (Symbol end = 0; end < p.size; ++end) {
      arms = {arms[0] + arm(0, end), arms[1] + arm(1, end)};
    }
    marginals[1][middle] = arms[0] * weights[1][middle] * arms[1];
    for (int side = 0; side < 2; ++side) {
      for (Symbol end = 0; end < p.size; ++end) {
        const double weight = arm(side, end) * weights[1][middle] * arms[1 - side];
        marginals[2 * side][end] += weight;
        marginals[3 + side][end ^ middle] += weight;
      }
    }
  }
  for (int section = 0; section < 5; ++section) {
    const std::vector<double> beliefs = doubles(p.beliefs[section], p.size);
    const double scale = sum_of(marginals[section]) / sum_of(beliefs);
    for (Symbol symbol = 0; symbol < p.size; ++symbol) {
      ASSERT_NEAR(scale * beliefs[symbol] / marginals[section][symbol], 1, 4 * kHalfError)
          << "section " << section << ", symbol " << symbol;
    }
  }
}

TEST(Beliefs, RestoreAnyErasedSectionOfAGraphWithChords) {
  CodeSpec spec = ring(9, 4);
  spec.graph.insert(spec.graph.end(), {{0, 2}, {3, 1}});
  for (int erased = 0; erased < 10; ++erased) {
    Propagation p(spec);
    p.fill_odds(1.0 / p.size, 0);
    const Word word = p.random.word(p.code);
    for (int section = 0; section < p.code.sections(); ++section) {
      if (section != erased) {
        p.odds[section][p.code.symbol(word, section)] = to_half(10);
      }
    }
    p.run(2);
    const std::vector<double> beliefs = doubles(p.beliefs[erased], p.size);
    EXPECT_EQ(std::max_element(beliefs.begin(), beliefs.end()) - beliefs.begin(),
              p.code.symbol(word, erased));
    EXPECT_GT(beliefs[p.code.symbol(word, erased)], 100.0 / p.size) << "section " << erased;
  }
}

}  // namespace gr::codeddemix::tests
