// The list decoder's rounds: AMP on what the accepted words leave, then a search of each bin.
#include <gnuradio/codeddemix/decoder.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "list/bin.h"
#include "list/calibration.h"
#include "list/census.h"

namespace gr::codeddemix {

class ListDecoder::Engine {
 public:
  virtual ~Engine() = default;
  virtual DecodeResult decode(const std::vector<float>& samples, const Knowledge& knowledge,
                              const ListSettings& settings, const StopRequest& stop,
                              const Observer& observer) = 0;
};

namespace {

constexpr double kUnknown = std::numeric_limits<double>::infinity();

template <class Gains>
class ListEngine : public ListDecoder::Engine {
 public:
  using Model = typename Gains::Model;

  ListEngine(std::shared_ptr<const Codebook> codebook, int threads, int antennas)
      : codebook_(std::move(codebook)),
        team_(threads, most_section_bits(*codebook_)),
        amp_(*codebook_, Gains::kChannel, team_, antennas),
        gains_(*codebook_, amp_),
        harvester_(team_),
        tools_(codebook_->codes().begin(), codebook_->codes().end()) {
    for (int group = 0; group < static_cast<int>(codebook_->groups().size()); ++group) {
      bins_.emplace_back(*codebook_, group, tools_[codebook_->groups()[group].code]);
    }
  }

  DecodeResult decode(const std::vector<float>& samples, const Knowledge& knowledge,
                      const ListSettings& settings, const StopRequest& stop,
                      const Observer& observer) override {
    validate(*codebook_, amp_.antennas(), samples, knowledge);
    settings.validate();
    // Offsets turn a word's phase, which a real gain cannot follow.
    ListSettings usable = settings;
    usable.track_offsets &= Gains::kChannel == Channel::kFading;
    Progress progress(stop);
    amp_.start(samples, knowledge.erased);
    DecodeResult result;
    result.decoded.assign(bins_.size(), 0);
    result.undecoded.assign(bins_.size(), 0);
    result.gain = knowledge.gain;
    result.residual_history = {amp_.unscaled_variance()};
    result.noise_variances = amp_.unscaled_variances();
    choose_active(knowledge);
    circumstances_ = {Gains::kChannel, users_ != kUnknown, settings.stop_when_full};
    if (amp_.scale() > 0 && !active_.empty()) {
      Workspace<Gains> work = {amp_, team_, gains_, harvester_, usable, progress, observer};
      team_.run([&] {
        start_bins(knowledge, work);
        run_rounds(work, result);
        if (found_weaker_users(work)) {
          run_rounds(work, result);
        }
      });
      result = with_findings(std::move(result));
    }
    progress.report(result);
    return result;
  }

 private:
  // Strongest first, since each bin gains from those before it.
  void choose_active(const Knowledge& knowledge) {
    active_.clear();
    users_ = knowledge.users.empty() ? kUnknown : 0;
    for (Bin<Gains>& bin : bins_) {
      if (!knowledge.ignores(bin.group())) {
        active_.push_back(&bin);
        users_ += knowledge.users.empty() ? 0 : knowledge.users[bin.group()];
      }
    }
    users_ = std::round(users_);
    std::stable_sort(active_.begin(), active_.end(), [](const auto* a, const auto* b) {
      return a->unit_amplitude() > b->unit_amplitude();
    });
  }

  void start_bins(const Knowledge& knowledge, Workspace<Gains>& work) {
    const bool known = knowledge.gain > 0;
    // On AMP's scale, and of all antennas together.
    double gain =
        known ? plausible().clamp(knowledge.gain * std::sqrt(amp_.antennas()) / amp_.scale()) : 0;
    // A census leaves out the accepted words, which must not be those of the last frame.
    for (Bin<Gains>* bin : active_) {
      bin->start(0, 0);
    }
    std::vector<double> counted;
    if (!known || knowledge.users.empty()) {
      const auto estimate = take_census(work, gain);
      gain = estimate.gain;
      counted = estimate.users;
    }
    gains_.start(gain, known, plausible());
    for (std::size_t index = 0; index < active_.size(); ++index) {
      Bin<Gains>& bin = *active_[index];
      if (knowledge.users.empty()) {
        bin.start(counted[index], kUnknown);
      } else {
        bin.start(knowledge.users[bin.group()], knowledge.variances[bin.group()]);
      }
    }
  }

  typename Census<Model>::Estimate take_census(Workspace<Gains>& work, double gain) {
    const Model model = gains_.census_model();
    const double sigma = std::sqrt(std::max(amp_.variance(), kLeastVariance));
    Census<Model> census(model);
    int transforms = 0;
    for (const Bin<Gains>* bin : active_) {
      census.add(bin->survey(amp_, model), bin->unit_amplitude() / sigma);
      transforms += codebook_->code_of(bin->group()).sections() * amp_.planes();
    }
    auto estimate = census.estimate(gain);
    work.progress.finished("census", transforms);
    return estimate;
  }

  // A message that many users send looks like one strong user, and draws the gain's estimate to it.
  bool found_weaker_users(Workspace<Gains>& work) {
    constexpr double kLeastEvidence = 30;
    constexpr double kWeaker = 0.7;
    if (!gains_.is_fitted() || total(&Bin<Gains>::decoded) == 0 ||
        total(&Bin<Gains>::decoded) >= users_ || work.progress.stopping() || has_diverged()) {
      return false;
    }
    const auto left = take_census(work, 0);
    if (left.evidence < kLeastEvidence || left.gain > kWeaker * gains_.gain()) {
      return false;
    }
    gains_.start(left.gain, true, plausible());
    return true;
  }

  // An input that is nothing like the model can do this.
  bool has_diverged() const {
    constexpr double kMostVariance = 100;
    return !(amp_.variance() < kMostVariance);
  }

  GainRange plausible() const {
    return {Amp::kLeastAmplitude / active_.front()->unit_amplitude(),
            amp_.most_amplitude() / active_.back()->unit_amplitude()};
  }

  void run_rounds(Workspace<Gains>& work, DecodeResult& result) {
    constexpr double kLowestMargin = -3;
    constexpr double kStalledShare = 0.05;  // of the users that are left, found in a round
    constexpr double kStalledFall = 0.997;  // of the residual's variance
    const ListSettings& settings = work.settings;
    double least_variance = kUnknown;
    for (Round round = {0, settings.margin, false}; round.number < settings.rounds;
         ++round.number) {
      const int iterations =
          round.number == 0 ? settings.first_iterations : settings.later_iterations;
      int fresh = 0;
      for (int iteration = 1; iteration <= iterations; ++iteration) {
        fresh += iterate(work, iteration == iterations ? &round : nullptr, result);
        if (work.progress.stopping() || has_diverged()) {
          return;
        }
      }
      // Words that were just cancelled may have hidden weaker users, where there can be any.
      const bool may_hide = Gains::kHidesWeakUsers || round.number == 0 || !settings.stop_when_full;
      const bool full = is_full(fresh > 0 && may_hide);
      if (full && (settings.stop_when_full || (round.deep && fresh == 0))) {
        return;
      }
      if (is_nearly_full(settings)) {
        return;
      }
      const bool falling = amp_.variance() < kStalledFall * least_variance;
      least_variance = std::min(least_variance, amp_.variance());
      const bool stalled = !falling && fresh <= kStalledShare * total(&Bin<Gains>::undecoded);
      round.deep = stalled || full || (round.deep && !falling);
      if (stalled) {
        if (round.margin <= kLowestMargin) {
          return;
        }
        round.margin = std::max(round.margin - settings.margin_step, kLowestMargin);
      }
    }
  }

  // Returns the words that are new.
  int iterate(Workspace<Gains>& work, const Round* round, DecodeResult& result) {
    int fresh = 0;
    std::vector<GroupState> states;
    for (Bin<Gains>* bin : active_) {
      if (work.progress.stopping()) {
        return fresh;
      }
      if (round != nullptr && may_rest(*bin, *round, work.settings)) {
        bin->rest(work);
      } else {
        fresh += bin->visit(work, round);
      }
      if (work.observer) {
        states.push_back(amp_.state_of(bin->group()));
      }
    }
    gains_.settle();
    if (!has_diverged()) {
      result.residual_history.push_back(amp_.unscaled_variance());
      if (work.observer) {
        work.observer(
            {amp_.unscaled_residual(), std::move(states), round != nullptr, with_findings(result)});
        work.progress.finished("observer");
      }
    }
    return fresh;
  }

  double total(double (Bin<Gains>::*count)() const) const {
    return std::accumulate(active_.begin(), active_.end(), 0.0,
                           [&](double sum, const auto* bin) { return sum + (bin->*count)(); });
  }

  // Without a count to fill, a bin in which nobody is left to see need not be searched again.
  bool may_rest(const Bin<Gains>& bin, const Round& round, const ListSettings& settings) const {
    constexpr double kNobody = 0.3;
    const bool is_done = users_ == kUnknown && settings.stop_when_full && !round.deep &&
                         bin.visible() < kNobody && bin.decoded() > 0;
    return !Gains::kHidesWeakUsers && round.number > 0 && (is_done || is_nearly_full(settings));
  }

  bool is_nearly_full(const ListSettings& settings) const {
    const double decoded = total(&Bin<Gains>::decoded);
    const double left = users_ == kUnknown ? total(&Bin<Gains>::visible) : users_ - decoded;
    return settings.spared_share > 0 && decoded > 0 &&
           left <= settings.spared_share * (decoded + left);
  }

  // Whether every user is accounted for.
  bool is_full(bool some_may_be_hidden) const {
    return users_ == kUnknown ? !some_may_be_hidden && total(&Bin<Gains>::visible) < 0.5
                              : total(&Bin<Gains>::decoded) >= users_;
  }

  // The share of the users who are undecoded, or behind a word that may be false.
  double doubt() const {
    constexpr double kSteadyingUsers = 30;  // or one doubtful user among few would condemn the rest
    double in_doubt = total(&Bin<Gains>::undecoded);
    const double users = total(&Bin<Gains>::decoded) + in_doubt;
    for (const Bin<Gains>* bin : active_) {
      for (const auto* words : {&bin->words().accepted, &bin->words().tentative}) {
        for (const auto& word : *words) {
          in_doubt += probability_of(-word.log_odds);
        }
      }
    }
    return in_doubt / (users + kSteadyingUsers);
  }

  DecodedWord described(const Bin<Gains>& bin, const ChosenWord<Model>& word, double doubt) const {
    const Grounds grounds = {word.log_odds, word.merit, doubt};
    const double score = calibrated_log_odds(grounds, circumstances_);
    const Offsets offsets = bin.tracker().of(word.word);
    std::vector<std::complex<double>> gains(amp_.antennas());
    for (int antenna = 0; antenna < amp_.antennas(); ++antenna) {
      gains[antenna] = word.amplitude.at_antenna(antenna) / offsets.overlap * amp_.scale(antenna) /
                       bin.unit_amplitude();
    }
    return {bin.group(), word.word, score, gains[0], offsets.delay, offsets.carrier_offset,
            gains,       grounds};
  }

  DecodeResult with_findings(DecodeResult result) const {
    // Noise alone holds a word of even odds now and then, but none as good as this.
    constexpr double kProofOfUsers = 10;
    bool proven = users_ != kUnknown;
    const double frame_doubt = doubt();
    for (const Bin<Gains>* bin : active_) {
      std::set<Word> listed;
      for (const auto* words : {&bin->words().accepted, &bin->words().tentative}) {
        for (const auto& word : *words) {
          if (listed.insert(word.word).second) {
            result.words.push_back(described(*bin, word, frame_doubt));
            proven = proven || word.merit > kProofOfUsers;
          }
        }
      }
      result.decoded[bin->group()] = bin->decoded();
      result.undecoded[bin->group()] = bin->undecoded();
    }
    if (!proven) {
      result.words.clear();
    }
    std::stable_sort(result.words.begin(), result.words.end(),
                     [](const auto& a, const auto& b) { return a.score > b.score; });
    if (result.gain == 0) {
      result.gain = gains_.reported(result.words);
    }
    result.noise_variances = amp_.unscaled_variances();
    return result;
  }

  std::shared_ptr<const Codebook> codebook_;
  Team team_;
  Amp amp_;
  Gains gains_;
  Harvester<Model> harvester_;
  std::vector<CodeTools> tools_;
  std::vector<Bin<Gains>> bins_;
  std::vector<Bin<Gains>*> active_;
  double users_ = 0;
  Circumstances circumstances_;
};

template <class Gains>
std::unique_ptr<ListDecoder::Engine> make_engine(std::shared_ptr<const Codebook> codebook,
                                                 int threads, int antennas) {
  return std::make_unique<ListEngine<Gains>>(std::move(codebook), threads, antennas);
}

}  // namespace

ListDecoder::ListDecoder(std::shared_ptr<const Codebook> codebook, Channel channel, int threads,
                         int antennas) {
  if (!codebook) {
    throw std::invalid_argument("the codebook is null");
  }
  // Entries have a fixed size, and the smallest that has room is the quickest.
  constexpr int kFewAntennas = 4;
  const auto make = channel == Channel::kGaussian ? make_engine<SharedGain>
                    : antennas == 1               ? make_engine<OwnGains<1>>
                    : antennas <= kFewAntennas    ? make_engine<OwnGains<kFewAntennas>>
                                                  : make_engine<OwnGains<kMaxAntennas>>;
  engine_ = make(std::move(codebook), threads, antennas);
}

ListDecoder::~ListDecoder() = default;

DecodeResult ListDecoder::decode(const std::vector<float>& samples, const Knowledge& knowledge,
                                 const ListSettings& settings, const StopRequest& stop,
                                 const Observer& observer) {
  return engine_->decode(samples, knowledge, settings, stop, observer);
}

}  // namespace gr::codeddemix
