#include "aloha/device.h"

#include <algorithm>
#include <climits>
#include <cmath>

namespace gr::codeddemix::aloha {
namespace {

enum ChipRow { kRatios, kChange, kChipRows };

// Under this energy over the noise density, a section tells its neighbours nothing.
constexpr double kLeastSectionSnr = 1.5;
// A word is accepted if it matches by this much more than the best of all words does on noise.
constexpr double kMatchOverChance = 26;
// The fall in the chips' variance that counts as progress.
constexpr float kProgress = 0.02F;
// Likewise, the rise in the evidence.
constexpr double kMoreEvidence = 0.7;
// A channel and the soft chips that it gave would overshoot each other at a full step.
constexpr float kSoftStep = 0.5F;
// A refit that moves the replica by less energy than this, over the noise density, is the last.
constexpr double kSettled = 150;
constexpr double kNearlySteady = 0.95;
constexpr int kMostRefits = 6;
// Weaker bursts leave too little behind to learn their pulse from.
constexpr double kShapedSnr = 1000;

bool satisfies(const OuterCode& code, const Equation& equation, const std::vector<Symbol>& word) {
  Symbol sum = 0;
  for (const auto& [section, coefficient] : equation) {
    sum ^= code.multiply(word[section], coefficient);
  }
  return sum == 0;
}

Taps scaled(Taps taps, float scale) {
  for (Complex& tap : taps) {
    tap *= scale;
  }
  return taps;
}

}  // namespace

VisitWorkspace::VisitWorkspace(const Waveform& waveform, const BeliefPropagation& propagation,
                               Residual& residual, float* scratch)
    : waveform(waveform),
      propagation(propagation),
      residual(residual),
      scratch(scratch),
      span(ChannelFit::tiles_for(waveform.chips()) * kTile + 2 * kMargin),
      planes(residual.antennas(), 4 * static_cast<std::size_t>(span)),
      chip_rows(kChipRows, span),
      section_ratios(waveform.code().sections(), kSectionChips),
      likelihoods(waveform.code().sections(), waveform.code().section_size()) {
  for (int antenna = 0; antenna < residual.antennas(); ++antenna) {
    std::fill_n(planes[antenna], 4 * span, 0.F);
  }
  for (int section = 0; section < waveform.code().sections(); ++section) {
    std::fill_n(section_ratios[section], kSectionChips, 0.F);
  }
  for (const std::int32_t row : waveform.rows()) {
    row_shares[row] = 1 / static_cast<float>(waveform.rows().size());
  }
}

Planes VisitWorkspace::error(int tile, int antenna) {
  return {planes[antenna] + kMargin + tile * kTile, span};
}

void Replica::add_to(Residual& residual, TileIndex tile, float sign) const {
  const auto own = static_cast<int>(tile - channel.first_tile());
  if (!chips || own < 0 || own >= channel.tiles()) {
    return;
  }
  for (int antenna = 0; antenna < residual.antennas(); ++antenna) {
    burst_kernels().render(chips->data() + kMargin + own * kTile, channel.taps(own, antenna),
                           channel.reach(), &channel.turn(own), sign,
                           residual.planes(tile, antenna));
  }
}

std::optional<Device> Device::acquire(const Peak& peak, double least, const WeightLimits& limits,
                                      VisitWorkspace& space) {
  const int chips = space.waveform.chips();
  const ChannelFit first_guess(peak.start, peak.carrier, peak.drift, chips,
                               space.residual.antennas());
  Device device(first_guess, chips, limits);
  if (!(device.fit_pilots(Detail::kWandering, space) >= least)) {
    return std::nullopt;
  }
  device.unturn(space);
  device.observe(space);
  if (device.channel().steadiness() > kNearlySteady) {
    return device;
  }
  // The pilots of other bursts with this start look like wander too, but not to the data.
  Device steady(first_guess, chips, limits);
  steady.fit_pilots(Detail::kSteady, space);
  steady.unturn(space);
  steady.observe(space);
  return std::move(steady.data_evidence() > device.data_evidence() ? steady : device);
}

double Device::fit_pilots(Detail detail, VisitWorkspace& space) {
  detail_ = detail;
  unturn(space);
  estimate_taps(*known_chips(space), {1, kPulseChips - 1}, 1, space);
  return replica_.channel.fit(space.estimates, 2, detail);
}

int Device::chips_in(int tile) const {
  const int first = tile * kTile - channel().offset();
  return std::max(std::min(first + kTile, chips_) - std::max(first, 0), 0);
}

double Device::snr(const Residual& residual) const {
  double sum = 0;
  for (int tile = 0; tile < channel().tiles(); ++tile) {
    for (int antenna = 0; antenna < residual.antennas(); ++antenna) {
      sum += weight(residual, tile, antenna) * std::norm(channel().gain(tile, antenna)) * 2.0 *
             chips_in(tile);
    }
  }
  return sum;
}

void Device::visit(int sweeps, double least, VisitWorkspace& space) {
  unturn(space);
  if (decoded()) {
    refit(replica_.chips, space);
  } else {
    observe(space);
    if (!(evidence_ >= least)) {
      withdraw();
      return;
    }
    refit(propagate(sweeps, space), space);
    if (decoded()) {
      limits_.clear();
    }
  }
  visited_snr_ = snr(space.residual);
}

void Device::unturn(VisitWorkspace& space) const {
  for (int tile = 0; tile < channel().tiles(); ++tile) {
    for (int antenna = 0; antenna < space.residual.antennas(); ++antenna) {
      burst_kernels().unturn(space.residual.planes(channel().first_tile() + tile, antenna),
                             channel().turn(tile), space.error(tile, antenna));
    }
  }
}

// The workspace's error must have these chips taken out through the channel's present taps.
void Device::estimate_taps(const Chips& chips, Reach reach, float step,
                           VisitWorkspace& space) const {
  space.estimates.clear();
  for (int tile = 0; tile < channel().tiles(); ++tile) {
    for (int antenna = 0; antenna < space.residual.antennas(); ++antenna) {
      TapEstimate& estimate = space.estimates.emplace_back();
      const float energy = burst_kernels().correlate(
          chips.data() + kMargin + tile * kTile, space.error(tile, antenna), reach, estimate.taps);
      estimate.precision = energy * weight(space.residual, tile, antenna);
      const float scale = step / std::max(energy, 1.F);
      for (std::size_t tap = 0; tap < estimate.taps.size(); ++tap) {
        estimate.taps[tap] = channel().taps(tile, antenna)[tap] + scale * estimate.taps[tap];
      }
    }
  }
}

// The matched filter, with the replica's own part put back, and then each section's likelihoods.
void Device::observe(VisitWorkspace& space) {
  const BurstKernels& kernels = burst_kernels();
  const int antennas = space.residual.antennas();
  space.chip_snrs.assign(channel().tiles(), 0);
  for (int tile = 0; tile < channel().tiles(); ++tile) {
    float* ratios = space.chip_rows[kRatios] + kMargin + tile * kTile;
    std::fill_n(ratios, kTile, 0.F);
    for (int antenna = 0; antenna < antennas; ++antenna) {
      const float own_weight = weight(space.residual, tile, antenna);
      space.chip_snrs[tile] += 2 * own_weight * std::norm(channel().gain(tile, antenna));
      kernels.match(space.error(tile, antenna),
                    scaled(channel().taps(tile, antenna), 2 * own_weight), channel().reach(),
                    ratios);
    }
    if (replica_.chips) {
      const float* chips = replica_.chips->data() + kMargin + tile * kTile;
      const float own = 2 * space.chip_snrs[tile];
      std::transform(chips, chips + kTile, ratios, ratios,
                     [own](float chip, float ratio) { return ratio + own * chip; });
    }
  }

  float* ratios = space.chip_rows[kRatios] + kMargin + channel().offset();
  const std::vector<float>& scrambler = space.waveform.scrambler();
  std::transform(scrambler.begin(), scrambler.end(), ratios, ratios, std::multiplies());
  visited_snr_ = snr(space.residual);
  pilot_evidence_ = -visited_snr_ / kPilotSpacing;
  for (int chip = 0; chip < chips_; chip += kPilotSpacing) {
    pilot_evidence_ += ratios[chip];
  }
  evidence_ =
      pilot_evidence_ - visited_snr_ * (kPilotSpacing - 1) / kPilotSpacing + weigh_sections(space);
}

// From the chips' ratios to each section's likelihoods. Returns the sum of their log means.
double Device::weigh_sections(VisitWorkspace& space) const {
  const float* ratios = space.chip_rows[kRatios] + kMargin + channel().offset();
  const std::vector<std::int32_t>& rows = space.waveform.rows();
  double sum = 0;
  for (int section = 0; section < space.waveform.code().sections(); ++section) {
    const std::int32_t* places = space.waveform.places(section);
    float* by_row = space.section_ratios[section];
    for (std::size_t i = 0; i < rows.size(); ++i) {
      by_row[rows[i]] = ratios[places[i]];
    }
    sum += burst_kernels().likelihoods(by_row, space.likelihoods[section]);
  }
  return sum;
}

// Exchanging I and Q changes the sign of every other chip.
void Device::compare_with_mirror(VisitWorkspace& space) {
  unturn(space);
  observe(space);
  float* ratios = space.chip_rows[kRatios] + kMargin + channel().offset();
  for (int chip = 1; chip < chips_; chip += 2) {
    ratios[chip] = -ratios[chip];
  }
  over_mirror_ =
      data_evidence() + visited_snr_ * (kPilotSpacing - 1) / kPilotSpacing - weigh_sections(space);
}

// The pilots, and zero for the rest.
std::shared_ptr<Device::Chips> Device::known_chips(const VisitWorkspace& space) const {
  auto chips = std::make_shared<Chips>(space.span);
  for (int chip = 0; chip < chips_; chip += kPilotSpacing) {
    (*chips)[kMargin + channel().offset() + chip] = space.waveform.scrambler()[chip];
  }
  return chips;
}

Factors Device::belief(int section, const VisitWorkspace& space) const {
  Factors factors;
  factors.add(space.likelihoods[section]);
  if (messages_) {
    space.propagation.add_incoming(section, -1, *messages_, factors);
  }
  return factors;
}

std::shared_ptr<Device::Chips> Device::propagate(int sweeps, VisitWorkspace& space) {
  const bool hopeful =
      visited_snr_ * static_cast<double>(space.waveform.rows().size()) / chips_ > kLeastSectionSnr;
  for (int sweep = 0; hopeful; ++sweep) {
    if (auto chips = try_likeliest_word(space)) {
      messages_ = nullptr;
      return chips;
    }
    if (sweep == sweeps) {
      break;
    }
    if (!messages_) {
      messages_ = std::make_unique<Messages>(space.waveform.code());
    }
    // The code has no leaves, so their table is never written.
    space.propagation.sweep(space.likelihoods, sweeps_++ % 2 != 0, *messages_, space.likelihoods,
                            space.scratch);
    ++space.sweeps;
  }
  return soft_chips(space);
}

// The word's chips, if it is a codeword whose check byte holds and whose match beats chance.
std::shared_ptr<Device::Chips> Device::try_likeliest_word(VisitWorkspace& space) {
  const OuterCode& code = space.waveform.code();
  constexpr Symbol kUndecided = 256;
  std::vector<Symbol> symbols(code.sections(), kUndecided);
  for (const Equation& equation : code.equations()) {
    for (const Term& term : equation) {
      if (symbols[term.section] == kUndecided) {
        symbols[term.section] = burst_kernels().likeliest(belief(term.section, space));
      }
    }
    if (!satisfies(code, equation, symbols)) {
      return nullptr;
    }
  }
  Word word{};
  std::copy_n(symbols.begin(), code.information_sections(), word.begin());
  if (code.bin_of(word) < 0) {
    return nullptr;
  }
  auto chips = std::make_shared<Chips>(space.span);
  float* values = chips->data() + kMargin + channel().offset();
  space.waveform.spread(symbols, values);
  const float* ratios = space.chip_rows[kRatios] + kMargin + channel().offset();
  double match = 0;
  for (int chip = 0; chip < chips_; ++chip) {
    match += ratios[chip] * values[chip] * space.waveform.scrambler()[chip];
  }
  if (match < std::sqrt(4 * visited_snr_ * (code.message_bits() * M_LN2 + kMatchOverChance))) {
    return nullptr;
  }
  payload_.assign(symbols.begin(), symbols.begin() + space.waveform.payload_bytes());
  return chips;
}

// Each chip's posterior mean, less its linear part (AMP's Onsager term). With that part left in,
// devices would fit each other's noise.
std::shared_ptr<Device::Chips> Device::soft_chips(VisitWorkspace& space) {
  constexpr float kMostSlope = 0.5F;
  const auto mean_snr = static_cast<float>(visited_snr_ / chips_);
  const float top_snr = *std::max_element(space.chip_snrs.begin(), space.chip_snrs.end());
  auto chips = known_chips(space);
  float* values = chips->data() + kMargin + channel().offset();
  const float* scrambler = space.waveform.scrambler().data();
  const int sections = space.waveform.code().sections();
  const std::vector<std::int32_t>& rows = space.waveform.rows();
  std::array<float, kSectionChips> means{};
  float mean_doubt = 0;
  for (int section = 0; section < sections; ++section) {
    const float doubt =
        burst_kernels().row_means(belief(section, space), space.row_shares.data(), means.data());
    mean_doubt += doubt / sections;
    const float linear = std::min(doubt, kMostSlope / (2 * top_snr));
    const float scale = 1 / (1 - linear * 2 * mean_snr);
    const float* ratios = space.section_ratios[section];
    const std::int32_t* places = space.waveform.places(section);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      values[places[i]] =
          (means[rows[i]] - linear * ratios[rows[i]]) * scale * scrambler[places[i]];
    }
  }
  const bool progress =
      mean_doubt < least_doubt_ - kProgress || evidence_ > best_evidence_ + kMoreEvidence;
  idle_visits_ = progress ? 0 : idle_visits_ + 1;
  best_evidence_ = std::max(best_evidence_, evidence_);
  least_doubt_ = std::min(least_doubt_, mean_doubt);
  return chips;
}

void Device::refit(const std::shared_ptr<const Chips>& chips, VisitWorkspace& space) {
  const int antennas = space.residual.antennas();
  if (chips != replica_.chips) {
    float* change = space.chip_rows[kChange];
    if (replica_.chips) {
      std::transform(replica_.chips->begin(), replica_.chips->end(), chips->begin(), change,
                     std::minus());
    } else {
      std::transform(chips->begin(), chips->end(), change, std::negate());
    }
    for (int tile = 0; tile < channel().tiles(); ++tile) {
      for (int antenna = 0; antenna < antennas; ++antenna) {
        burst_kernels().render(change + kMargin + tile * kTile, channel().taps(tile, antenna),
                               channel().reach(), nullptr, 1, space.error(tile, antenna));
      }
    }
    replica_.chips = chips;
  }
  const bool shaped = decoded() && snr(space.residual) > kShapedSnr;
  estimate_taps(*chips, shaped ? Reach{} : channel().reach(), decoded() ? 1 : kSoftStep, space);
  if (!decoded()) {
    replica_.channel.fit(space.estimates, 1, detail_);
    return;
  }
  // What the old taps left unexplained, which also holds a noise of 1 for each tap that was seen.
  double misfit = 0;
  for (int tile = 0, index = 0; tile < channel().tiles(); ++tile) {
    for (int antenna = 0; antenna < antennas; ++antenna, ++index) {
      const TapEstimate& estimate = space.estimates[index];
      for (std::size_t tap = 0; tap < estimate.taps.size(); ++tap) {
        misfit +=
            estimate.precision * std::norm(estimate.taps[tap] - channel().taps(tile, antenna)[tap]);
      }
      misfit -= static_cast<double>(estimate.taps.size());
    }
  }
  replica_.channel.fit(space.estimates, 1, shaped ? Detail::kShaped : Detail::kWandering);
  idle_visits_ = misfit > kSettled && ++refits_ < kMostRefits ? 0 : INT_MAX;
}

}  // namespace gr::codeddemix::aloha
