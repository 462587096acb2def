// The list decoder's rounds: AMP on what the accepted words leave, then a search of each bin.
#include <gnuradio/codeddemix/decoder.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "list/bin.h"
#include "list/calibration.h"
#include "list/census.h"
#include "list/settings.h"

namespace gr::codeddemix {

class ListDecoder::Engine {
 public:
  virtual ~Engine() = default;
  virtual DecodeResult decode(const std::vector<float>& samples, const Knowledge& knowledge,
                              const ListSettings& settings, const StopRequest& stop) = 0;
};

namespace {

constexpr double kUnknown = std::numeric_limits<double>::infinity();

template <class Model>
class ListEngine : public ListDecoder::Engine {
 public:
  ListEngine(std::shared_ptr<const Codebook> codebook, int threads)
      : codebook_(std::move(codebook)),
        team_(threads, most_section_bits(*codebook_)),
        amp_(*codebook_, Model::kFading ? Channel::kFading : Channel::kGaussian, team_),
        harvester_(team_),
        tools_(codebook_->codes().begin(), codebook_->codes().end()) {
    for (int group = 0; group < static_cast<int>(codebook_->groups().size()); ++group) {
      bins_.emplace_back(*codebook_, group, tools_[codebook_->groups()[group].code]);
    }
  }

  DecodeResult decode(const std::vector<float>& samples, const Knowledge& knowledge,
                      const ListSettings& settings, const StopRequest& stop) override {
    validate(*codebook_, samples, knowledge);
    validate(settings);
    Progress progress(stop);
    amp_.start(samples, knowledge.erased);
    DecodeResult result;
    result.decoded.assign(bins_.size(), 0);
    result.undecoded.assign(bins_.size(), 0);
    result.gain = knowledge.gain;
    result.residual_history = {amp_.unscaled_variance()};
    choose_active(knowledge);
    if (amp_.scale() > 0 && !active_.empty()) {
      Workspace<Model> work = {amp_, team_, harvester_, settings, progress, 0, false, {}};
      team_.run([&] {
        start_bins(knowledge, work);
        run_rounds(work, result);
        if (found_weaker_users(work)) {
          run_rounds(work, result);
        }
      });
      collect(work, result);
    }
    progress.report(result);
    return result;
  }

 private:
  // Strongest first, since each bin gains from those before it.
  void choose_active(const Knowledge& knowledge) {
    active_.clear();
    users_ = knowledge.users.empty() ? kUnknown : 0;
    for (Bin<Model>& bin : bins_) {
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

  void start_bins(const Knowledge& knowledge, Workspace<Model>& work) {
    work.gain_known = knowledge.gain > 0;
    work.gain = work.gain_known ? plausible(knowledge.gain / amp_.scale()) : 0;
    std::vector<double> counted;
    if (!work.gain_known || knowledge.users.empty()) {
      const auto estimate = take_census(work, work.gain);
      work.gain = estimate.gain;
      counted = estimate.users;
    }
    for (std::size_t index = 0; index < active_.size(); ++index) {
      Bin<Model>& bin = *active_[index];
      if (knowledge.users.empty()) {
        bin.start(counted[index], kUnknown, work.gain);
      } else {
        bin.start(knowledge.users[bin.group()], knowledge.variances[bin.group()], work.gain);
      }
    }
  }

  typename Census<Model>::Estimate take_census(Workspace<Model>& work, double gain) {
    Census<Model> census;
    int transforms = 0;
    for (const Bin<Model>* bin : active_) {
      census.add(bin->survey(amp_), bin->unit_amplitude());
      transforms += codebook_->code_of(bin->group()).sections() * amp_.components();
    }
    auto estimate = census.estimate(gain);
    work.progress.finished("census", transforms);
    return estimate;
  }

  // A message that many users send looks like one strong user, and draws the gain's estimate to it.
  bool found_weaker_users(Workspace<Model>& work) {
    constexpr double kLeastEvidence = 30;
    constexpr double kWeaker = 0.7;
    if (Model::kFading || work.gain_known || total(&Bin<Model>::decoded) == 0 ||
        total(&Bin<Model>::decoded) >= users_ || work.progress.stopping() || has_diverged()) {
      return false;
    }
    const auto left = take_census(work, 0);
    if (left.evidence < kLeastEvidence || left.gain > kWeaker * work.gain) {
      return false;
    }
    work.gain = left.gain;
    work.gain_known = true;
    return true;
  }

  // An input that is nothing like the model can do this.
  bool has_diverged() const {
    constexpr double kMostVariance = 100;
    return !(amp_.variance() < kMostVariance);
  }

  double plausible(double gain) const {
    return std::clamp(gain, Amp::kLeastAmplitude / active_.front()->unit_amplitude(),
                      amp_.most_amplitude() / active_.back()->unit_amplitude());
  }

  void run_rounds(Workspace<Model>& work, DecodeResult& result) {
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
        fresh += iterate(work, iteration == iterations ? &round : nullptr);
        if (work.progress.stopping() || has_diverged()) {
          return;
        }
        result.residual_history.push_back(amp_.unscaled_variance());
      }
      const bool full = is_full(fresh);
      if (full && (settings.stop_when_full || (round.deep && fresh == 0))) {
        return;
      }
      const bool falling = amp_.variance() < kStalledFall * least_variance;
      least_variance = std::min(least_variance, amp_.variance());
      const bool stalled = !falling && fresh <= kStalledShare * total(&Bin<Model>::undecoded);
      round.deep = stalled || full || (round.deep && !falling);
      if (stalled) {
        if (round.margin <= kLowestMargin) {
          return;
        }
        round.margin = std::max(round.margin - settings.margin_step, kLowestMargin);
      }
    }
  }

  int iterate(Workspace<Model>& work, const Round* round) {
    int fresh = 0;
    work.fit = {};
    for (Bin<Model>* bin : active_) {
      if (work.progress.stopping()) {
        return fresh;
      }
      fresh += bin->visit(work, round);
    }
    // With under half a user in sight there is nothing to fit.
    const double unit = active_.back()->unit_amplitude();
    if (work.fit.energy >
        unit * unit * codebook_->code_of(active_.back()->group()).sections() / 2) {
      work.gain = plausible(work.fit.correlation / work.fit.energy);
    }
    return fresh;
  }

  double total(double (Bin<Model>::*count)() const) const {
    return std::accumulate(active_.begin(), active_.end(), 0.0,
                           [&](double sum, const auto* bin) { return sum + (bin->*count)(); });
  }

  // Whether every user is accounted for.
  bool is_full(int fresh) const {
    return users_ == kUnknown ? fresh == 0 && total(&Bin<Model>::visible) < 0.5
                              : total(&Bin<Model>::decoded) >= users_;
  }

  Standing standing() const {
    const double undecoded = total(&Bin<Model>::undecoded);
    Standing standing = {total(&Bin<Model>::decoded) + undecoded, undecoded, users_ != kUnknown};
    for (const Bin<Model>* bin : active_) {
      for (const auto* words : {&bin->words().accepted, &bin->words().tentative}) {
        for (const auto& word : *words) {
          standing.in_doubt += probability_of(-word.log_odds);
        }
      }
    }
    return standing;
  }

  void collect(const Workspace<Model>& work, DecodeResult& result) const {
    // Noise alone holds a word of even odds now and then, but none as good as this.
    constexpr double kProofOfUsers = 10;
    bool proven = users_ != kUnknown;
    const Standing frame = standing();
    double fading_power = 0;
    for (const Bin<Model>* bin : active_) {
      std::set<Word> listed;
      for (const auto* words : {&bin->words().accepted, &bin->words().tentative}) {
        for (const auto& word : *words) {
          if (!listed.insert(word.word).second) {
            continue;
          }
          const Offsets offsets = bin->tracker().of(word.word);
          const std::complex<double> gain = std::complex<double>(word.amplitude) / offsets.overlap *
                                            amp_.scale() / bin->unit_amplitude();
          result.words.push_back({bin->group(), word.word,
                                  calibrated_log_odds(word.log_odds, word.gain, frame), gain,
                                  offsets.delay, offsets.carrier_offset});
          proven = proven || word.gain > kProofOfUsers;
          fading_power += std::norm(gain);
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
      result.gain = Model::kFading && !result.words.empty()
                        ? std::sqrt(fading_power / static_cast<double>(result.words.size()))
                        : work.gain * amp_.scale();
    }
  }

  std::shared_ptr<const Codebook> codebook_;
  Team team_;
  Amp amp_;
  Harvester<Model> harvester_;
  std::vector<CodeTools> tools_;
  std::vector<Bin<Model>> bins_;
  std::vector<Bin<Model>*> active_;
  double users_ = 0;
};

}  // namespace

ListDecoder::ListDecoder(std::shared_ptr<const Codebook> codebook, Channel channel, int threads) {
  if (!codebook) {
    throw std::invalid_argument("the codebook is null");
  }
  if (channel == Channel::kFading) {
    engine_ = std::make_unique<ListEngine<FadingModel>>(std::move(codebook), threads);
  } else {
    engine_ = std::make_unique<ListEngine<GaussianModel>>(std::move(codebook), threads);
  }
}

ListDecoder::~ListDecoder() = default;

DecodeResult ListDecoder::decode(const std::vector<float>& samples, const Knowledge& knowledge,
                                 const ListSettings& settings, const StopRequest& stop) {
  return engine_->decode(samples, knowledge, settings, stop);
}

}  // namespace gr::codeddemix
