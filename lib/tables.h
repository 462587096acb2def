// Aligned tables, one for each section, in one allocation.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>

namespace gr::codeddemix {

template <class T>
class Tables {
 public:
  Tables() = default;
  Tables(std::size_t count, std::size_t size) { reshape(count, size); }

  // Leaves the contents undefined, and allocates only to grow.
  void reshape(std::size_t count, std::size_t size) {
    stride_ = round_up(size * sizeof(T), kLine) / sizeof(T) + kStagger / sizeof(T);
    const std::size_t bytes = count * stride_ * sizeof(T);
    if (bytes > capacity_) {
      allocate(bytes);
    }
  }

  std::size_t stride() const { return stride_; }
  T* operator[](std::size_t index) { return data_.get() + index * stride_; }
  const T* operator[](std::size_t index) const { return data_.get() + index * stride_; }

 private:
  static constexpr std::size_t kLine = 64;
  // Tables a power of two apart would compete for the same cache sets.
  static constexpr std::size_t kStagger = 5 * kLine;
  static constexpr std::size_t kHugePage = std::size_t{2} << 20;

  struct Free {
    void operator()(T* data) const { std::free(data); }
  };

  static std::size_t round_up(std::size_t value, std::size_t unit) {
    return (value + unit - 1) / unit * unit;
  }

  void allocate(std::size_t bytes) {
    capacity_ = 0;
    void* memory = nullptr;
    if (posix_memalign(&memory, bytes >= kHugePage ? kHugePage : kLine, bytes) != 0) {
      throw std::bad_alloc();
    }
    data_.reset(static_cast<T*>(memory));
    capacity_ = bytes;
#ifdef MADV_HUGEPAGE
    if (bytes >= kHugePage) {
      madvise(memory, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);  // only a hint
    }
#endif
  }

  std::unique_ptr<T, Free> data_;
  std::size_t capacity_ = 0;
  std::size_t stride_ = 0;
};

}  // namespace gr::codeddemix
