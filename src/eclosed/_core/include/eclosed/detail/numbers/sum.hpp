// Sums in a fixed order.
#pragma once

#include "lanes.hpp"

namespace eclosed::ECLOSED_ISA {

// A running sum of finite terms that keeps its rounding errors (Knuth's two-sum), so that its
// accuracy does not fall with the number of terms.
template <class T>
struct Sum {
  T high = 0.0, low = 0.0;

  ECLOSED_INLINE void add(T term) {
    const T total = high + term, taken = total - high;
    low += (high - (total - taken)) + (term - taken);
    high = total;
  }
  ECLOSED_INLINE T value() const { return high + low; }
  ECLOSED_INLINE T minus(const Sum& other) const { return (high - other.high) + (low - other.low); }
};

// The sum of term(a[i], b[i]) over i < n. `term` is called with lanes and with plain numbers.
template <class T, class Term>
ECLOSED_INLINE T sum_terms(const T* a, const T* b, size_t n, Term term) {
  T total = 0.0;
  size_t i = 0;
  if (n >= lane_count) {
    Lanes<T> partial = total;
    for (; i + lane_count <= n; i += lane_count) {
      partial += term(Lanes<T>::load(a + i), Lanes<T>::load(b + i));
    }
    total = partial.reduce([](auto x, auto y) { return x + y; });
  }
  for (; i < n; ++i) total += term(a[i], b[i]);
  return total;
}

}  // namespace eclosed::ECLOSED_ISA
