// Between families that lie one after another, and lanes that each hold one family.
#pragma once

#include "lanes.hpp"

namespace eclosed::ECLOSED_ISA {

#if defined(__has_builtin) && defined(__GNUC__) && !defined(ECLOSED_PORTABLE_LANES)
#if __has_builtin(__builtin_shufflevector) && ECLOSED_VECTOR_BYTES >= 32
#define ECLOSED_SHUFFLES
#endif
#endif

// Transposes a block of four by four doubles, whose rows are the given strides apart.
ECLOSED_INLINE void transpose_four(const double* from, size_t from_stride, double* to,
                                   size_t to_stride) {
#if defined(ECLOSED_SHUFFLES)
  typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
  const auto in = [=](size_t r) { return *reinterpret_cast<const Four*>(from + r * from_stride); };
  const auto out = [=](size_t r, Four values) {
    *reinterpret_cast<Four*>(to + r * to_stride) = values;
  };
  const Four a = in(0), b = in(1), c = in(2), d = in(3);
  const Four even_ab = __builtin_shufflevector(a, b, 0, 4, 2, 6),
             odd_ab = __builtin_shufflevector(a, b, 1, 5, 3, 7);
  const Four even_cd = __builtin_shufflevector(c, d, 0, 4, 2, 6),
             odd_cd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
  out(0, __builtin_shufflevector(even_ab, even_cd, 0, 1, 4, 5));
  out(1, __builtin_shufflevector(odd_ab, odd_cd, 0, 1, 4, 5));
  out(2, __builtin_shufflevector(even_ab, even_cd, 2, 3, 6, 7));
  out(3, __builtin_shufflevector(odd_ab, odd_cd, 2, 3, 6, 7));
#else
  for (size_t r = 0; r < 4; ++r) {
    for (size_t k = 0; k < 4; ++k) to[k * to_stride + r] = from[r * from_stride + k];
  }
#endif
}

// Calls block(row, column) on blocks of four by four that cover sixteen rows of n >= 4 columns.
template <class Block>
ECLOSED_INLINE void each_block_of_four(size_t n, Block block) {
  for (size_t first = 0; first < n; first += 4) {
    ECLOSED_UNROLL
    for (size_t row = 0; row < lane_count; row += 4) block(row, lesser(first, n - 4));
  }
}

// From 1 to 16 families of n. Lanes without a family of their own repeat the last.
inline void gather_rows(const double* families, size_t rows, size_t n, Lanes<double>* columns) {
  auto* to = reinterpret_cast<double*>(columns);
  if (rows == lane_count && n >= 4) {
    return each_block_of_four(n, [=](size_t row, size_t j) {
      transpose_four(families + row * n + j, n, to + j * lane_count + row, lane_count);
    });
  }
  for (size_t l = 0; l < lane_count; ++l) {
    const double* family = families + lesser(l, rows - 1) * n;
    for (size_t j = 0; j < n; ++j) to[j * lane_count + l] = family[j];
  }
}

inline void scatter_rows(const Lanes<double>* columns, size_t rows, size_t n, double* families) {
  const auto* from = reinterpret_cast<const double*>(columns);
  if (rows == lane_count && n >= 4) {
    return each_block_of_four(n, [=](size_t row, size_t j) {
      transpose_four(from + j * lane_count + row, lane_count, families + row * n + j, n);
    });
  }
  for (size_t l = 0; l < rows; ++l) {
    for (size_t j = 0; j < n; ++j) families[l * n + j] = from[j * lane_count + l];
  }
}

}  // namespace eclosed::ECLOSED_ISA
