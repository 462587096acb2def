// One bin as the list decoder sees it: its users, their strength, and a visit to it.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "belief_propagation.h"
#include "list/gains.h"
#include "list/harvest.h"
#include "list/offsets.h"

namespace gr::codeddemix {

// What the bins of one code share.
struct CodeTools {
  explicit CodeTools(const OuterCode& code) : propagation(code), walks(code) {}

  BeliefPropagation propagation;
  Walks walks;
};

// What the bins share during one frame.
template <class Gains>
struct Workspace {
  Amp& amp;
  Team& team;
  Gains& gains;
  Harvester<typename Gains::Model>& harvester;
  const ListSettings& settings;
  Progress& progress;
  const Observer& observer;
};

template <class Gains>
class Bin {
 public:
  using Model = typename Gains::Model;

  Bin(const Codebook& codebook, int group, const CodeTools& tools)
      : code_(codebook.code_of(group)),
        tools_(tools),
        group_(group),
        bin_(codebook.groups()[group].bin),
        unit_amplitude_(codebook.groups()[group].amplitude),
        messages_(code_),
        tracker_(codebook, group) {}

  int group() const { return group_; }
  double unit_amplitude() const { return unit_amplitude_; }
  const BinWords<Model>& words() const { return words_; }
  const OffsetTracker& tracker() const { return tracker_; }
  double decoded() const { return decoded_; }
  double undecoded() const { return undecoded_; }
  // The users that the beliefs account for, beyond those accepted.
  double visible() const { return visible_; }

  void start(double users, double variance) {
    expected_ = undecoded_ = visible_ = users;
    expected_variance_ = variance;
    decoded_ = 0;
    visits_ = 0;
    words_ = {};
    messages_.forget();
    tracker_.forget();
  }

  // An observation for a census, which leaves out the accepted words' entries.
  Observation<Model> survey(Amp& amp, const Model& model) const {
    amp.observe(group_, {}, true);
    Observation<Model> observation(code_, bin_, model, amp, 1);
    for (const auto& word : words_.accepted) {
      observation.clear(word.word);
    }
    return observation;
  }

  // One AMP iteration for this bin, with a search if there is a round. Returns the words that are
  // new.
  int visit(Workspace<Gains>& work, const Round* round) {
    Amp& amp = work.amp;
    Model model = work.gains.model(group_);
    model.set_prior(users_for_prior() / code_.section_size());
    const bool read = round != nullptr || !words_.accepted.empty() || work.gains.is_fitted() ||
                      work.observer != nullptr;
    const int transforms = code_.sections() * amp.planes();
    amp.observe(group_, model.lines(), read);
    Observation<Model> observation(code_, bin_, model, amp, users_for_prior());
    refit(observation, amp.odds());
    work.progress.finished("observe", transforms);

    Tables<Half>& beliefs = amp.beliefs(group_);
    believe(work, beliefs);

    const int fresh = round == nullptr ? 0
                                       : work.harvester.harvest(observation, beliefs, tools_.walks,
                                                                round->search(work.settings),
                                                                *round, words_, work.progress);
    cancelled_.clear();
    decoded_ = 0;
    for (const auto& word : words_.accepted) {
      cancelled_.push_back({word.word, word.amplitude.widened()});
      decoded_ += model.users_behind(word.amplitude);
    }
    if (work.settings.track_offsets && round != nullptr) {
      tracker_.refine(cancelled_, amp, model.denoisers(), work.team);
      work.progress.finished("offsets");
    }
    const PerAntenna<Moments> moments =
        amp.cancel(group_, model.denoisers(), cancelled_, tracker_.correction());
    amp.commit();
    // One step of expectation maximisation, for the users that are left and for their strength.
    visible_ = moments[0].mass / code_.sections();
    undecoded_ = blend(expected_ - decoded_, expected_variance_, visible_);
    work.gains.learn({group_, observation, words_.accepted, decoded_, moments});
    work.progress.finished("cancel", transforms);
    return fresh;
  }

  // In place of a visit. An observer still gets the bin's observation, and its latest beliefs.
  void rest(Workspace<Gains>& work) const {
    if (work.observer) {
      work.amp.observe(group_, {}, true);
    }
  }

 private:
  double users_for_prior() const { return std::clamp(undecoded_, 1.0, code_.section_size() / 2.0); }

  void believe(Workspace<Gains>& work, Tables<Half>& beliefs) {
    const Tables<Half>& odds = work.amp.odds();
    // The checks are half an iteration's time, and add little under everyone's interference, or
    // under hardly any.
    if (++visits_ <= work.settings.plain_iterations ||
        undecoded_ < work.settings.plain_under * decoded_) {
      work.team.for_each(code_.sections(), [&](int section, int /*thread*/) {
        Factors alone;
        alone.add(odds[section]);
        kernels().believe(alone, beliefs[section], code_.section_size());
      });
      work.progress.finished("belief propagation");
      return;
    }
    tools_.propagation.propagate(odds, visits_ % 2 == 0, messages_, beliefs, work.team);
    work.progress.finished("belief propagation", tools_.propagation.transforms_a_round());
  }

  // Brings each accepted word's amplitude up to date, and with it the odds of its entries.
  void refit(Observation<Model>& observation, Tables<Half>& odds) {
    for (auto& word : words_.accepted) {
      observation.add(word.word, word.amplitude);
      word.amplitude = observation.amplitude(word.word);
      observation.add(word.word, -word.amplitude);
      for (int section = 0; section < code_.sections(); ++section) {
        const Symbol symbol = code_.symbol(word.word, section);
        const auto log_odds =
            static_cast<float>(observation.model().log_odds(observation.at(section, symbol)));
        odds[section][symbol] =
            to_half(std::exp(std::clamp(log_odds, -kLogOddsLimit, kLogOddsLimit)));
      }
    }
  }

  // The mode of a Gaussian prior times the Poisson likelihood of the users that are visible.
  static double blend(double mean, double variance, double visible) {
    // Sections are far from independent, so they count as this many looks.
    constexpr double kLooks = 4;
    if (std::isinf(variance)) {
      return visible;
    }
    const double half = (mean - kLooks * variance) / 2;
    return half + std::sqrt(half * half + kLooks * variance * visible);
  }

  const OuterCode& code_;
  const CodeTools& tools_;
  int group_;
  int bin_;
  double unit_amplitude_;
  Messages messages_;
  OffsetTracker tracker_;
  BinWords<Model> words_;
  std::vector<Cancelled> cancelled_;
  double expected_ = 0;
  double expected_variance_ = 0;
  double decoded_ = 0;
  double undecoded_ = 0;
  double visible_ = 0;
  int visits_ = 0;
};

}  // namespace gr::codeddemix
