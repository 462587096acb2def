// The receivers: a frame's samples in, the words that were sent out.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "codebook.h"

namespace gr::codeddemix {

enum class Channel {
  kGaussian,  // every user arrives with one real gain
  kFading,    // samples pair into I and Q, and each user has a complex gain
};

constexpr int kMaxAntennas = 16;  // with fading

enum class Effort { kFast, kNormal, kMax };

// One search for words. Scores, margins and windows are natural logarithms of odds.
struct SearchSettings {
  int list_size = 128;  // entries listed in each section
  int beam_width = 8;
  int paths_a_state = 1;        // kept among paths that have the same future
  double beam_window = 12;      // paths this far behind the best are dropped
  int paths = 2;                // kept from each root, besides any whose hash is right
  int passes = 2;               // root sections
  int spare_roots = 6;          // in each, beyond those that the users left call for
  bool skip_explained = true;   // later passes leave out roots that lie on a strong word
  int candidates_a_user = 200;  // that go on to selection
  double unfound_share = 0.03;  // of a word's close rivals, taken to escape such a search
  double doubt = 0;             // an accepted word with an entry weaker than this competes again
  double sure = 7;              // and so does one with lower log odds than this
  double path_window = 100;     // paths this far behind the best of their root are not repaired
  double repair_window = 7;     // repairs this far behind the best of their path are dropped
  double least_repaired = -15;  // and so are those with lower log odds than this
  double settled = 100;         // a symbol that scores this much over chance is not repaired
};

// How hard the list decoder tries.
struct ListSettings {
  static ListSettings at(Effort effort);
  // Throws std::invalid_argument, naming the setting that is out of range.
  void validate() const;

  int first_iterations = 4;    // of AMP before the first search
  int later_iterations = 1;    // between searches
  int rounds = 40;             // the most searches
  double margin = 6;           // the log odds needed to accept a word
  double margin_step = 9;      // by which it is lowered when progress stalls
  SearchSettings first;        // which on an easy frame finds nearly everyone
  SearchSettings quick;        // while it makes progress
  SearchSettings deep;         // once it does not
  bool stop_when_full = true;  // without a deep search, if every user is accounted for
  bool track_offsets = false;  // with fading, fit each word's delay and carrier offset
  int plain_iterations = 0;    // at first, without belief propagation
  double plain_under = 0;      // and again once this few users are left, for each that is decoded
  double spared_share = 0;     // of the users, who may be left undecoded to save time
};

// The paper's receiver has no free choices but these, which its authors' runs vary.
struct PaperSettings {
  int iterations = 10;
  int list_factor = 4;  // a section keeps list_factor * users + list_extra entries
  int list_extra = 5;
};

// What the receiver has been told about a frame.
struct Knowledge {
  // Expected users in each group, and the variance of that. Both empty: the load is unknown.
  std::vector<double> users;
  std::vector<double> variances;
  // With fading, the root mean square over users and antennas. Zero: unknown.
  double gain = 0;
  // Groups that are treated as noise. May be empty.
  std::vector<bool> ignored;
  // Not zero for each sample that says nothing, whatever its value. May be empty.
  std::vector<std::uint8_t> erased = {};

  bool ignores(int group) const { return !ignored.empty() && ignored[group]; }
};

struct StopRequest {
  double seconds = std::numeric_limits<double>::infinity();
  // Asked at the start and then ten times a second, on the calling thread. It must not throw.
  std::function<bool()> cancelled;
};

// What the list decoder makes a word's score from.
struct Grounds {
  double log_odds = 0;  // as the search sees them, against its absence or any rival
  double merit = 0;     // its log odds against its absence alone
  double doubt = 0;     // about the share of the frame's users who are undecoded or doubtful
};

struct DecodedWord {
  int group = 0;
  Word word{};
  // List decoder: the log odds that it was sent. Paper's: the mean log belief of its entries.
  double score = 0;
  std::complex<double> gain;                     // at the first antenna
  double delay = 0;                              // symbols
  double carrier_offset = 0;                     // cycles a symbol
  std::vector<std::complex<double>> gains = {};  // at each antenna
  Grounds grounds = {};
};

struct DecodeResult {
  std::vector<DecodedWord> words;  // best first, each once
  std::vector<double> decoded;     // users behind the words, in each group
  std::vector<double> undecoded;   // estimated users that are left, in each group
  double gain = 0;
  std::vector<double> residual_history;  // variance at first and after each iteration
  bool timed_out = false;
  bool cancelled = false;
  std::int64_t transforms = 0;
  std::map<std::string, double> stage_seconds;
  std::vector<double> noise_variances = {};  // at each antenna; the history holds their mean
};

// A group as its latest visit left it, without the words that are accepted and cancelled.
struct GroupState {
  int group = 0;
  // The effective observation: by antenna, section and symbol, and with fading in I and Q pairs.
  std::vector<float> observation;
  // The probability that each entry is in use, by section and symbol.
  std::vector<float> beliefs;
};

// A decoder after an iteration of AMP, on the scale of its input.
struct Iteration {
  std::vector<float> residual;  // laid out as the samples are, with the Onsager term
  std::vector<GroupState> groups;
  bool searched = false;
  DecodeResult result;  // what it would return now
};

// Called on the calling thread. What it throws ends the decode, and reaches the caller.
using Observer = std::function<void(Iteration)>;

// A decoder holds its workspace, and decodes one frame at a time. Its result does not depend on
// the number of threads. Samples must be finite; bad arguments throw std::invalid_argument.
// With several antennas, the samples of each follow those of the one before.
class ListDecoder {
 public:
  ListDecoder(std::shared_ptr<const Codebook> codebook, Channel channel, int threads = 1,
              int antennas = 1);
  ~ListDecoder();

  DecodeResult decode(const std::vector<float>& samples, const Knowledge& knowledge,
                      const ListSettings& settings = ListSettings::at(Effort::kNormal),
                      const StopRequest& stop = {}, const Observer& observer = {});

  class Engine;

 private:
  std::unique_ptr<Engine> engine_;
};

// One pass of the paper's receiver. It needs the gain, and a whole number of users in each group.
class PaperDecoder {
 public:
  explicit PaperDecoder(std::shared_ptr<const Codebook> codebook, int threads = 1);
  ~PaperDecoder();

  DecodeResult decode(const std::vector<float>& samples, const Knowledge& knowledge,
                      const PaperSettings& settings = {}, const StopRequest& stop = {},
                      const Observer& observer = {});

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace gr::codeddemix
