// Remembers earlier values of an array's entries, so that changes can be taken back in reverse
// order.
#pragma once

#include <utility>

#include "memory.hpp"

namespace eclosed::ECLOSED_ISA {

// Changes come in steps, each of which is undone whole or not at all. The log has a fixed size, and
// when that runs out, the steps so far become permanent.
template <class T>
class UndoLog {
 public:
  UndoLog(T* values, size_t count, size_t capacity, Scratch& scratch)
      : values_(values),
        saved_in_(scratch.filled(count, std::uint64_t{0})),
        entries_(scratch.take<Entry>(capacity)),
        capacity_(capacity) {}

  // Starts a step, and returns what `undo_to` needs to take it back, with all later ones.
  std::uint64_t begin_step() {
    ++step_;
    recording_ = true;
    return forgotten_ + size_;
  }

  ECLOSED_INLINE T& modify(size_t index) {
    if (std::exchange(saved_in_[index], step_) != step_ && recording_) {
      if (size_ < capacity_) {
        entries_[size_++] = {index, values_[index]};
      } else {
        forget();
      }
    }
    return values_[index];
  }

  void undo_to(std::uint64_t mark) {
    for (; size_ > 0 && forgotten_ + size_ > mark; --size_) {
      values_[entries_[size_ - 1].index] = entries_[size_ - 1].value;
    }
  }

  void forget() {
    forgotten_ += std::exchange(size_, 0);
    recording_ = false;
  }

 private:
  struct Entry {
    size_t index;
    T value;
  };

  T* values_;
  std::uint64_t* saved_in_;  // by entry of the array: the last step that changed it
  Entry* entries_;
  size_t capacity_, size_ = 0;
  std::uint64_t step_ = 0, forgotten_ = 0;
  bool recording_ = false;
};

}  // namespace eclosed::ECLOSED_ISA
