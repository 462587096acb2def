// Codes that are given as equations between any sections.
#include <numeric>

#include "belief_propagation.h"
#include "support.h"

namespace gr::codeddemix::tests {

// Parities join parities, no order of them can be solved one at a time, and a check joins four.
CodeSpec tangled(int section_bits) {
  CodeSpec spec = ring(section_bits, 3);
  spec.graph.clear();
  spec.equations = {{{0, 1}, {3, 7}, {4, 1}},
                    {{1, 200}, {4, 1}, {5, 3}},
                    {{2, 1}, {5, 1}, {3, 1}},
                    {{0, 5}, {1, 1}, {2, 91}, {6, 2}}};
  return spec;
}

TEST(Equations, HoldForEveryCodeword) {
  for (const CodeSpec& spec : {tangled(8), tangled(16), ring(10, 5)}) {
    const OuterCode code(spec, 1);
    Random random(2);
    for (int trial = 0; trial < 20; ++trial) {
      const Word word = random.word(code);
      for (const Equation& equation : code.equations()) {
        Symbol sum = 0;
        for (const auto& [section, coefficient] : equation) {
          sum ^= code.multiply(coefficient, code.symbol(word, section));
        }
        EXPECT_EQ(sum, 0U);
      }
    }
  }
}

TEST(Equations, AreChecked) {
  const auto with_last = [](const Equation& equation) {
    CodeSpec spec = tangled(8);
    spec.equations.back() = equation;
    return spec;
  };
  CodeSpec both = tangled(8);
  both.graph = {{0, 1}, {1, 2}};
  for (const CodeSpec& spec :
       {both, with_last({{0, 1}, {6, 1}}), with_last({{0, 1}, {0, 2}, {6, 1}}),
        with_last({{0, 1}, {1, 0}, {6, 1}}), with_last({{0, 1}, {1, 256}, {6, 1}}),
        with_last({{0, 1}, {1, 1}, {7, 1}}), with_last({{0, 1}, {1, 1}, {2, 1}})}) {
    EXPECT_THROW(OuterCode(spec, 1), std::invalid_argument);
  }
}

TEST(Equations, LetEitherScheduleRestoreErasedSections) {
  const OuterCode code(tangled(9), 1);
  const Symbol size = code.section_size();
  const Word word = Random(3).word(code);
  const BeliefPropagation propagation(code);
  Team team(1, code.section_bits());
  Tables<Half> odds(code.sections(), size);
  Tables<Half> beliefs(code.sections(), size);
  const std::vector<int> erased = {1, 4, 6};
  for (int section = 0; section < code.sections(); ++section) {
    std::fill_n(odds[section], size, to_half(1e-6F));
    if (std::count(erased.begin(), erased.end(), section) == 0) {
      odds[section][code.symbol(word, section)] = to_half(1);
    }
  }
  const auto likeliest = [&](const Half* table) {
    return static_cast<Symbol>(std::max_element(table, table + size) - table);
  };

  Messages messages(code);
  for (int round = 0; round < 4; ++round) {
    propagation.propagate(odds, round % 2 != 0, messages, beliefs, team);
  }
  for (const int section : erased) {
    EXPECT_EQ(likeliest(beliefs[section]), code.symbol(word, section)) << section;
    std::fill_n(beliefs[section], size, 0);
  }

  messages.forget();
  propagation.sweep(odds, false, messages, beliefs, team.scratch(0));
  EXPECT_EQ(likeliest(beliefs[6]), code.symbol(word, 6));
}

}  // namespace gr::codeddemix::tests
