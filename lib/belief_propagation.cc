#include "belief_propagation.h"

#include <algorithm>

namespace gr::codeddemix {
namespace {

Permutation multiplication(const OuterCode& code, Symbol factor) {
  Permutation permutation;
  for (Symbol first = 0; first < code.section_size(); first += kRun) {
    permutation.of_run.push_back(static_cast<std::int32_t>(code.multiply(first, factor)));
  }
  for (Symbol lane = 0; lane < kRun; ++lane) {
    permutation.of_lane[lane] = static_cast<std::int32_t>(code.multiply(lane, factor));
  }
  return permutation;
}

bool touch(const Equation& a, const Equation& b) {
  return std::find_first_of(a.begin(), a.end(), b.begin(), b.end(),
                            [](Term x, Term y) { return x.section == y.section; }) != a.end();
}

std::size_t kept_messages(const OuterCode& code) {
  const std::vector<char> leaves = leaves_of(code);
  std::size_t count = 0;
  for (const Equation& equation : code.equations()) {
    count += std::count_if(equation.begin(), equation.end(),
                           [&](Term term) { return leaves[term.section] == 0; });
  }
  return count;
}

}  // namespace

std::vector<char> leaves_of(const OuterCode& code) {
  std::vector<int> degrees(code.sections());
  for (const Equation& equation : code.equations()) {
    for (const Term& term : equation) {
      ++degrees[term.section];
    }
  }
  std::vector<char> leaves(code.sections());
  for (int section = code.information_sections(); section < code.sections(); ++section) {
    leaves[section] = static_cast<char>(degrees[section] == 1);
  }
  return leaves;
}

Messages::Messages(const OuterCode& code)
    : sent(kept_messages(code)), tables(sent.size(), code.section_size()) {}

BeliefPropagation::BeliefPropagation(const OuterCode& code)
    : code_(code), leaves_(leaves_of(code)), incoming_(code.sections()) {
  for (int section = 0; section < code.sections(); ++section) {
    if (!is_leaf(section)) {
      inner_sections_.push_back(section);
    }
  }
  int next_message = 0;
  for (int check = 0; check < static_cast<int>(code.equations().size()); ++check) {
    add_check(check, next_message);
  }
}

void BeliefPropagation::add_check(int check, int& next_message) {
  const auto& equations = code_.equations();
  first_messages_.push_back(next_message);
  int* scaling = scaling_of_.emplace_back().data();
  for (const auto& [section, coefficient] : equations[check]) {
    if (!is_leaf(section)) {
      incoming_[section].push_back({check, next_message++});
    }
    *scaling++ = coefficient == 1 ? -1 : static_cast<int>(scalings_.size());
    if (coefficient != 1) {
      scalings_.push_back(
          {multiplication(code_, coefficient), multiplication(code_, code_.inverse(coefficient))});
    }
    transforms_a_round_ += 2;
  }

  auto colour = std::find_if(colours_.begin(), colours_.end(), [&](const auto& members) {
    return std::none_of(members.begin(), members.end(),
                        [&](int other) { return touch(equations[check], equations[other]); });
  });
  if (colour == colours_.end()) {
    colour = colours_.emplace(colour);
  }
  // Twisted checks come last in a graph and take longest, so they are started first.
  colour->insert(colour->begin(), check);
}

void BeliefPropagation::add_incoming(int section, int except_check, const Messages& messages,
                                     Factors& factors) const {
  for (const auto& [check, message] : incoming_[section]) {
    if (check != except_check && messages.sent[message] != 0) {
      factors.add(messages.tables[message]);
    }
  }
}

CheckUpdate BeliefPropagation::local_update(int check, const Tables<Half>& odds, Messages& messages,
                                            Tables<Half>& leaf_messages) const {
  CheckUpdate update;
  update.bits = code_.section_bits();
  int message = first_messages_[check];
  for (const Term& term : code_.equations()[check]) {
    const int side = update.sides++;
    update.odds[side].add(odds[term.section]);
    if (const int scaling = scaling_of_[check][side]; scaling >= 0) {
      update.scalings[side] = &scalings_[scaling];
    }
    if (is_leaf(term.section)) {
      update.messages[side] = leaf_messages[term.section];
    } else {
      update.messages[side] = messages.tables[message];
      messages.sent[message++] = 1;
    }
  }
  return update;
}

CheckUpdate BeliefPropagation::informed_update(int check, const Tables<Half>& odds,
                                               Messages& messages,
                                               Tables<Half>& leaf_messages) const {
  CheckUpdate update = local_update(check, odds, messages, leaf_messages);
  for (int side = 0; side < update.sides; ++side) {
    add_incoming(code_.equations()[check][side].section, check, messages, update.odds[side]);
  }
  return update;
}

void BeliefPropagation::propagate(const Tables<Half>& odds, bool backwards, Messages& messages,
                                  Tables<Half>& beliefs, Team& team) const {
  for (std::size_t step = 0; step < colours_.size(); ++step) {
    const auto& colour = colours_[backwards ? colours_.size() - 1 - step : step];
    team.for_each(static_cast<int>(colour.size()), [&](int member, int thread) {
      const int check = colour[member];
      CheckUpdate update = informed_update(check, odds, messages, beliefs);
      kernels().update_check(update, team.scratch(thread));
      for (int side = 0; side < update.sides; ++side) {
        // A leaf has no other check, so its message becomes its belief at once.
        if (is_leaf(code_.equations()[check][side].section)) {
          update.odds[side].add(update.messages[side]);
          kernels().believe(update.odds[side], update.messages[side], code_.section_size());
        }
      }
    });
  }
  team.for_each(static_cast<int>(inner_sections_.size()), [&](int index, int /*thread*/) {
    const int section = inner_sections_[index];
    Factors factors;
    factors.add(odds[section]);
    add_incoming(section, -1, messages, factors);
    kernels().believe(factors, beliefs[section], code_.section_size());
  });
}

void BeliefPropagation::flood(const Tables<Half>& odds, const std::vector<float>& boosts,
                              Messages& messages, Tables<Half>& leaf_messages, Team& team) const {
  team.for_each(static_cast<int>(code_.equations().size()), [&](int check, int thread) {
    CheckUpdate update = local_update(check, odds, messages, leaf_messages);
    for (int side = 0; side < update.sides; ++side) {
      update.boosts[side] = boosts[code_.equations()[check][side].section];
    }
    kernels().update_check(update, team.scratch(thread));
  });
}

void BeliefPropagation::sweep(const Tables<Half>& likelihoods, bool backwards, Messages& messages,
                              Tables<Half>& leaf_messages, float* scratch) const {
  const int checks = static_cast<int>(code_.equations().size());
  for (int step = 0; step < checks; ++step) {
    const int check = backwards ? checks - 1 - step : step;
    CheckUpdate update = informed_update(check, likelihoods, messages, leaf_messages);
    update.one_user = true;
    kernels().update_check(update, scratch);
  }
}

}  // namespace gr::codeddemix
