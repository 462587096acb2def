// One bin's effective observation, read and changed a word at a time.
#pragma once

#include <array>
#include <cmath>

#include "amp.h"
#include "list/entry_models.h"

namespace gr::codeddemix {

// A word's merit is its log odds of having been sent, against its absence alone. A gain, here as
// elsewhere, is always a factor on a signal.
template <class Model>
class Observation {
 public:
  using Value = typename Model::Value;

  Observation(const OuterCode& code, int bin, const Model& model, Amp& amp, double undecoded)
      : code_(code), bin_(bin), model_(model), planes_(amp.planes()) {
    for (int section = 0; section < code.sections(); ++section) {
      sections_[section] = amp.observed(section);
    }
    expect(undecoded);
  }

  const OuterCode& code() const { return code_; }
  const Model& model() const { return model_; }
  bool in_bin(const Word& word) const { return code_.bin_of(word) == bin_; }
  // A constant where one antenna is all there is room for, so that loops over planes unroll.
  int planes() const { return Value::kRoom <= 2 ? Value::kRoom : planes_; }
  const SectionPlanes& section(int index) const { return sections_[index]; }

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
    Value entry;
    for (int plane = 0; plane < planes(); ++plane) {
      entry.planes[plane] = sections_[section][plane][symbol];
    }
    return entry;
  }
  Value entry_of(const Word& word, int section) const {
    return at(section, code_.symbol(word, section));
  }
  double penalty(const Value& entry) const { return softplus(model_.log_odds(entry)); }

  void add(const Word& word, const Value& amplitude) {
    for (int section = 0; section < code_.sections(); ++section) {
      set(section, code_.symbol(word, section), entry_of(word, section) + amplitude);
    }
  }

  void clear(const Word& word) {
    for (int section = 0; section < code_.sections(); ++section) {
      set(section, code_.symbol(word, section), {});
    }
  }

  // Both go by what the cancelled words leave.
  double merit(const Word& word) const {
    Value sum;
    double penalties = 0;
    for (int section = 0; section < code_.sections(); ++section) {
      const Value entry = entry_of(word, section);
      sum += entry;
      penalties += penalty(entry);
    }
    return merit(sum, penalties);
  }
  Value amplitude(const Word& word) const {
    return model_.fit([&](int section) { return entry_of(word, section); }, code_.sections());
  }
  // From the sums of a word's entries and of their penalties.
  double merit(const Value& sum, double penalties) const {
    return model_.evidence(sum, code_.sections()) - penalties - threshold_;
  }

  // The least log likelihood ratio among the entries of a word that is cancelled at `amplitude`.
  double weakest_entry(const Word& word, const Value& amplitude) const {
    double weakest = std::numeric_limits<double>::infinity();
    for (int section = 0; section < code_.sections(); ++section) {
      const Value left = entry_of(word, section);
      weakest = std::min(weakest, model_.surprise(left + amplitude) - model_.surprise(left));
    }
    return weakest;
  }

  // Gives the entries that are as rare in noise as a normal variable is over so many sigmas.
  void find_peaks(int section, double sigmas, std::vector<Peak>& peaks) const {
    kernels().find_peaks(sections_[section], model_.size_weights().planes.data(),
                         static_cast<float>(model_.size_as_rare_as(sigmas)), code_.section_size(),
                         peaks);
  }

 private:
  void set(int section, Symbol symbol, const Value& entry) {
    for (int plane = 0; plane < planes(); ++plane) {
      sections_[section][plane][symbol] = entry.planes[plane];
    }
  }

  const OuterCode& code_;
  int bin_;
  Model model_;
  int planes_;
  double undecoded_ = 1;
  double threshold_ = 0;
  std::array<SectionPlanes, kMaxSections> sections_{};
};

}  // namespace gr::codeddemix
