// Search and selection, on an observation that is planted entry by entry.
#include <set>

#include "list/search.h"
#include "list/selection.h"
#include "list/unfound.h"
#include "support.h"

namespace gr::codeddemix::tests {

constexpr float kAmplitude = 7;
// The search reads entries as Halves.
constexpr double kMeritError = 0.5;

struct OneAntennaAndGain {
  using Model = GaussianModel;
  static constexpr Channel kChannel = Channel::kGaussian;
  static constexpr int kAntennas = 1;

  static Model model() { return {kAmplitude, 1}; }
  static Model::Value amplitude() { return {{kAmplitude}}; }
};

// The antennas share a user's power, and each sees another phase.
template <int Antennas, int Room>
struct FadingAntennas {
  using Model = FadingModel<Room>;
  static constexpr Channel kChannel = Channel::kFading;
  static constexpr int kAntennas = Antennas;

  static Model model() {
    return Model(std::vector<Level>(Antennas, {kAmplitude * kAmplitude / Antennas, 1}));
  }
  static typename Model::Value amplitude() {
    typename Model::Value value;
    for (int plane = 0; plane < 2 * Antennas; plane += 2) {
      value.planes[plane] = kAmplitude * std::cos(1 + plane) / std::sqrt(Antennas);
      value.planes[plane + 1] = kAmplitude * std::sin(1 + plane) / std::sqrt(Antennas);
    }
    return value;
  }
};

bool never() { return false; }

template <class Case>
class Planted {
 public:
  using Model = typename Case::Model;

  // The model takes the noise's deviation to be 1, whatever is planted.
  Planted(const CodeSpec& spec, float noise) : codebook_({spec}, 64, 1) {
    for (int section = 0; section < code.sections(); ++section) {
      for (int plane = 0; plane < amp_.planes(); ++plane) {
        std::generate_n(amp_.observed(section)[plane], code.section_size(),
                        [&] { return noise * random.normal(); });
      }
    }
  }

  // Adds this share of a user's amplitude to one entry of the word.
  void add(const Word& word, int section, float share) {
    for (int plane = 0; plane < amp_.planes(); ++plane) {
      amp_.observed(section)[plane][code.symbol(word, section)] +=
          share * Case::amplitude().planes[plane];
    }
  }

  Word plant() {
    const Word word = random.word(code);
    observation.add(word, Case::amplitude());
    return word;
  }

  Search<Model> search() {
    const std::vector<Half> no_beliefs(code.section_size());
    for (int section = 0; section < code.sections(); ++section) {
      lists_[section].make(observation, section, no_beliefs.data(), settings_.list_size);
    }
    return {observation, lists_, walks_, settings_};
  }

  std::set<Word> choose(const std::vector<Word>& candidates) {
    const StopRequest no_stop;
    Progress progress(no_stop);
    std::set<Word> words;
    for (const auto& chosen : Selection<Model>(observation, candidates).choose(progress)) {
      words.insert(chosen.word);
    }
    return words;
  }

 private:
  Amp& with_tables(Amp& amp) {
    amp.start(std::vector<float>(codebook_.samples() * Case::kAntennas));
    amp.observe(0, {}, true);
    return amp;
  }

  const Codebook codebook_;
  Team team_{1, codebook_.code_of(0).section_bits()};
  Amp amp_{codebook_, Case::kChannel, team_, Case::kAntennas};
  const Walks walks_{codebook_.code_of(0)};
  const SearchSettings settings_{};
  std::vector<Shortlist> lists_ = std::vector<Shortlist>(kMaxSections);

 public:
  const OuterCode& code = codebook_.code_of(0);
  Observation<Model> observation{code, 0, Case::model(), with_tables(amp_), 2};
  Random random{8};
};

template <class Model>
class Words : public testing::Test {};
using WordModels = testing::Types<OneAntennaAndGain, FadingAntennas<1, 1>, FadingAntennas<3, 4>>;
TYPED_TEST_SUITE(Words, WordModels);

TYPED_TEST(Words, SearchFindsWhatAnExhaustiveOneDoes) {
  Planted<TypeParam> planted(ring(8, 3), 1);
  const Word sent = planted.plant();
  planted.plant();
  const auto search = planted.search();
  ScoredWord best = {{}, -1e9};
  for (Symbol others = 0; others < 1U << 16; ++others) {
    const Word word = {others >> 8, sent[1], others % 256};
    if (const double merit = planted.observation.merit(word); merit > best.merit) {
      best = {word, merit};
    }
  }
  const std::vector<ScoredWord> paths = search.from_roots(1, {sent[1]}, never);
  ASSERT_FALSE(paths.empty());
  EXPECT_EQ(best.word, sent);
  EXPECT_EQ(paths[0].word, best.word);
  EXPECT_NEAR(paths[0].merit, best.merit, kMeritError);
}

TYPED_TEST(Words, SearchSurvivesAnyOneWeakSection) {
  CodeSpec spec = ring(10, 6);
  spec.graph.insert(spec.graph.end(), {{0, 3}, {4, 1}});
  for (int weak = 1; weak < 14; ++weak) {
    Planted<TypeParam> planted(spec, 0.2F);
    const Word sent = planted.plant();
    planted.add(sent, weak, -0.85F);  // too low for any list
    const std::vector<ScoredWord> paths = planted.search().from_roots(0, {sent[0]}, never);
    ASSERT_FALSE(paths.empty()) << "section " << weak;
    EXPECT_EQ(paths[0].word, sent) << "section " << weak;
  }
}

TYPED_TEST(Words, UnfoundRivalsCountOnlyAgainstAWordWithAWeakArc) {
  Planted<TypeParam> planted(ring(10, 6), 0.2F);
  const Walks walks(planted.code);
  const Word sent = planted.plant();
  EXPECT_LT(arc_odds(planted.observation, walks, sent), 0.1);
  Word near_miss = sent;
  near_miss[2] ^= 37;
  EXPECT_GT(arc_odds(planted.observation, walks, near_miss), 100);
}

TYPED_TEST(Words, RepairMendsAnyOneWrongSymbol) {
  Planted<TypeParam> planted(ring(10, 6), 1);
  const Word sent = planted.plant();
  const auto search = planted.search();
  for (int section = 0; section < 6; ++section) {
    Word wrong = sent;
    wrong[section] ^= 37;
    const std::vector<ScoredWord> repairs = search.repairs({wrong}, never);
    EXPECT_FALSE(repairs.empty()) << "section " << section;
    for (const ScoredWord& repair : repairs) {
      EXPECT_EQ(repair.word, sent);
      EXPECT_NEAR(repair.merit, planted.observation.merit(sent), kMeritError);
    }
  }
}

TYPED_TEST(Words, SelectionPrefersTwoUsersToTheirLikelierSplice) {
  Planted<TypeParam> planted(ring(10, 8), 0);
  const Word first = planted.plant();
  const Word second = planted.plant();
  Word splice = first;
  std::copy_n(&second[4], 4, &splice[4]);
  // The two parities that join its arcs fall on other users' peaks.
  planted.add(splice, 8 + 3, 1);
  planted.add(splice, 8 + 7, 1);
  // Each user has a weak entry that the splice avoids.
  planted.add(first, 6, -0.5F);
  planted.add(second, 1, -0.5F);
  const auto merit = [&](const Word& word) { return planted.observation.merit(word); };
  ASSERT_GT(merit(splice), std::max(merit(first), merit(second)));

  const Word absent = planted.random.word(planted.code);
  EXPECT_EQ(planted.choose({splice, absent, first, second}), (std::set<Word>{first, second}));
  EXPECT_LT(merit(first), 0) << "the chosen words are left cancelled";
}

}  // namespace gr::codeddemix::tests
