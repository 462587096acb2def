// One bin's effective observation, read and changed a word at a time.
#pragma once

#include <array>
#include <cmath>

#include "amp.h"
#include "list/entry_models.h"

namespace gr::codeddemix {

template <class Model>
class Observation {
 public:
  using Value = typename Model::Value;

  // A word's log odds of having been sent, and its amplitude if it was.
  struct Verdict {
    double gain;
    Value amplitude;
  };

  Observation(const OuterCode& code, int bin, const Model& model, Amp& amp, double undecoded)
      : code_(code), bin_(bin), model_(model) {
    for (int section = 0; section < code.sections(); ++section) {
      real_[section] = amp.observed(0)[section];
      imag_[section] = Model::kFading ? amp.observed(1)[section] : nullptr;
    }
    expect(undecoded);
  }

  const OuterCode& code() const { return code_; }
  const Model& model() const { return model_; }
  bool in_bin(const Word& word) const { return code_.bin_of(word) == bin_; }

  // Sets how many users are thought to be left in the bin.
  void expect(double undecoded) {
    undecoded_ = undecoded;
    model_.set_prior(undecoded / code_.section_size());
    threshold_ = code_.message_bits() * M_LN2 - std::log(code_.bins() * undecoded);
  }
  double undecoded() const { return undecoded_; }
  // The score at which a word has even odds.
  double threshold() const { return threshold_; }

  Value at(int section, Symbol symbol) const {
    if constexpr (Model::kFading) {
      return {real_[section][symbol], imag_[section][symbol]};
    } else {
      return real_[section][symbol];
    }
  }
  Tap tap(int section, Symbol mask, int twist) const {
    return {section, mask, twist, real_[section], imag_[section]};
  }
  double penalty(Value entry) const { return softplus(model_.log_odds(entry)); }

  void add(const Word& word, Value amplitude) {
    for (int section = 0; section < code_.sections(); ++section) {
      const Symbol symbol = code_.symbol(word, section);
      real_[section][symbol] += std::real(amplitude);
      if constexpr (Model::kFading) {
        imag_[section][symbol] += amplitude.imag();
      }
    }
  }

  void clear(const Word& word) {
    for (int section = 0; section < code_.sections(); ++section) {
      real_[section][code_.symbol(word, section)] = 0;
      if constexpr (Model::kFading) {
        imag_[section][code_.symbol(word, section)] = 0;
      }
    }
  }

  // On what the cancelled words leave.
  Verdict judge(const Word& word) const {
    std::array<Value, kMaxSections> entries;
    Value sum = 0;
    double penalties = 0;
    for (int section = 0; section < code_.sections(); ++section) {
      entries[section] = at(section, code_.symbol(word, section));
      sum += entries[section];
      penalties += penalty(entries[section]);
    }
    return {model_.evidence(sum, code_.sections()) - penalties - threshold_,
            model_.fit(entries.data(), code_.sections())};
  }

  // The least log likelihood ratio among the entries of a word that is cancelled at `amplitude`.
  double weakest_entry(const Word& word, Value amplitude) const {
    double weakest = std::numeric_limits<double>::infinity();
    for (int section = 0; section < code_.sections(); ++section) {
      const Value left = at(section, code_.symbol(word, section));
      weakest = std::min<double>(weakest, std::norm(left + amplitude) - std::norm(left));
    }
    return weakest / (2 * model_.noise());
  }

  // Appends the entries whose size is over this many sigmas.
  void find_peaks(int section, double sigmas, std::vector<Symbol>& peaks) const {
    kernels().find_peaks(real_[section], imag_[section],
                         static_cast<float>(sigmas * std::sqrt(model_.noise())),
                         code_.section_size(), peaks);
  }

 private:
  const OuterCode& code_;
  int bin_;
  Model model_;
  double undecoded_ = 1;
  double threshold_ = 0;
  std::array<float*, kMaxSections> real_{};
  std::array<float*, kMaxSections> imag_{};
};

}  // namespace gr::codeddemix
