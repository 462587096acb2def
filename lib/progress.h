// One decode's clock: its deadline, its caller's wish to stop, and where its time went.
#pragma once

#include <gnuradio/codeddemix/decoder.h>

#include <atomic>
#include <chrono>

namespace gr::codeddemix {

class Progress {
 public:
  explicit Progress(const StopRequest& request) : request_(request) {}

  // Only the caller's thread may ask the caller. The others see its last answer.
  bool stopping(int thread = 0) {
    if (thread == 0 && !stopping_) {
      const double now = elapsed();
      timed_out_ = now >= request_.seconds;
      if (request_.cancelled && now >= next_question_) {
        next_question_ = now + kQuestionSeconds;
        cancelled_ = request_.cancelled();
      }
      stopping_ = timed_out_ || cancelled_;
    }
    return stopping_;
  }

  // For loops whose turns take less time than reading the clock many times would.
  bool stopping_at(std::size_t turn, int thread = 0) {
    constexpr std::size_t kTurnsALook = 16;
    return turn % kTurnsALook == 0 ? stopping(thread) : stopping_.load();
  }

  // Charges the time since the last call to this stage.
  void finished(const char* stage, int transforms = 0) {
    const double now = elapsed();
    stage_seconds_[stage] += now - stage_start_;
    stage_start_ = now;
    transforms_ += transforms;
  }

  void report(DecodeResult& result) const {
    result.timed_out = timed_out_;
    result.cancelled = cancelled_;
    result.transforms = transforms_;
    result.stage_seconds = stage_seconds_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double kQuestionSeconds = 0.1;

  double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  const StopRequest& request_;
  Clock::time_point start_ = Clock::now();
  double next_question_ = 0;
  double stage_start_ = 0;
  bool timed_out_ = false;
  bool cancelled_ = false;
  std::atomic<bool> stopping_ = false;
  std::int64_t transforms_ = 0;
  std::map<std::string, double> stage_seconds_;
};

}  // namespace gr::codeddemix
