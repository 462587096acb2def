// The threads of one decoder, and their scratch space.
#pragma once

#include <omp.h>

#include <exception>

#include "require.h"
#include "tables.h"
#include "vector/kernels.h"

namespace gr::codeddemix {

class Team {
 public:
  Team(int threads, int section_bits)
      : threads_(require_range("threads", threads, 1, kMaxThreads)),
        scratch_(threads_, scratch_size(section_bits)) {}

  int threads() const { return threads_; }
  float* scratch(int thread) { return scratch_[thread]; }

  // Calls job(index, thread) for every index, in no fixed order. Thread 0 is the caller's.
  template <class Job>
  void for_each(int count, const Job& job) {
    if (threads_ == 1) {
      for (int index = 0; index < count; ++index) {
        job(index, 0);
      }
      return;
    }
    std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) num_threads(threads_)
    for (int index = 0; index < count; ++index) {
      try {
        job(index, omp_get_thread_num());
      } catch (...) {  // an exception that left the region would end the process
#pragma omp critical(codeddemix_failure)
        failure = std::current_exception();
      }
    }
    if (failure) {
      std::rethrow_exception(failure);
    }
  }

 private:
  static constexpr int kMaxThreads = 256;

  int threads_;
  Tables<float> scratch_;
};

}  // namespace gr::codeddemix
