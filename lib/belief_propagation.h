// Belief propagation on one outer code's graph, with whole sections as its variables.
#pragma once

#include <gnuradio/codeddemix/outer_code.h>

#include <array>
#include <vector>

#include "tables.h"
#include "team.h"

namespace gr::codeddemix {

// A leaf is a parity section in one check only. Nothing reads its message but its own belief, so
// `propagate` and `flood` do not keep that.
std::vector<char> leaves_of(const OuterCode& code);

// One bin's messages from checks to the sections that are not leaves, by check and then side.
struct Messages {
  explicit Messages(const OuterCode& code);
  void forget() { sent.assign(sent.size(), 0); }

  std::vector<char> sent;  // one that has not been sent says nothing
  Tables<Half> tables;
};

class BeliefPropagation {
 public:
  explicit BeliefPropagation(const OuterCode& code);

  int transforms_a_round() const { return transforms_a_round_; }
  bool is_leaf(int section) const { return leaves_[section] != 0; }

  // Updates every check from the newest messages, then gives each entry's belief.
  void propagate(const Tables<Half>& odds, bool backwards, Messages& messages,
                 Tables<Half>& beliefs, Team& team) const;

  // The paper's round: every check sees only the boosted local probabilities. A leaf's message is
  // left in its table of `leaf_messages`.
  void flood(const Tables<Half>& odds, const std::vector<float>& boosts, Messages& messages,
             Tables<Half>& leaf_messages, Team& team) const;

  // Updates the checks one after another, for a bin that holds one user. `scratch` is a thread's.
  void sweep(const Tables<Half>& likelihoods, bool backwards, Messages& messages,
             Tables<Half>& leaf_messages, float* scratch) const;

  // Adds the messages that a section has been sent, apart from one check's. A leaf has none.
  void add_incoming(int section, int except_check, const Messages& messages,
                    Factors& factors) const;

 private:
  struct Edge {
    int check;
    int message;
  };

  void add_check(int check, int& next_message);
  CheckUpdate local_update(int check, const Tables<Half>& odds, Messages& messages,
                           Tables<Half>& leaf_messages) const;
  CheckUpdate informed_update(int check, const Tables<Half>& odds, Messages& messages,
                              Tables<Half>& leaf_messages) const;

  const OuterCode& code_;
  std::vector<char> leaves_;
  std::vector<int> inner_sections_;
  int transforms_a_round_ = 0;
  // Checks of one colour share no section, so their order cannot matter.
  std::vector<std::vector<int>> colours_;
  std::vector<int> first_messages_;
  std::vector<std::vector<Edge>> incoming_;
  std::vector<Scaling> scalings_;
  // For each check and side, its place in `scalings_`, or -1 for a coefficient of 1.
  std::vector<std::array<int, kMaxTerms>> scaling_of_;
};

}  // namespace gr::codeddemix
