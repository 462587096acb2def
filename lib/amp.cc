#include "amp.h"

#include <algorithm>
#include <cmath>

namespace gr::codeddemix {
namespace {

double mean_square(const float* values, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) {
    sum += static_cast<double>(values[i]) * values[i];
  }
  return sum / static_cast<double>(count);
}

}  // namespace

int most_section_bits(const Codebook& codebook) {
  int bits = 0;
  for (const OuterCode& code : codebook.codes()) {
    bits = std::max(bits, code.section_bits());
  }
  return bits;
}

void validate(const Codebook& codebook, const std::vector<float>& samples,
              const Knowledge& knowledge) {
  constexpr double kMostUsers = 1e6;
  require_range("the number of samples", samples.size(), codebook.samples(), codebook.samples());
  if (!std::isfinite(mean_square(samples.data(), samples.size()))) {
    throw std::invalid_argument("the samples hold NaN or infinity");
  }
  const std::size_t groups = codebook.groups().size();
  const std::size_t counts = knowledge.users.empty() ? 0 : groups;
  require_range("the length of users", knowledge.users.size(), counts, counts);
  require_range("the length of variances", knowledge.variances.size(), counts, counts);
  if (!knowledge.ignored.empty()) {
    require_range("the length of ignored", knowledge.ignored.size(), groups, groups);
  }
  if (!knowledge.erased.empty()) {
    require_range("the length of erased", knowledge.erased.size(), samples.size(), samples.size());
  }
  for (std::size_t group = 0; group < counts; ++group) {
    require_range("users", knowledge.users[group], 0.0, kMostUsers);
    require_range("variance", knowledge.variances[group], 0.0, kMostUsers);
  }
  require_range("gain", knowledge.gain, 0.0, std::numeric_limits<double>::max());
}

Amp::Amp(const Codebook& codebook, Channel channel, Team& team)
    : codebook_(codebook),
      team_(team),
      components_(channel == Channel::kFading ? 2 : 1),
      residuals_(kResiduals, padded(codebook.samples())),
      shares_(static_cast<std::size_t>(kShares) * components_, padded(codebook.samples())),
      signals_(codebook.groups().size(), padded(codebook.samples())),
      estimates_(codebook.groups().size()),
      estimate_scales_(codebook.groups().size()),
      impulses_(team.threads()) {
  if (fading() && codebook.samples() % 2 != 0) {
    throw std::invalid_argument("samples = " + std::to_string(codebook.samples()) +
                                " must be even to pair into I and Q");
  }
  for (std::size_t group = 0; group < estimates_.size(); ++group) {
    const OuterCode& code = codebook.code_of(static_cast<int>(group));
    for (int component = 0; component < components_; ++component) {
      estimates_[group][component].reshape(code.sections(), code.section_size());
    }
  }
}

void Amp::start(const std::vector<float>& samples, const std::vector<std::uint8_t>& erased) {
  const std::size_t length = padded(samples.size());
  const auto is_kept = [&](std::size_t i) { return erased.empty() || erased[i] == 0; };
  std::size_t count = 0;
  double energy = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    count += is_kept(i) ? 1 : 0;
    energy += is_kept(i) ? static_cast<double>(samples[i]) * samples[i] : 0;
  }
  kept_ = static_cast<double>(std::max<std::size_t>(count, 1)) / samples.size();
  scale_ = std::sqrt(energy / static_cast<double>(samples.size())) / kept_;
  std::fill_n(residuals_[kNext], length, 0.0F);
  for (std::size_t i = 0; i < samples.size() && scale_ > 0; ++i) {
    residuals_[kWeights][i] = is_kept(i) ? static_cast<float>(1 / kept_) : 0;
    residuals_[kNext][i] = is_kept(i) ? static_cast<float>(samples[i] / (scale_ * kept_)) : 0;
  }
  for (std::size_t group = 0; group < estimates_.size(); ++group) {
    std::fill_n(signals_[group], length, 0.0F);
    estimate_scales_[group] = 0;
  }
  commit();
}

void Amp::commit() {
  const std::size_t length = padded(codebook_.samples());
  const float* next = residuals_[kNext];
  std::copy_n(next, length, residuals_[kCurrent]);
  variance_ = mean_square(next, codebook_.samples());
  if (fading()) {
    // Correlating with a column times j is correlating the residual times -j with the column.
    float* turned = residuals_[kTurned];
    for (std::size_t i = 0; i < length; i += 2) {
      turned[i] = next[i + 1];
      turned[i + 1] = -next[i];
    }
  }
}

void Amp::observe(int group, LogOdds line, bool keep_observed) {
  const OuterCode& code = codebook_.code_of(group);
  odds_.reshape(code.sections(), code.section_size());
  for (int component = 0; component < components_; ++component) {
    observed_[component].reshape(code.sections(), code.section_size());
  }
  if (fading()) {
    shared_beliefs_.reshape(code.sections(), code.section_size());
  }
  const float scale = estimate_scales_[group];
  team_.for_each(code.sections(), [&](int section, int thread) {
    for (int component = 0; component < components_; ++component) {
      const Half* table = scale == 0 ? nullptr : estimates_[group][component][section];
      kernels().observe(codebook_.matrix(group, section),
                        residuals_[component == 0 ? kCurrent : kTurned], {table, scale}, line,
                        keep_observed || fading() ? observed_[component][section] : nullptr,
                        fading() ? nullptr : odds_[section], team_.scratch(thread));
    }
    if (fading()) {
      kernels().complex_odds(observed_[0][section], observed_[1][section], line, odds_[section],
                             code.section_size());
    }
  });
}

Moments Amp::synthesise(int group, int section, float weight, const std::vector<Cancelled>& words,
                        int thread) {
  const OuterCode& code = codebook_.code_of(group);
  auto& estimate = estimates_[group];
  Moments moments;
  if (fading()) {
    moments = kernels().complex_estimate(shared_beliefs_[section], observed_[0][section],
                                         observed_[1][section], weight, estimate[0][section],
                                         estimate[1][section], code.section_size());
  }
  std::vector<Impulse>& impulses = impulses_[thread];
  for (int component = 0; component < components_; ++component) {
    impulses.clear();
    for (const auto& [word, amplitude] : words) {
      impulses.push_back(
          {code.symbol(word, section), component == 0 ? amplitude.real() : amplitude.imag()});
    }
    const SectionVector vector = {estimate[component][section], estimate_scales_[group],
                                  impulses.data(), impulses.size()};
    const Moments of_table = kernels().synthesise(codebook_.matrix(group, section), vector,
                                                  shares_[component * kShares + section % kShares],
                                                  team_.scratch(thread));
    moments = fading() ? moments : of_table;
  }
  return moments;
}

Moments Amp::cancel(int group, Denoiser denoiser, const std::vector<Cancelled>& words,
                    const float* extra) {
  const auto weight = static_cast<float>(denoiser.weight);
  estimate_scales_[group] = fading() ? 1 : weight;
  std::array<Moments, kShares> shares;
  team_.for_each(kShares, [&](int share, int thread) {
    for (int component = 0; component < components_; ++component) {
      std::fill_n(shares_[component * kShares + share], padded(codebook_.samples()), 0.0F);
    }
    for (int section = share; section < codebook_.code_of(group).sections(); section += kShares) {
      shares[share] += synthesise(group, section, weight, words, thread);
    }
  });
  Moments moments;
  for (const Moments& share : shares) {
    moments += share;
  }
  const double slope = denoiser.weight * denoiser.weight / denoiser.noise;
  // With fading each word's fitted amplitude is two more degrees of freedom.
  const double divergence =
      fading() ? 2 * (denoiser.weight * moments.mass + static_cast<double>(words.size())) +
                     slope * moments.energy_variance
               : slope * moments.variance;
  // It nears 1 only where the model is hopeless, and past 1 the residual would blow up.
  const double onsager =
      std::min(divergence / (kept_ * static_cast<double>(codebook_.samples())), 1.0);
  replace_signal(group, static_cast<float>(onsager), extra);
  return moments;
}

void Amp::replace_signal(int group, float onsager, const float* extra) {
  constexpr std::size_t kChunk = 2048;
  const std::size_t samples = codebook_.samples();
  team_.for_each(static_cast<int>((samples + kChunk - 1) / kChunk), [&](int chunk, int) {
    const std::size_t first = chunk * kChunk;
    const std::size_t end = std::min(first + kChunk, samples);
    for (int component = 0; component < components_; ++component) {
      float* sum = shares_[static_cast<std::size_t>(component) * kShares];
      for (int share = 1; share < kShares; ++share) {
        const float* part = shares_[component * kShares + share];
        for (std::size_t i = first; i < end; ++i) {
          sum[i] += part[i];
        }
      }
    }
    float* sum = shares_[0];
    for (std::size_t i = first; fading() && i < end; i += 2) {
      sum[i] -= shares_[kShares][i + 1];
      sum[i + 1] += shares_[kShares][i];
    }
    for (std::size_t i = first; extra != nullptr && i < end; ++i) {
      sum[i] += extra[i];
    }
    const float* current = residuals_[kCurrent];
    const float* weights = residuals_[kWeights];
    float* next = residuals_[kNext];
    float* signal = signals_[group];
#pragma omp simd
    for (std::size_t i = first; i < end; ++i) {
      const float fresh = weights[i] * sum[i] - onsager * current[i];
      next[i] += signal[i] - fresh;
      signal[i] = fresh;
    }
  });
}

}  // namespace gr::codeddemix
