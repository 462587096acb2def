// One pass of the paper's receiver: AMP over all groups at once, then stitching in each.
#include <gnuradio/codeddemix/decoder.h>

#include <algorithm>
#include <cmath>

#include "paper/denoiser.h"
#include "paper/stitching.h"
#include "progress.h"

namespace gr::codeddemix {

class PaperDecoder::Engine {
 public:
  Engine(std::shared_ptr<const Codebook> codebook, int threads)
      : codebook_(std::move(codebook)),
        team_(threads, most_section_bits(*codebook_)),
        amp_(*codebook_, Channel::kGaussian, team_) {
    for (const OuterCode& code : codebook_->codes()) {
      denoisers_.emplace_back(code, team_);
    }
  }

  DecodeResult decode(const std::vector<float>& samples, const Knowledge& knowledge,
                      const PaperSettings& settings, const StopRequest& stop,
                      const Observer& observer) {
    validate(*codebook_, 1, samples, knowledge);
    require_range("iterations", settings.iterations, 1, 1000);
    require_range("list_factor", settings.list_factor, 1, 100);
    require_range("list_extra", settings.list_extra, 0, 1000);
    if (knowledge.users.empty() || knowledge.gain == 0) {
      throw std::invalid_argument("the paper's decoder needs the gain and each group's users");
    }
    std::vector<int> active;
    for (int group = 0; group < static_cast<int>(knowledge.users.size()); ++group) {
      if (knowledge.users[group] >= 1 && !knowledge.ignores(group)) {
        active.push_back(group);
      }
    }
    Progress progress(stop);
    amp_.start(samples, knowledge.erased);
    DecodeResult result;
    result.gain = knowledge.gain;
    result.decoded.assign(knowledge.users.size(), 0);
    result.undecoded = knowledge.users;
    result.residual_history = {amp_.unscaled_variance()};
    result.noise_variances = amp_.unscaled_variances();
    team_.run([&] {
      if (amp_.scale() > 0 && iterate(active, knowledge, settings, observer, progress, result)) {
        for (const int group : active) {
          add_words(group, knowledge.users[group], settings, progress, result);
        }
      }
    });
    std::stable_sort(result.words.begin(), result.words.end(),
                     [](const auto& a, const auto& b) { return a.score > b.score; });
    progress.report(result);
    return result;
  }

 private:
  // Returns whether it ran to the end.
  bool iterate(const std::vector<int>& active, const Knowledge& knowledge,
               const PaperSettings& settings, const Observer& observer, Progress& progress,
               DecodeResult& result) {
    constexpr double kDiverged = 1e6;
    for (int iteration = 0; iteration < settings.iterations; ++iteration) {
      std::vector<GroupState> states;
      for (const int group : active) {
        if (progress.stopping() || !(amp_.variance() < kDiverged)) {
          return false;
        }
        const Group& about = codebook_->groups()[group];
        const double amplitude = std::clamp(knowledge.gain * about.amplitude / amp_.scale(),
                                            Amp::kLeastAmplitude, amp_.most_amplitude());
        const Denoiser model = {amplitude,
                                std::max(amp_.variance(), amplitude * amplitude / kMostEntrySnr)};
        DynamicDenoiser& denoiser = denoisers_[about.code];
        const int sections = codebook_->code_of(group).sections();
        amp_.observe(group, {denoiser.line(knowledge.users[group], model)}, observer != nullptr);
        progress.finished("observe", sections);
        denoiser.denoise(amp_.odds(), knowledge.users[group], amp_.beliefs(group));
        progress.finished("belief propagation", denoiser.transforms());
        amp_.cancel(group, {model}, {});
        progress.finished("cancel", sections);
        if (observer) {
          states.push_back(amp_.state_of(group));
        }
      }
      amp_.commit();
      result.residual_history.push_back(amp_.unscaled_variance());
      result.noise_variances = amp_.unscaled_variances();
      if (observer) {
        observer({amp_.unscaled_residual(), std::move(states), false, result});
        progress.finished("observer");
      }
    }
    return true;
  }

  void add_words(int group, double users, const PaperSettings& settings, Progress& progress,
                 DecodeResult& result) {
    const OuterCode& code = codebook_->code_of(group);
    constexpr std::size_t kSpareRoots = 10;  // the paper's delta
    const auto list_size =
        static_cast<std::size_t>(settings.list_factor * users + settings.list_extra);
    // On whole tables the authors take as many roots as a list would have entries.
    const std::size_t roots =
        code.checks().empty() ? list_size : static_cast<std::size_t>(users) + kSpareRoots;
    for (const auto& [word, mean_log_belief] :
         stitch(code, amp_.beliefs(group), roots, list_size, team_,
                [&](int thread) { return progress.stopping(thread); })) {
      if (code.bin_of(word) == codebook_->groups()[group].bin) {
        result.words.push_back({group, word, mean_log_belief, result.gain, 0, 0, {result.gain}});
        ++result.decoded[group];
      }
    }
    result.undecoded[group] = std::max(users - result.decoded[group], 0.0);
    progress.finished("search");
  }

  std::shared_ptr<const Codebook> codebook_;
  Team team_;
  Amp amp_;
  std::vector<DynamicDenoiser> denoisers_;
};

PaperDecoder::PaperDecoder(std::shared_ptr<const Codebook> codebook, int threads) {
  if (!codebook) {
    throw std::invalid_argument("the codebook is null");
  }
  engine_ = std::make_unique<Engine>(std::move(codebook), threads);
}

PaperDecoder::~PaperDecoder() = default;

DecodeResult PaperDecoder::decode(const std::vector<float>& samples, const Knowledge& knowledge,
                                  const PaperSettings& settings, const StopRequest& stop,
                                  const Observer& observer) {
  return engine_->decode(samples, knowledge, settings, stop, observer);
}

}  // namespace gr::codeddemix
