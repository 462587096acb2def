#include "paper/stitching.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>

namespace gr::codeddemix {
namespace {

class Stitcher {
 public:
  // Keeps the `list_size` entries of each section that have most belief.
  Stitcher(const OuterCode& code, const Tables<Half>& beliefs, std::size_t list_size);

  int roots() const { return static_cast<int>(lists_[0].size()); }
  // The word through the first section's entry of this rank, if the decisions meet every check.
  std::optional<Stitched> stitch(int root) const;

 private:
  struct Entry {
    Symbol symbol;
    float belief;
  };
  // Places in the left, right and parity lists whose symbols meet a check.
  using Triple = std::array<int, 3>;
  using Weights = std::vector<double>;

  std::array<int, 3> sections_of(int check) const;
  Weights outgoing(int section, int except_check, int root,
                   const std::vector<std::array<Weights, 3>>& messages) const;

  const OuterCode& code_;
  std::vector<std::vector<Entry>> lists_;
  std::vector<std::vector<Triple>> triples_;
};

Stitcher::Stitcher(const OuterCode& code, const Tables<Half>& beliefs, std::size_t list_size)
    : code_(code), lists_(code.sections()), triples_(code.checks().size()) {
  const auto kept = static_cast<int>(std::min<std::size_t>(list_size, code.section_size()));
  for (int section = 0; section < code.sections(); ++section) {
    for (const Symbol symbol : likeliest_entries(beliefs[section], code.section_size(), kept)) {
      constexpr float kLeastBelief = 1e-30F;
      lists_[section].push_back(
          {symbol, std::max(to_float(beliefs[section][symbol]), kLeastBelief)});
    }
  }
  std::vector<int> places(code.section_size());
  for (int check = 0; check < static_cast<int>(triples_.size()); ++check) {
    const auto [left, right, parity] = sections_of(check);
    std::fill(places.begin(), places.end(), -1);
    for (int place = 0; place < kept; ++place) {
      places[lists_[parity][place].symbol] = place;
    }
    for (int b = 0; b < kept; ++b) {
      const Symbol twisted = code.times_x(lists_[right][b].symbol, code.checks()[check].twist);
      for (int a = 0; a < kept; ++a) {
        if (const int c = places[lists_[left][a].symbol ^ twisted]; c >= 0) {
          triples_[check].push_back({a, b, c});
        }
      }
    }
  }
}

std::array<int, 3> Stitcher::sections_of(int check) const {
  const Check& ends = code_.checks()[check];
  return {ends.left, ends.right, code_.information_sections() + check};
}

Stitcher::Weights Stitcher::outgoing(int section, int except_check, int root,
                                     const std::vector<std::array<Weights, 3>>& messages) const {
  Weights weights(lists_[section].size());
  if (section == 0) {
    weights[root] = 1;
    return weights;
  }
  std::transform(lists_[section].begin(), lists_[section].end(), weights.begin(),
                 [](const Entry& entry) { return entry.belief; });
  for (int check = 0; check < static_cast<int>(messages.size()); ++check) {
    for (int side = 0; side < 3 && check != except_check; ++side) {
      if (const Weights& message = messages[check][side];
          sections_of(check)[side] == section && !message.empty()) {
        std::transform(weights.begin(), weights.end(), message.begin(), weights.begin(),
                       std::multiplies<>());
      }
    }
  }
  return weights;
}

std::optional<Stitched> Stitcher::stitch(int root) const {
  const int checks = static_cast<int>(triples_.size());
  // With its root fixed a ring is a chain, which one sweep each way solves. Chords need more.
  const int sweeps = checks > code_.information_sections() ? 6 : 2;
  std::vector<std::array<Weights, 3>> messages(checks);
  for (int update = 0; update < sweeps * checks; ++update) {
    const int check = update / checks % 2 == 0 ? update % checks : checks - 1 - update % checks;
    std::array<Weights, 3> in;
    auto& out = messages[check];
    for (int side = 0; side < 3; ++side) {
      in[side] = outgoing(sections_of(check)[side], check, root, messages);
      out[side].assign(in[side].size(), 0);
    }
    for (const auto& [a, b, c] : triples_[check]) {
      out[0][a] += in[1][b] * in[2][c];
      out[1][b] += in[0][a] * in[2][c];
      out[2][c] += in[0][a] * in[1][b];
    }
    for (Weights& message : out) {
      const double sum = std::accumulate(message.begin(), message.end(), 0.0);
      if (!(sum > std::numeric_limits<double>::min())) {
        return std::nullopt;
      }
      std::transform(message.begin(), message.end(), message.begin(),
                     [factor = 1 / sum](double weight) { return weight * factor; });
    }
  }
  Stitched result = {{}, 0};
  for (int section = 0; section < code_.sections(); ++section) {
    const Weights weights = outgoing(section, -1, root, messages);
    const Entry& best =
        lists_[section][std::max_element(weights.begin(), weights.end()) - weights.begin()];
    if (section < code_.information_sections()) {
      result.word[section] = best.symbol;
    } else if (best.symbol != code_.symbol(result.word, section)) {
      return std::nullopt;
    }
    // The decision's share ranks a root with two ways round behind those with one.
    const double share = *std::max_element(weights.begin(), weights.end()) /
                         std::accumulate(weights.begin(), weights.end(), 0.0);
    result.mean_log_belief += std::log(best.belief * share) / code_.sections();
  }
  return result;
}

}  // namespace

std::vector<Stitched> stitch(const OuterCode& code, const Tables<Half>& beliefs, std::size_t roots,
                             std::size_t list_size, Team& team,
                             const std::function<bool(int thread)>& stopping) {
  if (code.checks().empty()) {
    return stitch_on_tables(code, beliefs, 0, roots, team, stopping);
  }
  // Matching triples grow as the cube of a list, and a list this long holds no word anyway.
  const auto longest = static_cast<std::size_t>(std::cbrt(2e5 * code.section_size()));
  const Stitcher stitcher(code, beliefs, std::min(list_size, longest));
  std::vector<std::optional<Stitched>> words(std::min<std::size_t>(roots, stitcher.roots()));
  team.for_each(static_cast<int>(words.size()), [&](int root, int thread) {
    if (!stopping(thread)) {
      words[root] = stitcher.stitch(root);
    }
  });
  return found_among(words);
}

}  // namespace gr::codeddemix
