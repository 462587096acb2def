#include "belief_propagation.h"

#include <algorithm>

namespace gr::codeddemix {
namespace {

template <class Map>
Permutation tabulate(Symbol size, const Map& map) {
  Permutation permutation;
  for (Symbol first = 0; first < size; first += kRun) {
    permutation.of_run.push_back(static_cast<std::int32_t>(map(first)));
  }
  for (Symbol lane = 0; lane < kRun; ++lane) {
    permutation.of_lane[lane] = static_cast<std::int32_t>(map(lane));
  }
  return permutation;
}

bool touch(const Check& a, const Check& b) {
  return a.left == b.left || a.left == b.right || a.right == b.left || a.right == b.right;
}

}  // namespace

BeliefPropagation::BeliefPropagation(const OuterCode& code)
    : code_(code), incoming_(code.information_sections()) {
  const auto& checks = code.checks();
  for (int index = 0; index < static_cast<int>(checks.size()); ++index) {
    const Check& check = checks[index];
    incoming_[check.left].push_back(2 * index);
    incoming_[check.right].push_back(2 * index + 1);
    const Symbol size = check.twist == 0 ? 0 : code.section_size();
    times_.push_back(tabulate(size, [&](Symbol s) { return code.times_x(s, check.twist); }));
    over_.push_back(tabulate(size, [&](Symbol s) { return code.over_x(s, check.twist); }));

    auto colour = std::find_if(colours_.begin(), colours_.end(), [&](const auto& members) {
      return std::none_of(members.begin(), members.end(),
                          [&](int other) { return touch(check, checks[other]); });
    });
    if (colour == colours_.end()) {
      colour = colours_.emplace(colour);
    }
    // Twisted checks come last in a graph and take longest, so they are started first.
    colour->insert(colour->begin(), index);
  }
}

void BeliefPropagation::add_incoming(int section, int except_check, const Messages& messages,
                                     Factors& factors) const {
  for (const int message : incoming_[section]) {
    if (message / 2 != except_check && messages.sent[message] != 0) {
      factors.add(messages.tables[message]);
    }
  }
}

CheckUpdate BeliefPropagation::local_update(int check, const Tables<Half>& odds, Messages& messages,
                                            Tables<Half>& parity_messages) const {
  const Check& ends = code_.checks()[check];
  const int parity = code_.information_sections() + check;
  const std::size_t first = 2 * static_cast<std::size_t>(check);
  CheckUpdate update;
  update.bits = code_.section_bits();
  update.odds[0].add(odds[ends.left]);
  update.odds[1].add(odds[ends.right]);
  update.odds[2].add(odds[parity]);
  update.messages = {messages.tables[first], messages.tables[first + 1], parity_messages[parity]};
  if (ends.twist != 0) {
    update.times = &times_[check];
    update.over = &over_[check];
  }
  messages.sent[first] = messages.sent[first + 1] = 1;
  return update;
}

void BeliefPropagation::propagate(const Tables<Half>& odds, bool backwards, Messages& messages,
                                  Tables<Half>& beliefs, Team& team) const {
  for (std::size_t step = 0; step < colours_.size(); ++step) {
    const auto& colour = colours_[backwards ? colours_.size() - 1 - step : step];
    team.for_each(static_cast<int>(colour.size()), [&](int member, int thread) {
      const int check = colour[member];
      CheckUpdate update = local_update(check, odds, messages, beliefs);
      add_incoming(code_.checks()[check].left, check, messages, update.odds[0]);
      add_incoming(code_.checks()[check].right, check, messages, update.odds[1]);
      kernels().update_check(update, team.scratch(thread));
      // A parity section has no other check, so its message becomes its belief at once.
      update.odds[2].add(update.messages[2]);
      kernels().believe(update.odds[2], update.messages[2], code_.section_size());
    });
  }
  team.for_each(code_.information_sections(), [&](int section, int /*thread*/) {
    Factors factors;
    factors.add(odds[section]);
    add_incoming(section, -1, messages, factors);
    kernels().believe(factors, beliefs[section], code_.section_size());
  });
}

void BeliefPropagation::flood(const Tables<Half>& odds, const std::vector<float>& boosts,
                              Messages& messages, Tables<Half>& parity_messages, Team& team) const {
  team.for_each(static_cast<int>(code_.checks().size()), [&](int check, int thread) {
    const Check& ends = code_.checks()[check];
    CheckUpdate update = local_update(check, odds, messages, parity_messages);
    update.boosts = {boosts[ends.left], boosts[ends.right],
                     boosts[code_.information_sections() + check]};
    kernels().update_check(update, team.scratch(thread));
  });
}

}  // namespace gr::codeddemix
