#include "support.h"

namespace gr::codeddemix::tests {

TEST(Field, HasAPrimitivePolynomialAtEverySize) {
  for (int bits = kMinSectionBits; bits <= kMaxSectionBits; ++bits) {
    const OuterCode code(ring(bits, 2), 0);
    Symbol order = 1;
    for (Symbol value = 2; value != 1 && order < code.section_size(); ++order) {
      ASSERT_EQ(code.over_x(code.times_x(value, 3), 3), value);
      value = code.times_x(value, 1);
    }
    EXPECT_EQ(order, code.section_size() - 1) << bits << " bits";
  }
}

TEST(Graph, TwistsOnlyTheChecksThatCloseACycle) {
  CodeSpec spec = ring(8, 4);
  spec.graph = {{0, 1}, {2, 3}, {1, 0}, {3, 0}, {1, 2}};
  const OuterCode code(spec, 0);
  std::vector<int> twists;
  for (const Check& check : code.checks()) {
    twists.push_back(check.twist);
  }
  EXPECT_EQ(twists, (std::vector<int>{0, 0, 1, 0, 2}));
}

TEST(CheckBits, RejectAChangeToAnyBit) {
  CodeSpec spec = ring(10, 4, 4);
  spec.message_bits = 17;
  const OuterCode code(spec, 5);
  const Word word = Random(4).word(code);
  EXPECT_GE(code.bin_of(word), 0);
  for (int bit = 0; bit < 40; ++bit) {
    Word changed = word;
    changed[bit / 10] ^= 1U << bit % 10;
    EXPECT_EQ(code.bin_of(changed), -1) << "bit " << bit;
  }
}

TEST(CodebookArguments, AreChecked) {
  const auto with_graph = [](const std::vector<std::pair<int, int>>& graph) {
    CodeSpec spec = ring(8, 3);
    spec.graph = graph;
    return spec;
  };
  for (const CodeSpec& spec :
       {ring(7, 4), ring(19, 4), ring(8, kMaxInformationSections + 1), ring(8, 4, 3),
        ring(8, 4, 1, NAN), with_graph({}), with_graph({{0, 1}}), with_graph({{0, 1}, {1, 3}}),
        with_graph({{0, 1}, {1, 2}, {2, 2}})}) {
    EXPECT_THROW(Codebook({spec}, 64, 1), std::invalid_argument);
  }
  const Codebook codebook({ring(8, 3)}, 64, 1);
  EXPECT_THROW(codebook.signal({{0, {256}}}), std::invalid_argument);
  EXPECT_THROW(codebook.signal({{1, {}}}), std::invalid_argument);
}

}  // namespace gr::codeddemix::tests
