// The inner kernel of a matrix product, with its sums in registers and in a fixed order.
#pragma once

#include "lanes.hpp"

namespace eclosed::ECLOSED_ISA {

// out[r][k] += sum over p < count of left[p * rows + r] * right[p][k], for r < rows and k < length.
// The rows of `out` and of `right` are `stride` apart. They are padded to whole lanes, and it may
// work on some of the padding too.
template <size_t rows, class T>
ECLOSED_INLINE void add_matrix_product(T* out, const T* left, const T* right, size_t count,
                                       size_t length, size_t stride) {
  using Part = typename Register<T>::type;
  using Stored = typename Register<T>::unaligned;
  constexpr size_t per_part = sizeof(Part) / sizeof(T);
  for (size_t k = 0; k < length; k += 2 * per_part) {
    Part sums[rows][2];
    ECLOSED_UNROLL
    for (size_t r = 0; r < rows; ++r) {
      const auto* own = reinterpret_cast<const Stored*>(out + r * stride + k);
      sums[r][0] = own[0];
      sums[r][1] = own[1];
    }
    for (size_t p = 0; p < count; ++p) {
      const auto* source = reinterpret_cast<const Stored*>(right + p * stride + k);
      const Part first = source[0], second = source[1];
      ECLOSED_UNROLL
      for (size_t r = 0; r < rows; ++r) {
        sums[r][0] += left[p * rows + r] * first;
        sums[r][1] += left[p * rows + r] * second;
      }
    }
    ECLOSED_UNROLL
    for (size_t r = 0; r < rows; ++r) {
      auto* own = reinterpret_cast<Stored*>(out + r * stride + k);
      own[0] = sums[r][0];
      own[1] = sums[r][1];
    }
  }
}

}  // namespace eclosed::ECLOSED_ISA
