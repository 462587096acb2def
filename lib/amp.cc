#include "amp.h"

#include <algorithm>
#include <cmath>
#include <numeric>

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

void validate(const Codebook& codebook, int antennas, const std::vector<float>& samples,
              const Knowledge& knowledge) {
  constexpr double kMostUsers = 1e6;
  const std::size_t length = codebook.samples() * antennas;
  require_range("the number of samples", samples.size(), length, length);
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
    require_range("the length of erased", knowledge.erased.size(), length, length);
  }
  for (std::size_t group = 0; group < counts; ++group) {
    require_range("users", knowledge.users[group], 0.0, kMostUsers);
    require_range("variance", knowledge.variances[group], 0.0, kMostUsers);
  }
  require_range("gain", knowledge.gain, 0.0, std::numeric_limits<double>::max());
}

Amp::Amp(const Codebook& codebook, Channel channel, Team& team, int antennas)
    : codebook_(codebook),
      team_(team),
      parts_(channel == Channel::kFading ? 2 : 1),
      antennas_(require_range("antennas", antennas, 1, is_complex() ? kMaxAntennas : 1)),
      residuals_(planes(), padded(samples())),
      next_(antennas, padded(samples())),
      weights_(antennas, padded(samples())),
      shares_(index(planes(), kShares, 0), padded(samples())),
      signals_(codebook.groups().size() * antennas, padded(samples())),
      estimate_scales_(codebook.groups().size()),
      impulses_(team.threads()) {
  if (samples() % parts_ != 0) {
    throw std::invalid_argument("samples = " + std::to_string(samples()) +
                                " must be even to pair into I and Q");
  }
  for (int group = 0; group < static_cast<int>(codebook.groups().size()); ++group) {
    const OuterCode& code = codebook.code_of(group);
    estimates_.emplace_back(index(code.sections(), planes(), 0), code.section_size());
  }
}

void Amp::start(const std::vector<float>& samples, const std::vector<std::uint8_t>& erased) {
  for (int antenna = 0; antenna < antennas(); ++antenna) {
    const std::size_t first = antenna * codebook_.samples();
    start_antenna(antenna, &samples[first], erased.empty() ? nullptr : &erased[first]);
  }
  for (std::size_t row = 0; row < estimates_.size() * antennas(); ++row) {
    std::fill_n(signals_[row], padded(codebook_.samples()), 0.0F);
  }
  std::fill(estimate_scales_.begin(), estimate_scales_.end(), 0.0F);
  commit();
}

void Amp::start_antenna(int antenna, const float* samples, const std::uint8_t* erased) {
  const std::size_t length = codebook_.samples();
  float* next = next_[antenna];
  float* weights = weights_[antenna];
  std::fill_n(next, padded(length), 0.0F);
  std::size_t count = 0;
  for (std::size_t i = 0; i < length; ++i) {
    const bool is_kept = erased == nullptr || erased[i] == 0;
    weights[i] = is_kept ? 1 : 0;
    next[i] = samples[i] * weights[i];
    count += is_kept ? 1 : 0;
  }
  const double kept =
      static_cast<double>(std::max<std::size_t>(count, 1)) / static_cast<double>(length);
  const double size = std::sqrt(mean_square(next, length));
  antennas_[antenna] = {size / kept, kept, 0};
  const double factor = size > 0 ? 1 / size : 0;
  for (std::size_t i = 0; i < length; ++i) {
    next[i] = static_cast<float>(next[i] * factor);
    weights[i] *= static_cast<float>(1 / kept);
  }
}

std::vector<double> Amp::unscaled_variances() const {
  std::vector<double> variances(antennas_.size());
  std::transform(antennas_.begin(), antennas_.end(), variances.begin(), [](const Antenna& own) {
    return own.variance * own.kept * own.scale * own.scale;
  });
  return variances;
}

double Amp::scale() const {
  double sum = 0;
  for (const Antenna& antenna : antennas_) {
    sum += antenna.scale * antenna.scale;
  }
  return std::sqrt(sum / antennas());
}

double Amp::variance() const {
  double product = 1;
  int count = 0;
  for (const Antenna& antenna : antennas_) {
    product *= antenna.scale > 0 ? antenna.variance : 1;
    count += antenna.scale > 0 ? 1 : 0;
  }
  return count == 0 ? 0 : std::pow(product, 1.0 / count);
}

double Amp::unscaled_variance() const {
  const std::vector<double> variances = unscaled_variances();
  return std::accumulate(variances.begin(), variances.end(), 0.0) / antennas();
}

void Amp::commit() {
  const std::size_t length = padded(samples());
  for (int antenna = 0; antenna < antennas(); ++antenna) {
    const float* next = next_[antenna];
    std::copy_n(next, length, residuals_[index(antenna, parts_, 0)]);
    antennas_[antenna].variance = mean_square(next, samples());
    if (is_complex()) {
      // Correlating with a column times j is correlating the residual times -j with the column.
      float* turned = residuals_[index(antenna, parts_, 1)];
      for (std::size_t i = 0; i < length; i += 2) {
        turned[i] = next[i + 1];
        turned[i + 1] = -next[i];
      }
    }
  }
}

void Amp::observe(int group, const PerAntenna<LogOdds>& lines, bool keep_observed) {
  const OuterCode& code = codebook_.code_of(group);
  odds_.reshape(code.sections(), code.section_size());
  observed_.reshape(index(code.sections(), planes(), 0), code.section_size());
  shared_beliefs_.reshape(is_complex() ? code.sections() : 0, code.section_size());
  const float scale = estimate_scales_[group];
  team_.for_each(code.sections(), [&](int section, int thread) {
    for (int plane = 0; plane < planes(); ++plane) {
      const std::size_t table = index(section, planes(), plane);
      // A lone plane gives its odds on the way, and need not be stored.
      kernels().observe(codebook_.matrix(group, section), residuals_[plane],
                        {scale == 0 ? nullptr : estimates_[group][table], scale}, lines[0],
                        keep_observed || is_complex() ? observed_[table] : nullptr,
                        is_complex() ? nullptr : odds_[section], team_.scratch(thread));
    }
    if (is_complex()) {
      kernels().complex_odds(observed(section), lines.data(), odds_[section], code.section_size());
    }
  });
}

Moments Amp::synthesise(int group, int section, int antenna, float weight,
                        const std::vector<Cancelled>& words, int thread) {
  const OuterCode& code = codebook_.code_of(group);
  Tables<Half>& estimate = estimates_[group];
  const std::size_t first = index(section, planes(), index(antenna, parts_, 0));
  Moments moments;
  if (is_complex()) {
    moments = kernels().complex_estimate(shared_beliefs_[section], observed_[first],
                                         observed_[first + 1], weight, estimate[first],
                                         estimate[first + 1], code.section_size());
  }
  std::vector<Impulse>& impulses = impulses_[thread];
  for (int part = 0; part < parts_; ++part) {
    const int plane = antenna * parts_ + part;
    impulses.clear();
    for (const auto& [word, amplitude] : words) {
      impulses.push_back({code.symbol(word, section), amplitude.planes[plane]});
    }
    const SectionVector vector = {estimate[first + part], estimate_scales_[group], impulses.data(),
                                  impulses.size()};
    const Moments of_table =
        kernels().synthesise(codebook_.matrix(group, section), vector,
                             share_of(plane, section % kShares), team_.scratch(thread));
    moments = is_complex() ? moments : of_table;
  }
  return moments;
}

PerAntenna<Moments> Amp::cancel(int group, const PerAntenna<Denoiser>& denoisers,
                                const std::vector<Cancelled>& words, const Tables<float>* extra) {
  estimate_scales_[group] = is_complex() ? 1 : static_cast<float>(denoisers[0].weight);
  PerAntenna<std::array<Moments, kShares>> shares;
  team_.for_each(antennas() * kShares, [&](int job, int thread) {
    const int antenna = job / kShares;
    const int share = job % kShares;
    for (int part = 0; part < parts_; ++part) {
      std::fill_n(share_of(antenna * parts_ + part, share), padded(samples()), 0.0F);
    }
    const auto weight = static_cast<float>(denoisers[antenna].weight);
    for (int section = share; section < codebook_.code_of(group).sections(); section += kShares) {
      shares[antenna][share] += synthesise(group, section, antenna, weight, words, thread);
    }
  });
  PerAntenna<Moments> all;
  for (int antenna = 0; antenna < antennas(); ++antenna) {
    Moments& moments = all[antenna];
    for (const Moments& share : shares[antenna]) {
      moments += share;
    }
    const auto [weight, noise] = denoisers[antenna];
    const double slope = weight * weight / noise;
    // Each word's fitted complex amplitude is two more degrees of freedom.
    const double divergence =
        is_complex() ? 2 * (weight * moments.mass + static_cast<double>(words.size())) +
                           slope * moments.energy_variance
                     : slope * moments.variance;
    // It nears 1 only where the model is hopeless, and past 1 the residual would blow up.
    const double onsager =
        std::min(divergence / (antennas_[antenna].kept * static_cast<double>(samples())), 1.0);
    replace_signal(group, antenna, static_cast<float>(onsager),
                   extra == nullptr ? nullptr : (*extra)[antenna]);
  }
  return all;
}

void Amp::replace_signal(int group, int antenna, float onsager, const float* extra) {
  constexpr std::size_t kChunk = 2048;
  const int first_plane = antenna * parts_;
  team_.for_each(static_cast<int>((samples() + kChunk - 1) / kChunk), [&](int chunk, int) {
    const std::size_t first = chunk * kChunk;
    const std::size_t end = std::min(first + kChunk, samples());
    for (int plane = first_plane; plane < first_plane + parts_; ++plane) {
      float* sum = share_of(plane, 0);
      for (int share = 1; share < kShares; ++share) {
        const float* part = share_of(plane, share);
        for (std::size_t i = first; i < end; ++i) {
          sum[i] += part[i];
        }
      }
    }
    float* sum = share_of(first_plane, 0);
    if (is_complex()) {
      const float* imaginary = share_of(first_plane + 1, 0);
      for (std::size_t i = first; i < end; i += 2) {
        sum[i] -= imaginary[i + 1];
        sum[i + 1] += imaginary[i];
      }
    }
    for (std::size_t i = first; extra != nullptr && i < end; ++i) {
      sum[i] += extra[i];
    }
    const float* current = residual(antenna);
    const float* weights = weights_[antenna];
    float* next = next_[antenna];
    float* signal = signals_[index(group, antennas(), antenna)];
#pragma omp simd
    for (std::size_t i = first; i < end; ++i) {
      const float fresh = weights[i] * sum[i] - onsager * current[i];
      next[i] += signal[i] - fresh;
      signal[i] = fresh;
    }
  });
}

GroupState Amp::state_of(int group) {
  const OuterCode& code = codebook_.code_of(group);
  const std::size_t size = code.section_size();
  const std::size_t entries = code.sections() * size;
  GroupState state = {group, std::vector<float>(entries * planes()), std::vector<float>(entries)};
  for (int section = 0; section < code.sections(); ++section) {
    const Half* table = beliefs(group)[section];
    std::transform(table, table + size, &state.beliefs[section * size], to_float);
    for (int plane = 0; plane < planes(); ++plane) {
      const int antenna = plane / parts_;
      const float* from = observed(section)[plane];
      float* to =
          &state.observation[index(antenna * entries + section * size, parts_, plane % parts_)];
      for (std::size_t i = 0; i < size; ++i) {
        to[i * parts_] = static_cast<float>(from[i] * scale(antenna));
      }
    }
  }
  return state;
}

std::vector<float> Amp::unscaled_residual() const {
  std::vector<float> rows;
  for (int antenna = 0; antenna < antennas(); ++antenna) {
    const double factor = scale(antenna) * antennas_[antenna].kept;
    std::transform(residual(antenna), residual(antenna) + samples(), std::back_inserter(rows),
                   [factor](float value) { return static_cast<float>(value * factor); });
  }
  return rows;
}

}  // namespace gr::codeddemix
