#include "aloha/channel_fit.h"

#include <algorithm>
#include <cmath>

namespace gr::codeddemix::aloha {
namespace {

constexpr double kTwoPi = 2 * M_PI;
constexpr float kQuarterTurn = M_PI / 2;
// Of the half sine at two samples per chip, and of its derivative in delay.
constexpr float kPulseEnergy = 2;
constexpr float kSlopeEnergy = kPulseEnergy * kQuarterTurn * kQuarterTurn;

// The spreads that a fit assumes until the samples say more. A drift is given as the radians by
// which it turns a burst's ends.
constexpr double kUsualBend = 0.24;
constexpr double kRareBend = 2;
// In variances.
constexpr double kClearSquare = 6;
constexpr double kUsualClock = 2e-5;
constexpr double kRareClock = 1e-4;
// These keep the pulse within its taps.
constexpr double kLeastDelay = -0.7;
constexpr double kMostDelay = 1.7;
constexpr double kMostSlip = 0.6;
// A step that is larger than these has left the region where it is linear.
constexpr double kMostPhaseStep = 1.2;
constexpr double kMostDelayStep = 0.6;
// Detail is modelled once it holds this many times the energy that noise would put there.
constexpr double kSignificant = 2;

// The four samples of a half sine that are not zero, and their derivatives in its delay.
struct HalfSine {
  explicit HalfSine(double delay) : first(static_cast<int>(std::floor(2 * (delay + kLead))) - 1) {
    const auto angle = static_cast<float>(kQuarterTurn * (first / 2.0 - kLead - delay));
    const Complex eighth(M_SQRT1_2, M_SQRT1_2);
    Complex turn = std::polar(1.F, angle);
    for (int i = 0; i < 4; ++i, turn *= eighth) {
      values[i] = turn.real();
      slopes[i] = kQuarterTurn * turn.imag();
    }
  }

  int first;
  std::array<float, 4> values{};
  std::array<float, 4> slopes{};
};

// Weighted least squares for the coefficients of 1, t and t^2, or of the first two.
template <int Size>
class PolynomialFit {
 public:
  // `weighted` is the value times its precision.
  void add(double t, double weighted, double precision) {
    const std::array<double, 3> powers = {1, t, t * t};
    for (int i = 0; i < Size; ++i) {
      for (int j = 0; j < Size; ++j) {
        rows_[i][j] += precision * powers[i] * powers[j];
      }
      rows_[i][Size] += weighted * powers[i];
    }
  }

  // With a prior on the last coefficient: a Gaussian of the `usual` deviation, or of the `rare` one
  // where the values clearly call for that.
  std::array<double, Size> solve(double mean, double usual, double rare) {
    for (int i = 0; i < Size; ++i) {
      rows_[i][i] += 1;  // so that erased tiles cannot make it singular
    }
    for (int i = 0; i < Size; ++i) {
      if (i == Size - 1) {
        // The others have been eliminated, so this row is what the values say of the last alone.
        const double excess = rows_[i][Size] / rows_[i][i] - mean;
        const double deviation =
            excess * excess > kClearSquare * (usual * usual + 1 / rows_[i][i]) ? rare : usual;
        rows_[i][i] += 1 / (deviation * deviation);
        rows_[i][Size] += mean / (deviation * deviation);
      }
      for (int other = 0; other < Size; ++other) {
        const double factor = other == i ? 0 : rows_[other][i] / rows_[i][i];
        for (int j = 0; j <= Size; ++j) {
          rows_[other][j] -= factor * rows_[i][j];
        }
      }
    }
    std::array<double, Size> result{};
    for (int i = 0; i < Size; ++i) {
      result[i] = rows_[i][Size] / rows_[i][i];
    }
    return result;
  }

 private:
  std::array<std::array<double, Size + 1>, Size> rows_{};
};

Complex phasor(double cycles) {
  return std::polar(1.F, static_cast<float>(kTwoPi * (cycles - std::floor(cycles))));
}

}  // namespace

// An estimate along the half sine, and along its derivative.
struct ChannelFit::Projection {
  Complex gain;
  Complex slope;
  float precision;  // of the gain
};

ChannelFit::ChannelFit(double start, double carrier, double drift, int chips, int antennas)
    : antennas_(antennas),
      origin_(static_cast<std::int64_t>(std::floor(start))),
      first_tile_((origin_ - kLead) / kTile),
      middle_((chips - 1) / 2.0),
      delay_(start - std::floor(start)),
      carrier_(carrier),
      drift_(drift),
      expected_drift_(drift),
      gains_(antennas),
      turns_((offset() + chips + kPulseChips - kLead - 2) / kTile + 1),
      taps_(turns_.size() * antennas) {
  tile_gains_.resize(taps_.size());
  make_turns();
}

// The turn holds a quarter turn for each chip of time. The rest of each tap's phase is here.
Taps ChannelFit::quarter_turns() const {
  const Complex half_chip = phasor(carrier_ / 2);
  Taps turns;
  Complex turn = 1;
  for (int j = 0; j < kPulseChips; ++j, turn *= Complex(0, -1)) {
    turns[2 * j] = turn;
    turns[2 * j + 1] = turn * half_chip;
  }
  return turns;
}

double ChannelFit::fit(std::vector<TapEstimate>& estimates, int steps, Detail detail) {
  const Taps turns = quarter_turns();
  for (TapEstimate& estimate : estimates) {
    for (std::size_t tap = 0; tap < turns.size(); ++tap) {
      estimate.taps[tap] *= std::conj(turns[tap]);
    }
  }
  std::vector<Projection> projections(estimates.size());
  for (int step = 0; step < steps; ++step) {
    project(estimates, projections);
    jump_carrier(projections, estimates);
    fit_gains(projections);
    fit_carrier(projections, estimates);
    fit_gains(projections);
    fit_wander(projections, detail);
    fit_timing(projections);
  }
  project(estimates, projections);
  const double explained = fit_gains(projections);
  fit_wander(projections, detail);
  make_taps(estimates, detail == Detail::kShaped);
  make_turns();
  return explained;
}

double ChannelFit::steadiness() const {
  double mean = 0;
  double power = 0;
  for (std::size_t i = 0; i < tile_gains_.size(); ++i) {
    mean += std::norm(gains_[i % antennas_]);
    power += std::norm(tile_gains_[i]);
  }
  return mean / power;
}

void ChannelFit::project(const std::vector<TapEstimate>& estimates,
                         std::vector<Projection>& out) const {
  for (int tile = 0, index = 0; tile < tiles(); ++tile) {
    const HalfSine pulse(delay_at(time_of(tile)));
    for (int antenna = 0; antenna < antennas_; ++antenna, ++index) {
      Projection& projection = out[index] = {{}, {}, estimates[index].precision * kPulseEnergy};
      for (int i = 0; i < 4; ++i) {
        const Complex tap = estimates[index].taps[pulse.first + i];
        projection.gain += pulse.values[i] / kPulseEnergy * tap;
        projection.slope += pulse.slopes[i] / kSlopeEnergy * tap;
      }
    }
  }
}

double ChannelFit::fit_gains(const std::vector<Projection>& projections) {
  double explained = 0;
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    std::complex<double> sum;
    double precision = 0;
    for (std::size_t i = antenna; i < projections.size(); i += antennas_) {
      sum += projections[i].precision * projections[i].gain;
      precision += projections[i].precision;
    }
    gains_[antenna] = precision > 0 ? sum / precision : 0;
    explained += precision * std::norm(gains_[antenna]);
  }
  return explained;
}

// A strong burst may be found by one end alone, and so on a carrier that is too far off for
// Gauss-Newton. Its gain then turns steadily from tile to tile.
void ChannelFit::jump_carrier(std::vector<Projection>& projections,
                              std::vector<TapEstimate>& estimates) {
  constexpr double kLeastSteadiness = 0.7;
  std::complex<double> lagged;
  double power = 0;
  for (std::size_t i = antennas_; i < projections.size(); ++i) {
    const Projection& before = projections[i - antennas_];
    const double weight = std::min(before.precision, projections[i].precision);
    lagged += weight * std::complex<double>(projections[i].gain * std::conj(before.gain));
    power += weight * (std::norm(projections[i].gain) + std::norm(before.gain)) / 2;
  }
  const double linear = std::arg(lagged) * middle_ / kTile;
  if (std::abs(lagged) > kLeastSteadiness * power && std::abs(linear) > kMostPhaseStep) {
    move_carrier(linear, 0, projections, estimates);
  }
}

void ChannelFit::fit_carrier(std::vector<Projection>& projections,
                             std::vector<TapEstimate>& estimates) {
  PolynomialFit<3> phase;
  for (int tile = 0, index = 0; tile < tiles(); ++tile) {
    double weighted = 0;
    double precision = 0;
    for (int antenna = 0; antenna < antennas_; ++antenna, ++index) {
      const Projection& projection = projections[index];
      weighted += 2 * projection.precision * (std::conj(gains_[antenna]) * projection.gain).imag();
      precision += 2 * projection.precision * std::norm(gains_[antenna]);
    }
    phase.add(time_of(tile) / middle_, weighted, precision);
  }
  const double bend = M_PI * middle_ * middle_;
  const auto step = phase.solve((expected_drift_ - drift_) * bend, kUsualBend, kRareBend);
  move_carrier(std::clamp(step[1], -kMostPhaseStep, kMostPhaseStep),
               std::clamp(step[2], -kMostPhaseStep, kMostPhaseStep), projections, estimates);
}

// Times run from -1 to 1 over the burst, so a coefficient is a phase at its ends.
void ChannelFit::move_carrier(double linear, double square, std::vector<Projection>& projections,
                              std::vector<TapEstimate>& estimates) {
  carrier_ += linear / (kTwoPi * middle_);
  drift_ += square / (M_PI * middle_ * middle_);
  for (int tile = 0, index = 0; tile < tiles(); ++tile) {
    const double t = time_of(tile) / middle_;
    const Complex back = phasor(-(linear + square * t) * t / kTwoPi);
    for (int antenna = 0; antenna < antennas_; ++antenna, ++index) {
      projections[index].gain *= back;
      projections[index].slope *= back;
      for (Complex& tap : estimates[index].taps) {
        tap *= back;
      }
    }
  }
}

void ChannelFit::fit_timing(const std::vector<Projection>& projections) {
  constexpr float kSharpness = 2 * kSlopeEnergy / kPulseEnergy;
  PolynomialFit<2> delay;
  for (int tile = 0, index = 0; tile < tiles(); ++tile) {
    double weighted = 0;
    double precision = 0;
    for (int antenna = 0; antenna < antennas_; ++antenna, ++index) {
      const Complex gain = tile_gains_[index];
      const float scale = kSharpness * projections[index].precision;
      weighted += scale * (std::conj(gain) * projections[index].slope).real();
      precision += scale * std::norm(gain);
    }
    delay.add(time_of(tile) / middle_, weighted, precision);
  }
  const auto step = delay.solve(-clock_ * middle_, kUsualClock * middle_, kRareClock * middle_);
  delay_ = std::clamp(delay_ + std::clamp(step[0], -kMostDelayStep, kMostDelayStep), kLeastDelay,
                      kMostDelay);
  const double most_clock = kMostSlip / (middle_ + kTile);
  clock_ = std::clamp(clock_ + step[1] / middle_, -most_clock, most_clock);
}

// Follows phase noise, fading and steps of gain from tile to tile, as far as they show.
void ChannelFit::fit_wander(const std::vector<Projection>& projections, Detail detail) {
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    double energy = 0;
    double precision = 0;
    for (std::size_t i = antenna; i < projections.size(); i += antennas_) {
      energy += projections[i].precision * std::norm(projections[i].gain - gains_[antenna]);
      precision += projections[i].precision;
    }
    const bool wanders = detail != Detail::kSteady && energy > kSignificant * tiles();
    const double variance = wanders ? (energy - tiles()) / precision : 0;
    for (std::size_t i = antenna; i < projections.size(); i += antennas_) {
      const auto snr = static_cast<float>(variance * projections[i].precision);
      tile_gains_[i] = gains_[antenna] + snr / (1 + snr) * (projections[i].gain - gains_[antenna]);
    }
  }
}

// What a Gaussian filter, the receiver's own filters and short echoes add to the half sine.
Taps ChannelFit::distortion(const std::vector<TapEstimate>& estimates, int antenna) const {
  Taps sums{};
  float snr = 0;
  for (int tile = 0; tile < tiles(); ++tile) {
    const TapEstimate& estimate = estimates[tile * antennas_ + antenna];
    const Complex weight = estimate.precision * std::conj(gain(tile, antenna));
    for (std::size_t tap = 0; tap < sums.size(); ++tap) {
      sums[tap] += weight * estimate.taps[tap];
    }
    const float own = estimate.precision * std::norm(gain(tile, antenna));
    const HalfSine pulse(delay_at(time_of(tile)));
    for (int i = 0; i < 4; ++i) {
      sums[pulse.first + i] -= own * pulse.values[i];
    }
    snr += own;
  }
  float energy = 0;
  for (const Complex sum : sums) {
    energy += snr > 0 ? std::norm(sum) / snr : 0;
  }
  const auto by_chance = static_cast<float>(sums.size());
  for (Complex& sum : sums) {
    sum *= energy > kSignificant * by_chance ? (1 - by_chance / energy) / snr : 0;
  }
  return sums;
}

void ChannelFit::make_taps(const std::vector<TapEstimate>& estimates, bool shaped) {
  const Taps turns = quarter_turns();
  reach_ = {kPulseChips, 0};
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const Taps extra = shaped ? distortion(estimates, antenna) : Taps{};
    if (extra != Taps{}) {
      reach_ = {};
    }
    for (int tile = 0; tile < tiles(); ++tile) {
      const HalfSine pulse(delay_at(time_of(tile)));
      Taps& taps = taps_[tile * antennas_ + antenna] = extra;
      for (int i = 0; i < 4; ++i) {
        taps[pulse.first + i] += pulse.values[i];
      }
      reach_ = {std::min(reach_.first, pulse.first / 2),
                std::max(reach_.stop, (pulse.first + 3) / 2 + 1)};
      for (int tap = 2 * reach_.first; tap < 2 * reach_.stop; ++tap) {
        taps[tap] *= turns[tap] * gain(tile, antenna);
      }
    }
  }
}

void ChannelFit::make_turns() {
  for (int tile = 0; tile < tiles(); ++tile) {
    const double time = time_of(tile);
    const double cycles = (carrier_ + drift_ * time / 2) * time;
    const TurnPhase phase = {static_cast<float>(cycles - std::floor(cycles)),
                             static_cast<float>(carrier_ + drift_ * time),
                             static_cast<float>(drift_ / 2)};
    burst_kernels().make_turn(phase, turns_[tile]);
  }
}

}  // namespace gr::codeddemix::aloha
