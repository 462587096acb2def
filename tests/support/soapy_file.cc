// A SoapySDR radio that is a cf32 file: "driver=file,path=F[,overflow_at=N,lost=M][,clock=1]".
// With "queue=1" it transmits as SoapySDR's HackRF driver does: in whole buffers, through a queue
// that is dropped when the stream ends. With "channels=N" it receives N channels, whose samples
// take turns in the file. A channel that was never tuned hears nothing.
//
// For a gateway's troubles: "clock=2" runs double, as SoapyRTLSDR 0.3.3's does, "overflows=N"
// repeats the overflow, "stall_at=N" gives only time-outs from that sample on, and "hang=" one of
// open, start or read never returns there. "paced=1" keeps to real time, and "fixed=1" offers only
// an Airspy R2's rates, and some filters, of which it writes the chosen one to F.filter.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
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

size_t number(const Kwargs& args, const std::string& key, size_t otherwise) {
  return args.count(key) ? std::stoul(args.at(key)) : otherwise;
}

class FileRadio : public SoapySDR::Device {
 public:
  explicit FileRadio(Kwargs args)
      : path_(args.at("path")),
        until_overflow_(number(args, "overflow_at", 0)),
        lost_(number(args, "lost", 0)),
        overflow_every_(until_overflow_),
        overflows_(lost_ ? number(args, "overflows", 1) : 0),
        stall_at_(number(args, "stall_at", SIZE_MAX)),
        hang_(args["hang"]),
        is_paced_(args.count("paced")),
        is_fixed_(args.count("fixed")),
        clock_speed_(number(args, "clock", 0)),
        has_queue_(args.count("queue")),
        channels_(number(args, "channels", 1)) {
    hang_in("open");
  }

  size_t getNumChannels(int) const override { return channels_; }
  void setFrequency(int, size_t channel, double, const Kwargs&) override { tuned_.insert(channel); }
  SoapySDR::RangeList getSampleRateRange(int, size_t) const override {
    return is_fixed_ ? SoapySDR::RangeList{{10e6, 10e6}, {2.5e6, 2.5e6}}
                     : SoapySDR::RangeList{{1e3, 1e8}};
  }
  SoapySDR::RangeList getBandwidthRange(int, size_t) const override {
    return is_fixed_ ? SoapySDR::RangeList{{1.5e6, 1.5e6}, {3e6, 3e6}, {28e6, 28e6}}
                     : SoapySDR::RangeList{};
  }
  void setBandwidth(int, size_t, double width) override {
    std::ofstream(path_ + ".filter") << width;
  }
  SoapySDR::Range getGainRange(int, size_t) const override { return {0, 100}; }
  // Like a real clock divider, it gives only some rates: whole kilohertz.
  void setSampleRate(int, size_t, double rate) override { rate_ = 1e3 * std::round(rate / 1e3); }
  double getSampleRate(int, size_t) const override { return rate_; }
  bool hasHardwareTime(const std::string&) const override { return clock_speed_; }
  size_t getStreamMTU(Stream*) const override { return 4096; }

  Stream* setupStream(int direction, const std::string& format, const std::vector<size_t>& channels,
                      const Kwargs&) override {
    hang_in("start");
    streamed_ = channels;
    file_.open(path_,
               std::ios::binary | (direction == SOAPY_SDR_RX ? std::ios::in : std::ios::out));
    if (!file_ || format != "CF32") throw std::runtime_error("cannot stream " + path_);
    return reinterpret_cast<Stream*>(this);
  }
  void closeStream(Stream*) override { file_.close(); }

  int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long& time_ns,
                 long) override {
    if (position_ >= stall_at_) {
      hang_in("read");
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      return SOAPY_SDR_TIMEOUT;
    }
    if (overflows_ && !until_overflow_) {
      position_ += lost_;
      file_.ignore(lost_ * channels_ * sizeof(Sample));
      --overflows_;
      until_overflow_ = overflow_every_;
      return SOAPY_SDR_OVERFLOW;
    }
    if (overflows_) {
      count = std::min(count, until_overflow_);
      until_overflow_ -= count;
    }
    flags = clock_speed_ ? SOAPY_SDR_HAS_TIME : 0;
    time_ns = std::llround(1e9 * static_cast<double>(clock_speed_ * position_) / rate_);
    began_ = position_ ? began_ : std::chrono::steady_clock::now();
    position_ += count;
    if (is_paced_) {
      std::this_thread::sleep_until(began_ + std::chrono::duration<double>(position_ / rate_));
    }
    // A radio never ends, so silence follows the file, at the pace of a real one.
    std::vector<Sample> samples(count * channels_);
    if (!file_.read(reinterpret_cast<char*>(samples.data()), samples.size() * sizeof(Sample)) &&
        !is_paced_) {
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
  void hang_in(const std::string& step) const {
    if (hang_ == step) std::this_thread::sleep_for(std::chrono::minutes(5));
  }

  void play(const Sample* samples, size_t count) {
    file_.write(reinterpret_cast<const char*>(samples), count * sizeof(Sample)).flush();
  }

  std::string path_;
  size_t until_overflow_;
  size_t lost_;
  size_t overflow_every_;
  size_t overflows_;
  size_t stall_at_;
  std::string hang_;
  bool is_paced_;
  bool is_fixed_;
  size_t clock_speed_;
  bool has_queue_;
  size_t channels_;
  std::vector<size_t> streamed_;
  std::set<size_t> tuned_;
  std::deque<std::vector<Sample>> queue_;
  size_t position_ = 0;
  std::chrono::steady_clock::time_point began_;
  double rate_ = 1e6;
  std::fstream file_;
};

const SoapySDR::Registry registration(
    "file", [](const Kwargs& args) { return SoapySDR::KwargsList{args}; },
    [](const Kwargs& args) -> SoapySDR::Device* { return new FileRadio(args); },
    SOAPY_SDR_ABI_VERSION);

}  // namespace
