// The threads of one decoder, and their scratch space.
#pragma once

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <exception>

#include "require.h"
#include "tables.h"
#include "vector/kernels.h"

namespace gr::codeddemix {

class Team {
 public:
  Team(int threads, int section_bits)
      : threads_(require_range("threads", threads, 1, kMaxThreads)),
        scratch_(threads_, scratch_size(section_bits)) {
    // A forked child has none of OpenMP's threads, and would wait for them for ever.
    [[maybe_unused]] static const int once =
        pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
  }

  int threads() const { return threads_; }
  float* scratch(int thread) { return scratch_[thread]; }

  // Calls `lead` on the caller's thread, with the others standing by for its `for_each` calls.
  template <class Lead>
  void run(const Lead& lead) {
    if (threads_ == 1) {
      lead();
      return;
    }
    std::exception_ptr failure;
    running_ = true;
#pragma omp parallel num_threads(threads_)
#pragma omp master
    failure = failure_of(lead);
    running_ = false;
    if (failure) {
      std::rethrow_exception(failure);
    }
  }

  // Calls job(index, thread) for every index, in no fixed order. Thread 0 is the caller's.
  template <class Job>
  void for_each(int count, const Job& job) {
    if (threads_ == 1) {
      for (int index = 0; index < count; ++index) {
        job(index, 0);
      }
    } else if (running_) {
      share(count, job);
    } else {
      run([&] { share(count, job); });
    }
  }

 private:
  // An exception that left an OpenMP region would end the process.
  template <class Call>
  static std::exception_ptr failure_of(const Call& call) {
    try {
      call();
    } catch (...) {
      return std::current_exception();
    }
    return nullptr;
  }

  // Tasks, because a parallel loop waits for every thread: on a busy machine, for whole time
  // slices.
  template <class Job>
  void share(int count, const Job& job) {
    std::atomic<int> next = 0;
    std::exception_ptr failure;
    const auto work = [&] {
      const std::exception_ptr own = failure_of([&] {
        for (int index = next++; index < count; index = next++) {
          job(index, omp_get_thread_num());
        }
      });
      if (own) {
#pragma omp critical(codeddemix_failure)
        failure = own;
      }
    };
    for (int helper = 1; helper < std::min(threads_, count); ++helper) {
#pragma omp task shared(work)
      work();
    }
    work();
#pragma omp taskwait
    if (failure) {
      std::rethrow_exception(failure);
    }
  }

  static constexpr int kMaxThreads = 256;

  int threads_;
  bool running_ = false;
  Tables<float> scratch_;
};

}  // namespace gr::codeddemix
