// A SoapySDR radio that is a cf32 file: "driver=file,path=F[,overflow_at=N,lost=M][,clock=1]".
// With "queue=1" it transmits as SoapySDR's HackRF driver does: in whole buffers, through a queue
// that is dropped when the stream ends. With "channels=N" it receives N channels, whose samples
// take turns in the file. A channel that was never tuned hears nothing.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <deque>
#include <fstream>
#include <set>
#include <stdexcept>
#include <thread>
#include <utility>
#include <vector>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Stream;

constexpr size_t kBufferSamples = 131072;
constexpr size_t kHeldBuffers = 15 + 4;  // in the driver's queue, and on their way over USB

class FileRadio : public SoapySDR::Device {
 public:
  explicit FileRadio(Kwargs args)
      : path_(args.at("path")),
        until_overflow_(args.count("overflow_at") ? std::stoul(args["overflow_at"]) : 0),
        lost_(args.count("lost") ? std::stoul(args["lost"]) : 0),
        has_clock_(args.count("clock")),
        has_queue_(args.count("queue")),
        channels_(args.count("channels") ? std::stoul(args["channels"]) : 1) {}

  size_t getNumChannels(int) const override { return channels_; }
  void setFrequency(int, size_t channel, double, const Kwargs&) override { tuned_.insert(channel); }
  SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 1e8}}; }
  SoapySDR::Range getGainRange(int, size_t) const override { return {0, 100}; }
  // Like a real clock divider, it gives only some rates: whole kilohertz.
  void setSampleRate(int, size_t, double rate) override { rate_ = 1e3 * std::round(rate / 1e3); }
  double getSampleRate(int, size_t) const override { return rate_; }
  bool hasHardwareTime(const std::string&) const override { return has_clock_; }
  size_t getStreamMTU(Stream*) const override { return 4096; }

  Stream* setupStream(int direction, const std::string& format, const std::vector<size_t>& channels,
                      const Kwargs&) override {
    streamed_ = channels;
    file_.open(path_,
               std::ios::binary | (direction == SOAPY_SDR_RX ? std::ios::in : std::ios::out));
    if (!file_ || format != "CF32") throw std::runtime_error("cannot stream " + path_);
    return reinterpret_cast<Stream*>(this);
  }
  void closeStream(Stream*) override { file_.close(); }

  int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long& time_ns,
                 long) override {
    if (lost_ && !until_overflow_) {
      position_ += lost_;
      file_.ignore(std::exchange(lost_, 0) * channels_ * sizeof(Sample));
      return SOAPY_SDR_OVERFLOW;
    }
    if (lost_) {
      count = std::min(count, until_overflow_);
      until_overflow_ -= count;
    }
    flags = has_clock_ ? SOAPY_SDR_HAS_TIME : 0;
    time_ns = std::llround(1e9 * static_cast<double>(position_) / rate_);
    position_ += count;
    // A radio never ends, so silence follows the file, at the pace of a real one.
    std::vector<Sample> samples(count * channels_);
    if (!file_.read(reinterpret_cast<char*>(samples.data()), samples.size() * sizeof(Sample))) {
      std::this_thread::sleep_for(std::chrono::duration<double>(count / rate_));
    }
    for (size_t port = 0; port < streamed_.size(); ++port) {
      const size_t channel = streamed_[port];
      const bool tuned = tuned_.count(channel);
      for (size_t i = 0; i < count; ++i) {
        static_cast<Sample*>(buffers[port])[i] =
            tuned ? samples[i * channels_ + channel] : Sample();
      }
    }
    return static_cast<int>(count);
  }

  int writeStream(Stream*, const void* const* buffers, size_t count, int&, long long,
                  long) override {
    const auto* samples = static_cast<const Sample*>(buffers[0]);
    if (!has_queue_) {
      play(samples, count);
      return static_cast<int>(count);
    }
    // The host is taken to be faster than the radio, so a buffer is played only to make room.
    if (queue_.empty() || queue_.back().size() == kBufferSamples) {
      if (queue_.size() == kHeldBuffers) {
        play(queue_.front().data(), kBufferSamples);
        queue_.pop_front();
      }
      queue_.emplace_back();
    }
    count = std::min(count, kBufferSamples - queue_.back().size());
    queue_.back().insert(queue_.back().end(), samples, samples + count);
    return static_cast<int>(count);
  }

 private:
  void play(const Sample* samples, size_t count) {
    file_.write(reinterpret_cast<const char*>(samples), count * sizeof(Sample)).flush();
  }

  std::string path_;
  size_t until_overflow_;
  size_t lost_;
  bool has_clock_;
  bool has_queue_;
  size_t channels_;
  std::vector<size_t> streamed_;
  std::set<size_t> tuned_;
  std::deque<std::vector<Sample>> queue_;
  size_t position_ = 0;
  double rate_ = 1e6;
  std::fstream file_;
};

const SoapySDR::Registry registration(
    "file", [](const Kwargs& args) { return SoapySDR::KwargsList{args}; },
    [](const Kwargs& args) -> SoapySDR::Device* { return new FileRadio(args); },
    SOAPY_SDR_ABI_VERSION);

}  // namespace
