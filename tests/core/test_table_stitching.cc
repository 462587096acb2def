// Stitching on whole tables.
#include <set>

#include "support.h"
#include "table_stitching.h"

namespace gr::codeddemix::tests {
namespace {

constexpr int kUsers = 4;

// Each user's entries stand out, but for one section in which nothing does.
struct Crowd {
  Crowd() {
    Random random(5);
    for (int section = 0; section < code.sections(); ++section) {
      std::fill_n(beliefs[section], code.section_size(), to_half(1e-5F));
    }
    for (int user = 0; user < kUsers; ++user) {
      const Word word = *sent.insert(random.word(code)).first;
      for (int section = 0; section < code.sections(); ++section) {
        if (section != 1 + user) {
          beliefs[section][code.symbol(word, section)] = to_half(1);
        }
      }
    }
  }

  OuterCode code{ring(12, 5), 1};
  Tables<Half> beliefs{static_cast<std::size_t>(code.sections()), code.section_size()};
  Team team{1, code.section_bits()};
  std::set<Word> sent;
};

}  // namespace

TEST(TableStitching, RestoresAnEntryThatNoListWouldHold) {
  Crowd crowd;
  std::set<Word> found;
  for (const Stitched& stitched : stitch_on_tables(crowd.code, crowd.beliefs, 0, kUsers, crowd.team,
                                                   [](int) { return false; })) {
    found.insert(stitched.word);
    EXPECT_NEAR(stitched.mean_log_belief, std::log(1e-5) / crowd.code.sections(), 0.01);
  }
  EXPECT_EQ(found, crowd.sent);
}

TEST(TableStitching, ReturnsWhatItHasOnceStopped) {
  Crowd crowd;
  int asked = 0;
  const auto stopping = [&](int /*thread*/) { return ++asked > 2; };
  EXPECT_EQ(stitch_on_tables(crowd.code, crowd.beliefs, 0, kUsers, crowd.team, stopping).size(),
            2U);
}

}  // namespace gr::codeddemix::tests
