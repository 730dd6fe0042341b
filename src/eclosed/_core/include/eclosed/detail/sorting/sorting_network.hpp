// Sorting by a fixed sequence of comparisons.
#pragma once

#include "../numbers/lanes.hpp"

namespace eclosed::ECLOSED_ISA {

// Batcher's merge exchange (Knuth, algorithm 5.2.2M). Its comparisons do not depend on the values,
// so it sorts every lane at once.
template <class V>
void sort_by_network(V* values, size_t n) {
  size_t top = 1;
  while (2 * top < n) top *= 2;
  for (size_t p = top; p > 0; p /= 2) {
    for (size_t q = top, r = 0, d = p; d > 0; d = q - p, q /= 2, r = p) {
      for (size_t run = r; run + d < n; run += 2 * p) {
        for (size_t i = run; i < run + p && i + d < n; ++i) {
          const V a = values[i], b = values[i + d];
          values[i] = lesser(a, b);
          values[i + d] = greater(a, b);
        }
      }
    }
  }
}

}  // namespace eclosed::ECLOSED_ISA
