// Scratch memory that is kept from one call to the next.
#pragma once

#include <algorithm>
#include <memory>
#include <new>
#include <vector>

#include "../base/config.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace eclosed::ECLOSED_ISA {

// A stack of buffers, each of which grows to the largest request made of it. One thread at a time.
class Workspace {
 public:
  // The bytes that it holds.
  size_t size() const {
    size_t bytes = 0;
    for (const Buffer& buffer : buffers_) bytes += buffer.size;
    return bytes;
  }

 private:
  friend class Scratch;

  struct Buffer {
    std::unique_ptr<unsigned char[]> storage;
    void* start = nullptr;
    size_t size = 0;

    void grow(size_t bytes) {
      constexpr size_t huge_page = size_t{1} << 21;
      const size_t alignment = bytes < huge_page ? 64 : huge_page;
      size = 0;
      storage.reset();
      size_t space = bytes + alignment;
      storage.reset(new unsigned char[space]);
      start = storage.get();
      std::align(alignment, bytes, start, space);
      size = bytes;
#if defined(MADV_HUGEPAGE)
      // Faulting in small pages would cost as much as the algorithms do.
      if (alignment == huge_page) madvise(start, bytes, MADV_HUGEPAGE);
#endif
    }
  };

  std::vector<Buffer> buffers_;
  size_t used_ = 0;
};

// Lends arrays from a workspace until the end of its scope.
class Scratch {
 public:
  explicit Scratch(Workspace& workspace) : workspace_(workspace), mark_(workspace.used_) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { workspace_.used_ = mark_; }

  // Uninitialised, so the pages that a computation never reaches cost nothing.
  template <class T>
  T* take(size_t count) {
    constexpr size_t most = ~size_t{0} / 2;
    const size_t items = (std::max)(count, size_t{1});
    return static_cast<T*>(take_bytes(items > most / sizeof(T) ? most + 1 : items * sizeof(T)));
  }

  template <class T>
  T* filled(size_t count, const T& value) {
    T* values = take<T>(count);
    std::fill_n(values, count, value);
    return values;
  }

 private:
  ECLOSED_OUTLINE void* take_bytes(size_t bytes) {
    if (bytes > ~size_t{0} / 2) throw std::bad_alloc();
    auto& buffers = workspace_.buffers_;
    if (workspace_.used_ == buffers.size()) buffers.resize(buffers.size() + 8);
    auto& buffer = buffers[workspace_.used_];
    if (buffer.size < bytes) buffer.grow(bytes);
    ++workspace_.used_;
    return buffer.start;
  }

  Workspace& workspace_;
  size_t mark_;
};

}  // namespace eclosed::ECLOSED_ISA
