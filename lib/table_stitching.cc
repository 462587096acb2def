#include "table_stitching.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "belief_propagation.h"

namespace gr::codeddemix {
namespace {

// A sweep uses each message as soon as it is made, so it does the work of two rounds of flooding or
// more. The paper's authors allow 16 of those.
constexpr int kMostSweeps = 8;
constexpr float kLeastBelief = 1e-30F;

// One thread's tables.
class RootDecoder {
 public:
  RootDecoder(const OuterCode& code, const BeliefPropagation& propagation,
              const Tables<Half>& beliefs, float* scratch)
      : code_(code),
        propagation_(propagation),
        beliefs_(beliefs),
        scratch_(scratch),
        likelihoods_(code.sections(), code.section_size()),
        leaf_messages_(code.sections(), code.section_size()),
        messages_(code) {
    for (int section = 0; section < code.sections(); ++section) {
      // No message could restore an entry of belief 0.
      std::transform(beliefs[section], beliefs[section] + code.section_size(),
                     likelihoods_[section],
                     [](Half belief) { return std::max(belief, to_half(kLeastBelief)); });
    }
  }

  std::optional<Stitched> decode(int root, Symbol symbol) {
    std::fill_n(likelihoods_[root], code_.section_size(), to_half(0));
    likelihoods_[root][symbol] = to_half(1);
    messages_.forget();
    Word before{};
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      propagation_.sweep(likelihoods_, sweep % 2 != 0, messages_, leaf_messages_, scratch_);
      Word word{};
      for (int section = 0; section < code_.information_sections(); ++section) {
        word[section] = section == root ? symbol : decision(section);
      }
      if (parities_agree(word)) {
        return Stitched{word, mean_log_belief(word)};
      }
      if (word == before) {
        break;  // the decisions have settled on something that is no word
      }
      before = word;
    }
    return std::nullopt;
  }

 private:
  Symbol decision(int section) {
    Factors factors;
    factors.add(likelihoods_[section]);
    propagation_.add_incoming(section, -1, messages_, factors);
    if (propagation_.is_leaf(section)) {
      factors.add(leaf_messages_[section]);
    }
    kernels().multiply(factors, false, scratch_, code_.section_size());
    return static_cast<Symbol>(std::max_element(scratch_, scratch_ + code_.section_size()) -
                               scratch_);
  }

  bool parities_agree(const Word& word) {
    for (int section = code_.information_sections(); section < code_.sections(); ++section) {
      if (decision(section) != code_.symbol(word, section)) {
        return false;
      }
    }
    return true;
  }

  double mean_log_belief(const Word& word) const {
    double sum = 0;
    for (int section = 0; section < code_.sections(); ++section) {
      const float belief = to_float(beliefs_[section][code_.symbol(word, section)]);
      sum += std::log(std::max(belief, kLeastBelief));
    }
    return sum / code_.sections();
  }

  const OuterCode& code_;
  const BeliefPropagation& propagation_;
  const Tables<Half>& beliefs_;
  float* scratch_;
  Tables<Half> likelihoods_;
  Tables<Half> leaf_messages_;
  Messages messages_;
};

}  // namespace

std::vector<Stitched> found_among(const std::vector<std::optional<Stitched>>& words) {
  std::vector<Stitched> found;
  for (const auto& word : words) {
    if (word) {
      found.push_back(*word);
    }
  }
  return found;
}

std::vector<Symbol> likeliest_entries(const Half* beliefs, Symbol size, std::size_t count) {
  // Beliefs are not negative, so their bits sort as they do.
  std::vector<std::uint64_t> keys(size);
  for (Symbol symbol = 0; symbol < size; ++symbol) {
    keys[symbol] = std::uint64_t{beliefs[symbol]} << 32 | symbol;
  }
  const auto end = keys.begin() + static_cast<std::ptrdiff_t>(std::min(count, keys.size()));
  std::partial_sort(keys.begin(), end, keys.end(), std::greater<>());
  std::vector<Symbol> symbols(end - keys.begin());
  std::transform(keys.begin(), end, symbols.begin(),
                 [](std::uint64_t key) { return static_cast<Symbol>(key); });
  return symbols;
}

std::vector<Stitched> stitch_on_tables(const OuterCode& code, const Tables<Half>& beliefs, int root,
                                       std::size_t roots, Team& team,
                                       const std::function<bool(int thread)>& stopping) {
  const BeliefPropagation propagation(code);
  const std::vector<Symbol> symbols = likeliest_entries(beliefs[root], code.section_size(), roots);
  std::vector<std::optional<RootDecoder>> decoders(team.threads());
  std::vector<std::optional<Stitched>> words(symbols.size());
  team.for_each(static_cast<int>(symbols.size()), [&](int rank, int thread) {
    if (stopping(thread)) {
      return;
    }
    std::optional<RootDecoder>& own = decoders[thread];
    RootDecoder& decoder =
        own ? *own : own.emplace(code, propagation, beliefs, team.scratch(thread));
    words[rank] = decoder.decode(root, symbols[rank]);
  });
  return found_among(words);
}

}  // namespace gr::codeddemix
