// One bin as the list decoder sees it: its users, their strength, and a visit to it.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "belief_propagation.h"
#include "list/harvest.h"
#include "list/offsets.h"

namespace gr::codeddemix {

// What the bins of one code share.
struct CodeTools {
  explicit CodeTools(const OuterCode& code) : propagation(code), walks(code) {}

  BeliefPropagation propagation;
  Walks walks;
};

// A least-squares fit of the one gain that all users share.
struct GainFit {
  double correlation = 0;
  double energy = 0;
};

// What the bins share during one frame.
template <class Model>
struct Workspace {
  Amp& amp;
  Team& team;
  Harvester<Model>& harvester;
  const ListSettings& settings;
  Progress& progress;
  double gain;  // on AMP's scale
  bool gain_known;
  GainFit fit;
};

template <class Model>
class Bin {
 public:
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

  void start(double users, double variance, double gain) {
    expected_ = undecoded_ = visible_ = users;
    expected_variance_ = variance;
    decoded_ = 0;
    visits_ = 0;
    fading_amplitude_ = gain * unit_amplitude_;
    words_ = {};
    messages_.forget();
    tracker_.forget();
  }

  // An observation for a census, which leaves out the accepted words' entries.
  Observation<Model> survey(Amp& amp) const {
    amp.observe(group_, {}, true);
    Observation<Model> observation(code_, bin_, Model(0, variance_of(amp)), amp, 1);
    for (const auto& word : words_.accepted) {
      observation.clear(word.word);
    }
    return observation;
  }

  // One AMP iteration for this bin, with a search if there is a round. Returns the words that are
  // new.
  int visit(Workspace<Model>& work, const Round* round) {
    Amp& amp = work.amp;
    const Model model = model_for(work);
    const bool read = Model::kFading || round != nullptr || !work.gain_known;
    const int transforms = code_.sections() * amp.components();
    amp.observe(group_, model.line(), read);
    Observation<Model> observation(code_, bin_, model, amp, users_for_prior());
    if (read) {
      refit(observation, amp.odds());
    }
    work.progress.finished("observe", transforms);

    Tables<Half>& beliefs = amp.beliefs(group_);
    tools_.propagation.propagate(amp.odds(), visits_++ % 2 != 0, messages_, beliefs, work.team);
    work.progress.finished("belief propagation", tools_.propagation.transforms_a_round());

    const int fresh = round == nullptr ? 0
                                       : work.harvester.harvest(observation, beliefs, tools_.walks,
                                                                round->search(work.settings),
                                                                *round, words_, work.progress);
    cancelled_.clear();
    decoded_ = 0;
    for (const auto& word : words_.accepted) {
      cancelled_.push_back({word.word, word.amplitude});
      decoded_ += model.users_behind(word.amplitude);
    }
    if (Model::kFading && work.settings.track_offsets && round != nullptr) {
      tracker_.refine(cancelled_, amp.residual(), model.noise(), work.team);
      work.progress.finished("offsets");
    }
    const Moments moments =
        amp.cancel(group_, {model.weight(), model.noise()}, cancelled_, tracker_.correction());
    amp.commit();
    learn(observation, moments, work);
    work.progress.finished("cancel", transforms);
    return fresh;
  }

 private:
  double users_for_prior() const { return std::clamp(undecoded_, 1.0, code_.section_size() / 2.0); }

  static double variance_of(const Amp& amp) {
    // Under this the residual is rounding error, which is not noise and must not be searched.
    constexpr double kLeastVariance = 1e-6;
    return std::max(amp.variance(), kLeastVariance);
  }

  Model model_for(const Workspace<Model>& work) const {
    // Users much weaker than this cannot be decoded, so the prior does not follow them down.
    constexpr double kLeastFadingSnr = 10;
    const double variance = variance_of(work.amp);
    Model model(Model::kFading ? std::max(fading_amplitude_, std::sqrt(kLeastFadingSnr * variance))
                               : work.gain * unit_amplitude_,
                variance);
    model.set_prior(users_for_prior() / code_.section_size());
    model.count_copies(work.gain_known);
    return model;
  }

  // Brings each accepted word's amplitude up to date, and with it the odds of its entries.
  void refit(Observation<Model>& observation, Tables<Half>& odds) {
    for (auto& word : words_.accepted) {
      observation.add(word.word, word.amplitude);
      word.amplitude = observation.judge(word.word).amplitude;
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

  // One step of expectation maximisation, for the users that are left and for their strength.
  void learn(const Observation<Model>& observation, const Moments& moments,
             Workspace<Model>& work) {
    visible_ = moments.mass / code_.sections();
    undecoded_ = blend(expected_ - decoded_, expected_variance_, visible_);
    const Model& model = observation.model();
    if constexpr (Model::kFading) {
      // Strong users go first, so the prior follows those that are left.
      const double shrink = model.weight();
      const double energy = moments.mass > 1 ? moments.energy / moments.mass : 0;
      fading_amplitude_ = std::sqrt(shrink * (shrink * energy + 2 * model.noise()));
    } else if (!work.gain_known) {
      constexpr double kLargestSingle = 1.5;  // taller entries are two users
      double sum = 0;
      for (int section = 0; section < code_.sections(); ++section) {
        sum += kernels().weighted_sum(
            work.amp.beliefs(group_)[section], work.amp.observed(0)[section],
            static_cast<float>(kLargestSingle * model.amplitude()), code_.section_size());
        for (const auto& word : words_.accepted) {
          sum += word.amplitude + observation.at(section, code_.symbol(word.word, section));
        }
      }
      work.fit.correlation += unit_amplitude_ * sum;
      work.fit.energy +=
          unit_amplitude_ * unit_amplitude_ * (moments.mass + decoded_ * code_.sections());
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
  double fading_amplitude_ = 0;
  int visits_ = 0;
};

}  // namespace gr::codeddemix
