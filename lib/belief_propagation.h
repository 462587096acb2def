// Belief propagation on one outer code's graph, with whole sections as its variables.
#pragma once

#include <gnuradio/codeddemix/outer_code.h>

#include <vector>

#include "tables.h"
#include "team.h"

namespace gr::codeddemix {

// One bin's messages from checks to information sections: 2 * check + side.
struct Messages {
  explicit Messages(const OuterCode& code)
      : tables(2 * code.checks().size(), code.section_size()), sent(2 * code.checks().size()) {}
  void forget() { sent.assign(sent.size(), 0); }

  Tables<Half> tables;
  std::vector<char> sent;  // one that has not been sent says nothing
};

class BeliefPropagation {
 public:
  explicit BeliefPropagation(const OuterCode& code);

  int transforms_a_round() const { return 6 * static_cast<int>(code_.checks().size()); }

  // Updates every check from the newest messages, then gives each entry's belief.
  void propagate(const Tables<Half>& odds, bool backwards, Messages& messages,
                 Tables<Half>& beliefs, Team& team) const;

  // The paper's round: every check sees only the boosted local probabilities. A parity section's
  // message is left in its table of `parity_messages`.
  void flood(const Tables<Half>& odds, const std::vector<float>& boosts, Messages& messages,
             Tables<Half>& parity_messages, Team& team) const;

  // Adds the messages that an information section has been sent, apart from one check's.
  void add_incoming(int section, int except_check, const Messages& messages,
                    Factors& factors) const;

 private:
  CheckUpdate local_update(int check, const Tables<Half>& odds, Messages& messages,
                           Tables<Half>& parity_messages) const;

  const OuterCode& code_;
  // Checks of one colour share no section, so their order cannot matter.
  std::vector<std::vector<int>> colours_;
  std::vector<std::vector<int>> incoming_;
  std::vector<Permutation> times_;
  std::vector<Permutation> over_;
};

}  // namespace gr::codeddemix
