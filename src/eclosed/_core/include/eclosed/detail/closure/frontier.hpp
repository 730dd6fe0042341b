// A priority queue of node positions, as a two-level bit set. It yields the highest first.
#pragma once

#include "../numbers/elementary.hpp"
#include "../runtime/memory.hpp"

namespace eclosed::ECLOSED_ISA {

// The position of the highest bit of a word that is not zero.
ECLOSED_INLINE size_t highest_bit(std::uint64_t word) {
#if defined(__GNUC__) && !defined(ECLOSED_PORTABLE_LANES)
  return static_cast<size_t>(63 - __builtin_clzll(word));
#else
  // With the next bit cleared, the conversion cannot round up to another power of two.
  return static_cast<size_t>(bits_of(static_cast<double>(word & ~(word >> 1))) >> 52) - 1023;
#endif
}

// One bit for each place, and one summary bit for each word of those.
class Frontier {
 public:
  Frontier(size_t n, Scratch& scratch)
      : words_(scratch.filled(n / 64 + n / 4096 + 2, std::uint64_t{0})),
        summary_(words_ + n / 64 + 1) {}

  ECLOSED_INLINE void insert(size_t place) {
    words_[place / 64] |= bit(place);
    summary_[place / 4096] |= bit(place / 64);
  }

  void erase(size_t place) { words_[place / 64] &= ~bit(place); }

  // Takes out each member up to `highest`, from the top down. `visit` may insert lower places,
  // and returns false to stop.
  template <class Visit>
  ECLOSED_INLINE void drain(size_t highest, Visit visit) {
    for (size_t group = highest / 4096 + 1; group-- > 0;) {
      while (summary_[group] != 0) {
        const size_t word = group * 64 + highest_bit(summary_[group]);
        while (words_[word] != 0) {
          const size_t place = word * 64 + highest_bit(words_[word]);
          erase(place);
          if (!visit(place)) return;
        }
        summary_[group] &= ~bit(word);
      }
    }
  }

 private:
  static std::uint64_t bit(size_t position) { return std::uint64_t{1} << position % 64; }

  std::uint64_t *words_, *summary_;
};

}  // namespace eclosed::ECLOSED_ISA
