#include "list/offsets.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "list/pairs.h"

namespace gr::codeddemix {
namespace {

using Complex = std::complex<double>;

constexpr double kRollOff = 0.25;
constexpr int kReach = 8;  // symbols either side that a delayed pulse is followed for
constexpr std::size_t kMargin = std::size_t{2} * kReach;
// Priors that hold a weak word's estimates near zero, and bounds past which it would not be found.
constexpr double kDelaySigma = 0.2;
constexpr double kTurnsSigma = 0.2;  // of the carrier over the frame
constexpr double kMostDelay = 0.7;
constexpr double kMostTurns = 0.7;

double sinc(double x) { return x == 0 ? 1 : std::sin(M_PI * x) / (M_PI * x); }

double raised_cosine(double time) {
  return sinc(time) * M_PI / 4 * (sinc(kRollOff * time + 0.5) + sinc(kRollOff * time - 0.5));
}

double raised_cosine_slope(double time) {
  constexpr double kStep = 1e-3;
  return (raised_cosine(time + kStep) - raised_cosine(time - kStep)) / (2 * kStep);
}

// A word's signal at unit amplitude, in I and Q pairs, and what offsets make of it.
class Waveform {
 public:
  Waveform(const Codebook& codebook, int group, const Word& word)
      : samples_(codebook.samples()), nominal_(padded(samples_) + 2 * kMargin) {
    codebook.add_word(group, word, 1, &nominal_[kMargin]);
    std::fill(nominal_.begin() + static_cast<std::ptrdiff_t>(kMargin + samples_), nominal_.end(),
              0);
  }

  const float* nominal() const { return &nominal_[kMargin]; }

  std::vector<float> seen_through(double (*pulse)(double), const Offsets& offsets) const {
    std::array<float, 2 * kReach + 1> taps{};
    for (int tap = 0; tap < static_cast<int>(taps.size()); ++tap) {
      taps[tap] = static_cast<float>(pulse(kReach - tap - offsets.delay));
    }
    std::vector<float> out(padded(samples_));
    kernels().filter_pairs(nominal_.data(), taps.data(), taps.size(), out.data(), out.size());
    rotate(out.data(), offsets.carrier_offset);
    return out;
  }

 private:
  void rotate(float* pairs, double cycles) const {
    // The offsets that can be followed turn by far less than a degree over this many symbols.
    constexpr std::size_t kFlat = 8;
    const std::size_t symbols = samples_ / 2;
    const double first = (static_cast<double>(kFlat) - static_cast<double>(symbols)) / 2;
    Complex phasor = std::polar(1.0, 2 * M_PI * cycles * first);
    const Complex turn = std::polar(1.0, 2 * M_PI * cycles * kFlat);
    for (std::size_t run = 0; run < padded(samples_); run += 2 * kFlat, phasor *= turn) {
      const auto c = static_cast<float>(phasor.real());
      const auto s = static_cast<float>(phasor.imag());
      for (std::size_t i = run; i < run + 2 * kFlat; i += 2) {
        const float real = pairs[i];
        pairs[i] = c * real - s * pairs[i + 1];
        pairs[i + 1] = s * real + c * pairs[i + 1];
      }
    }
  }

  std::size_t samples_;
  std::vector<float> nominal_;
};

// The most probable value, given the residual's correlation with the signal's derivative and
// that derivative's energy, both over the noise.
double updated(double value, double correlation, double derivative_energy, double sigma,
               double limit) {
  const double pull = 1 / (sigma * sigma);
  return std::clamp(value + (correlation - pull * value) / (derivative_energy + pull), -limit,
                    limit);
}

}  // namespace

Offsets OffsetTracker::of(const Word& word) const {
  const auto found = offsets_.find(word);
  return found == offsets_.end() ? Offsets{} : found->second;
}

std::vector<float> OffsetTracker::step(const Cancelled& word, const Amp& amp,
                                       const PerAntenna<Denoiser>& denoisers,
                                       Offsets& offsets) const {
  const std::size_t samples = codebook_.samples();
  const double symbols = static_cast<double>(samples) / 2;
  const Waveform waveform(codebook_, group_, word.word);
  const float* nominal = waveform.nominal();
  const double energy = inner(nominal, nominal, samples).real();

  // A transmitter has one delay and one carrier, so its antennas are combined by their gains.
  std::vector<float> combined(samples);
  double snr = 0;
  for (int antenna = 0; antenna < amp.antennas(); ++antenna) {
    const Complex amplitude = word.amplitude.at_antenna(antenna) / offsets.overlap;
    const double noise = denoisers[antenna].noise;
    add_multiple(std::conj(amplitude) / noise, amp.residual(antenna), samples, combined.data());
    snr += std::norm(amplitude) / noise;
  }
  const std::vector<float> signal = waveform.seen_through(raised_cosine, offsets);
  const std::vector<float> slope = waveform.seen_through(raised_cosine_slope, offsets);
  offsets.delay =
      updated(offsets.delay, -inner(slope.data(), combined.data(), samples).real(),
              snr * inner(slope.data(), slope.data(), samples).real(), kDelaySigma, kMostDelay);
  const Complex timed =
      inner(signal.data(), combined.data(), samples, [](float time) { return time; });
  offsets.carrier_offset = updated(offsets.carrier_offset * symbols, 2 * M_PI * timed.imag(),
                                   snr * energy * M_PI * M_PI / 3, kTurnsSigma, kMostTurns) /
                           symbols;

  std::vector<float> excess = waveform.seen_through(raised_cosine, offsets);
  offsets.overlap = inner(nominal, excess.data(), samples) / energy;
  add_multiple(-offsets.overlap, nominal, samples, excess.data());
  return excess;
}

void OffsetTracker::refine(const std::vector<Cancelled>& words, const Amp& amp,
                           const PerAntenna<Denoiser>& denoisers, Team& team) {
  const std::size_t samples = codebook_.samples();
  std::map<Word, Offsets> refined;
  correction_.reshape(amp.antennas(), samples);
  for (int antenna = 0; antenna < amp.antennas(); ++antenna) {
    std::fill_n(correction_[antenna], samples, 0.0F);
  }
  // In batches, so that the sum has one order on any number of threads, in bounded memory.
  constexpr std::size_t kBatch = 8;
  std::array<std::vector<float>, kBatch> excesses;
  std::array<Offsets, kBatch> offsets;
  for (std::size_t first = 0; first < words.size(); first += kBatch) {
    const int count = static_cast<int>(std::min(kBatch, words.size() - first));
    team.for_each(count, [&](int index, int /*thread*/) {
      offsets[index] = of(words[first + index].word);
      excesses[index] = step(words[first + index], amp, denoisers, offsets[index]);
    });
    for (int index = 0; index < count; ++index) {
      const Cancelled& word = words[first + index];
      refined[word.word] = offsets[index];
      for (int antenna = 0; antenna < amp.antennas(); ++antenna) {
        add_multiple(word.amplitude.at_antenna(antenna) / offsets[index].overlap,
                     excesses[index].data(), samples, correction_[antenna]);
      }
    }
  }
  offsets_ = std::move(refined);
}

}  // namespace gr::codeddemix
