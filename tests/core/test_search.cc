// Search and selection, on an observation that is planted entry by entry.
#include <set>

#include "list/search.h"
#include "list/selection.h"
#include "list/unfound.h"
#include "support.h"

namespace gr::codeddemix::tests {

template <class Model>
class Planted {
 public:
  using Value = typename Model::Value;
  static constexpr float kAmplitude = 7;

  // The model takes the noise's deviation to be 1, whatever is planted.
  Planted(const CodeSpec& spec, float noise) : codebook_({spec}, 64, 1) {
    for (int section = 0; section < code.sections(); ++section) {
      for (int component = 0; component < amp_.components(); ++component) {
        std::generate_n(amp_.observed(component)[section], code.section_size(),
                        [&] { return noise * random.normal(); });
      }
    }
  }

  // A user's amplitude: with fading it has a phase.
  static Value amplitude() {
    if constexpr (Model::kFading) {
      return std::polar(kAmplitude, 1.0F);
    } else {
      return kAmplitude;
    }
  }

  // Adds this share of a user's amplitude to one entry of the word.
  void add(const Word& word, int section, float share) {
    const std::complex<float> value = amplitude() * share;
    for (int component = 0; component < amp_.components(); ++component) {
      amp_.observed(component)[section][code.symbol(word, section)] +=
          component == 0 ? value.real() : value.imag();
    }
  }

  Word plant() {
    const Word word = random.word(code);
    observation.add(word, amplitude());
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
    const StopRequest never;
    Progress progress(never);
    std::set<Word> words;
    for (const auto& chosen : Selection<Model>(observation, candidates, team_).choose(progress)) {
      words.insert(chosen.word);
    }
    return words;
  }

 private:
  Amp& with_tables(Amp& amp) {
    amp.start(std::vector<float>(codebook_.samples()));
    amp.observe(0, {}, true);
    return amp;
  }

  const Codebook codebook_;
  Team team_{1, codebook_.code_of(0).section_bits()};
  Amp amp_{codebook_, Model::kFading ? Channel::kFading : Channel::kGaussian, team_};
  const Walks walks_{codebook_.code_of(0)};
  const SearchSettings settings_{};
  std::vector<Shortlist<Model>> lists_{kMaxSections};

 public:
  const OuterCode& code = codebook_.code_of(0);
  Observation<Model> observation{code, 0, Model(kAmplitude, 1), with_tables(amp_), 2};
  Random random{8};
};

template <class Model>
class Words : public testing::Test {};
using WordModels = testing::Types<GaussianModel, FadingModel>;
TYPED_TEST_SUITE(Words, WordModels);

TYPED_TEST(Words, SearchFindsWhatAnExhaustiveOneDoes) {
  Planted<TypeParam> planted(ring(8, 3), 1);
  const Word sent = planted.plant();
  planted.plant();
  const auto search = planted.search();
  ScoredWord best = {{}, -1e9};
  for (Symbol others = 0; others < 1U << 16; ++others) {
    const Word word = {others >> 8, sent[1], others % 256};
    if (const double gain = planted.observation.judge(word).gain; gain > best.gain) {
      best = {word, gain};
    }
  }
  const std::vector<ScoredWord> paths = search.from_root(1, sent[1]);
  ASSERT_FALSE(paths.empty());
  EXPECT_EQ(best.word, sent);
  EXPECT_EQ(paths[0].word, best.word);
  EXPECT_NEAR(paths[0].gain, best.gain, 0.01);
}

TYPED_TEST(Words, SearchSurvivesAnyOneWeakSection) {
  CodeSpec spec = ring(10, 6);
  spec.graph.insert(spec.graph.end(), {{0, 3}, {4, 1}});
  for (int weak = 1; weak < 14; ++weak) {
    Planted<TypeParam> planted(spec, 0.2F);
    const Word sent = planted.plant();
    planted.add(sent, weak, -0.85F);  // too low for any list
    const std::vector<ScoredWord> paths = planted.search().from_root(0, sent[0]);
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
    const std::vector<ScoredWord> repairs = search.repairs(wrong);
    EXPECT_FALSE(repairs.empty()) << "section " << section;
    for (const ScoredWord& repair : repairs) {
      EXPECT_EQ(repair.word, sent);
      EXPECT_NEAR(repair.gain, planted.observation.judge(sent).gain, 0.01);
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
  const auto gain = [&](const Word& word) { return planted.observation.judge(word).gain; };
  ASSERT_GT(gain(splice), std::max(gain(first), gain(second)));

  const Word absent = planted.random.word(planted.code);
  EXPECT_EQ(planted.choose({splice, absent, first, second}), (std::set<Word>{first, second}));
  EXPECT_LT(gain(first), 0) << "the chosen words are left cancelled";
}

}  // namespace gr::codeddemix::tests
