#include "list/offsets.h"

#include <algorithm>
#include <array>
#include <cmath>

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

// The sum of conj(a) b over the symbols, each weighted by `weight(time)`, in frames from the
// middle.
template <class Weight>
Complex inner(const float* a, const float* b, std::size_t samples, const Weight& weight) {
  const int symbols = static_cast<int>(samples / 2);
  const float step = 1.0F / static_cast<float>(symbols);
  float real = 0;
  float imag = 0;
#pragma omp simd reduction(+ : real, imag)
  for (int symbol = 0; symbol < symbols; ++symbol) {
    const float w = weight((static_cast<float>(symbol) + 0.5F) * step - 0.5F);
    const std::ptrdiff_t i = std::ptrdiff_t{2} * symbol;
    real += w * (a[i] * b[i] + a[i + 1] * b[i + 1]);
    imag += w * (a[i] * b[i + 1] - a[i + 1] * b[i]);
  }
  return {real, imag};
}

Complex inner(const float* a, const float* b, std::size_t samples) {
  return inner(a, b, samples, [](float /*time*/) { return 1.0F; });
}

// The most probable value, given the residual's correlation with the signal's derivative.
double updated(double value, double correlation, double derivative_energy, double noise,
               double sigma, double limit) {
  const double pull = noise / (sigma * sigma);
  return std::clamp(value + (correlation - pull * value) / (derivative_energy + pull), -limit,
                    limit);
}

}  // namespace

void OffsetTracker::forget() {
  offsets_.clear();
  correction_.clear();
}

Offsets OffsetTracker::of(const Word& word) const {
  const auto found = offsets_.find(word);
  return found == offsets_.end() ? Offsets{} : found->second;
}

std::vector<float> OffsetTracker::step(const Cancelled& word, const float* residual, double noise,
                                       Offsets& offsets) const {
  const std::size_t samples = codebook_.samples();
  const double symbols = static_cast<double>(samples) / 2;
  const Waveform waveform(codebook_, group_, word.word);
  const float* nominal = waveform.nominal();
  const double energy = inner(nominal, nominal, samples).real();
  const Complex gain = Complex(word.amplitude) / offsets.overlap;

  std::vector<float> signal = waveform.seen_through(raised_cosine, offsets);
  const std::vector<float> slope = waveform.seen_through(raised_cosine_slope, offsets);
  offsets.delay =
      updated(offsets.delay, -(std::conj(gain) * inner(slope.data(), residual, samples)).real(),
              std::norm(gain) * inner(slope.data(), slope.data(), samples).real(), noise,
              kDelaySigma, kMostDelay);
  const Complex timed = inner(signal.data(), residual, samples, [](float time) { return time; });
  offsets.carrier_offset =
      updated(offsets.carrier_offset * symbols, 2 * M_PI * (std::conj(gain) * timed).imag(),
              std::norm(gain) * energy * M_PI * M_PI / 3, noise, kTurnsSigma, kMostTurns) /
      symbols;

  signal = waveform.seen_through(raised_cosine, offsets);
  offsets.overlap = inner(nominal, signal.data(), samples) / energy;
  const std::complex<float> whole(Complex(word.amplitude) / offsets.overlap);
  const std::complex<float> part = word.amplitude;
  for (std::size_t i = 0; i < samples; i += 2) {
    const float real = signal[i];
    const float imag = signal[i + 1];
    signal[i] = whole.real() * real - whole.imag() * imag - part.real() * nominal[i] +
                part.imag() * nominal[i + 1];
    signal[i + 1] = whole.real() * imag + whole.imag() * real - part.real() * nominal[i + 1] -
                    part.imag() * nominal[i];
  }
  return signal;
}

void OffsetTracker::refine(const std::vector<Cancelled>& words, const float* residual, double noise,
                           Team& team) {
  std::map<Word, Offsets> refined;
  correction_.assign(codebook_.samples(), 0);
  // In batches, so that the sum has one order on any number of threads, in bounded memory.
  constexpr std::size_t kBatch = 8;
  std::array<std::vector<float>, kBatch> corrections;
  std::array<Offsets, kBatch> offsets;
  for (std::size_t first = 0; first < words.size(); first += kBatch) {
    const int count = static_cast<int>(std::min(kBatch, words.size() - first));
    team.for_each(count, [&](int index, int /*thread*/) {
      offsets[index] = of(words[first + index].word);
      corrections[index] = step(words[first + index], residual, noise, offsets[index]);
    });
    for (int index = 0; index < count; ++index) {
      refined[words[first + index].word] = offsets[index];
      std::transform(correction_.begin(), correction_.end(), corrections[index].begin(),
                     correction_.begin(), std::plus<>());
    }
  }
  offsets_ = std::move(refined);
}

}  // namespace gr::codeddemix
