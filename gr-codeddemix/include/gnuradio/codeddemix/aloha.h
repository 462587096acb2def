// Unsynchronised devices: their waveform, and the decoder of a stream of their bursts.
// Times are in chips, and frequencies in cycles per chip.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "decoder.h"
#include "outer_code.h"

namespace gr::codeddemix::aloha {

constexpr int kPilotSpacing = 6;
// The rows of a section's Hadamard matrix. A waveform sends all of them, a half or a quarter.
constexpr int kSectionChips = 128;
constexpr double kMaxOffset = 0.15;

using Bytes = std::vector<std::uint8_t>;

// Information byte i is in check 2 i and, multiplied by x^power, in check 2 * to + 1.
struct Chord {
  int to;
  int power;
};

// Immutable, so any number of threads and decoders may share one.
class Waveform {
 public:
  // There is a chord for each payload byte, and one for the check byte.
  // Throws std::invalid_argument.
  Waveform(const std::vector<Chord>& chords, std::uint64_t seed, int section_chips = kSectionChips);

  const OuterCode& code() const { return code_; }
  int payload_bytes() const { return code_.information_sections() - 1; }
  // A burst lasts one chip less than this, from the middle of the first to that of the last.
  int chips() const { return static_cast<int>(scrambler_.size()); }
  const std::vector<float>& scrambler() const { return scrambler_; }
  // The rows that are sent, in rising order.
  const std::vector<std::int32_t>& rows() const { return rows_; }
  // Which chip carries each of those rows of a section.
  const std::int32_t* places(int section) const { return &places_[section * rows_.size()]; }

  // A symbol for each section. The payload is already whitened.
  std::vector<Symbol> symbols(const Bytes& payload) const;
  // Writes chips() values of 1 or -1.
  void spread(const std::vector<Symbol>& symbols, float* chips) const;
  // What an FSK transmitter sends, first bit at the top of the first byte, 1 for the upper tone.
  Bytes bits(const Bytes& payload) const;

 private:
  OuterCode code_;
  std::vector<std::int32_t> rows_;
  std::vector<float> scrambler_;
  std::vector<std::int32_t> places_;
};

struct Message {
  Bytes payload;  // still whitened
  double start;   // from the stream's first sample
  double carrier;
  double drift;  // cycles per chip squared
  // The burst's energy over the noise density, on average over the antennas.
  double snr;
  std::vector<std::complex<float>> gains;
};

struct StreamSettings {
  int antennas = 1;
  // Carriers are searched this far either side of zero.
  double max_offset = 0.0115;
  // A message is listed at most this long after its burst ends.
  std::int64_t delay = 80000;
  int threads = 1;
  // Drifts are searched this far either side of zero, in cycles per chip squared.
  double max_drift = 0;
};

// A search tries drifts this far apart, for a burst of so many chips. It costs as much again for
// each.
double drift_step(int chips);
// The furthest drift that can be searched, in those steps.
constexpr int kMostDriftSteps = 16;

// What is left of about 2,000 chips of the stream, once all that could be decoded is cancelled.
struct Leftover {
  double start;
  // The variance of the first antenna's samples, in the signal's band. It is 0 if they were erased.
  double noise;
  // Whether a burst starts there whose pilots are clear, and whose data does not fit.
  bool misfit;
};

struct StreamStatus {
  // Every message that starts before this has been listed.
  double settled = 0;
  // Bursts that were clearly there, and were not decoded.
  std::int64_t undecoded = 0;
  // Whether the band was lately fuller than could be decoded, and for how long in all.
  bool overloaded = false;
  std::int64_t overloaded_chips = 0;
  // The work so far.
  std::int64_t searched_chips = 0;
  std::int64_t candidates = 0;
  std::int64_t visits = 0;
  std::int64_t sweeps = 0;
  double search_seconds = 0;
  double visit_seconds = 0;
  // For how long the band held a signal that was neither decoded nor shown to be an overload.
  std::int64_t unexplained_chips = 0;
  // Bursts whose pilots were clear, and whose data did not fit the waveform.
  std::int64_t misfits = 0;
  // Those that the latest push or flush settled.
  std::vector<Leftover> leftovers;
};

// Its messages depend on neither the number of threads nor how the stream is cut into pieces.
class StreamDecoder {
 public:
  // Throws std::invalid_argument.
  StreamDecoder(std::shared_ptr<const Waveform> waveform, const StreamSettings& settings);
  ~StreamDecoder();

  void set_effort(Effort effort);
  // Takes `count` finite samples from each antenna, at two per chip. A sample of exactly zero is
  // taken as erased. Messages come in order of time.
  std::vector<Message> push(const std::complex<float>* const* rows, std::size_t count);
  // Ends the stream. The next one starts again at time 0.
  std::vector<Message> flush();
  const StreamStatus& status() const;

 private:
  class Window;
  std::unique_ptr<Window> window_;
};

}  // namespace gr::codeddemix::aloha
