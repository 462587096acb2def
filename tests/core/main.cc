// Runs every test once on each vector target that this machine supports.
#include <gnuradio/codeddemix/transform.h>
#include <gtest/gtest.h>

#include <iostream>

namespace cd = gr::codeddemix;

namespace {

class EachTarget : public testing::EmptyTestEventListener {
  void OnTestIterationStart(const testing::UnitTest& /*tests*/, int iteration) override {
    const std::string name = cd::vector_targets().at(iteration);
    cd::set_vector_target(name);
    ASSERT_EQ(cd::vector_target(), name);
    std::cout << "Vector target " << name << '\n';
  }
};

}  // namespace

int main(int argc, char** argv) {
  GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  GTEST_FLAG_SET(repeat, static_cast<int>(cd::vector_targets().size()));
  testing::UnitTest::GetInstance()->listeners().Append(new EachTarget);
  return RUN_ALL_TESTS();
}
