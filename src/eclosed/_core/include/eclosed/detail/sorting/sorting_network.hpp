// Sorting by a fixed sequence of comparisons.
#pragma once

#include <algorithm>

#include "../numbers/transpose.hpp"
#include "../runtime/memory.hpp"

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

// The two kinds of pass of a bitonic sort, each `levels` deep and done in registers.
//
// A block has `size` places, a power of two, of which only the first n exist. The rest count as
// infinite. A `mirrored` pass begins the merge of two sorted halves.
template <size_t levels, bool mirrored>
void bitonic_pass(Lanes<double>* values, size_t n, size_t size) {
  constexpr size_t count = size_t{1} << levels;
  const size_t stride = size / count;
  Lanes<double> absent = infinity;
  for (size_t i = 0; i < stride && i < n; ++i) {
    Lanes<double>* places[count];
    ECLOSED_UNROLL
    for (size_t k = 0; k < count; ++k) {
      const size_t at = k * stride + (mirrored && k >= count / 2 ? stride - 1 - i : i);
      places[k] = at < n ? values + at : &absent;
    }
    for (size_t p = 0; p < Lanes<double>::part_count; ++p) {
      Lanes<double>::Part parts[count];
      ECLOSED_UNROLL
      for (size_t k = 0; k < count; ++k) parts[k] = places[k]->parts[p];
      ECLOSED_UNROLL
      for (size_t level = 0; level < levels; ++level) {
        const size_t bit = count >> (level + 1), flipped = mirrored && level == 0 ? count - 1 : bit;
        ECLOSED_UNROLL
        for (size_t k = 0; k < count; ++k) {
          if (k & bit) continue;
          const auto a = parts[k], b = parts[k ^ flipped];
          parts[k] = a < b ? a : b;
          parts[k ^ flipped] = a > b ? a : b;
        }
      }
      ECLOSED_UNROLL
      for (size_t k = 0; k < count; ++k) places[k]->parts[p] = parts[k];
    }
  }
}

// The shortest network for eight values, done in registers.
inline void sort_eight(Lanes<double>* values) {
  static constexpr unsigned char pairs[][2] = {
      {0, 2}, {1, 3}, {4, 6}, {5, 7}, {0, 4}, {1, 5}, {2, 6}, {3, 7}, {0, 1}, {2, 3},
      {4, 5}, {6, 7}, {2, 4}, {3, 5}, {1, 4}, {3, 6}, {1, 2}, {3, 4}, {5, 6}};
  ECLOSED_NO_UNROLL
  for (size_t p = 0; p < Lanes<double>::part_count; ++p) {
    Lanes<double>::Part parts[8];
    ECLOSED_UNROLL
    for (size_t k = 0; k < 8; ++k) parts[k] = values[k].parts[p];
    ECLOSED_UNROLL
    for (const auto& pair : pairs) {
      const auto a = parts[pair[0]], b = parts[pair[1]];
      parts[pair[0]] = a < b ? a : b;
      parts[pair[1]] = a > b ? a : b;
    }
    ECLOSED_UNROLL
    for (size_t k = 0; k < 8; ++k) values[k].parts[p] = parts[k];
  }
}

// Sorts each of the bitonic blocks of `size`, a power of eight, that the n values consist of.
ECLOSED_OUTLINE inline void finish_merge(Lanes<double>* values, size_t n, size_t size) {
  for (size_t first = 0; size > 1 && first < n; first += size) {
    const size_t count = lesser(size, n - first);
    bitonic_pass<3, false>(values + first, count, size);
    if (size > 8) finish_merge(values + first, count, size / 8);
  }
}

// Sorts every lane, for more values than `sort_by_network` suits. It makes more comparisons than
// that, in O(n log^2 n), but works on eight at a time and on blocks that stay in cache.
ECLOSED_OUTLINE inline void sort_lanes(Lanes<double>* values, size_t n) {
  if (n < 2) return;
  if (n == 8) return sort_eight(values);
  size_t levels = 1;
  while (size_t{1} << levels < n) ++levels;
  const size_t size = size_t{1} << levels, first_levels = (levels - 1) % 3 + 1;
  sort_lanes(values, size / 2);
  sort_lanes(values + size / 2, n - size / 2);
  if (first_levels == 1) bitonic_pass<1, true>(values, n, size);
  if (first_levels == 2) bitonic_pass<2, true>(values, n, size);
  if (first_levels == 3) bitonic_pass<3, true>(values, n, size);
  finish_merge(values, n, size >> first_levels);
}

// Sorts sixteen runs of a long array at once, one to a lane.
class RunSorter {
 public:
  // For an array of n values.
  RunSorter(size_t n, Scratch& scratch)
      : rows_(scratch.take<double>(room_for(n) * lane_count)),
        columns_(scratch.take<Lanes<double>>(room_for(n))) {}

  // Run r lies between edges[r] and edges[r + 1], both in `from` and in `to`, which may be the
  // same. It declines, and returns false, if a radix sort would be quicker: where the vectors are
  // narrow, a run is long, or the lanes would be half empty.
  bool try_sort(const double* from, double* to, const size_t* edges) const {
    if (Lanes<double>::per_part < 4) return false;
    size_t longest = 0;
    for (size_t r = 0; r < lane_count; ++r) longest = greater(longest, edges[r + 1] - edges[r]);
    if (longest > room_for(edges[lane_count] - edges[0])) return false;
    for (size_t r = 0; r < lane_count; ++r) {
      double* row = rows_ + r * longest;
      std::fill(std::copy(from + edges[r], from + edges[r + 1], row), row + longest, infinity);
    }
    gather_rows(rows_, lane_count, longest, columns_);
    sort_lanes(columns_, longest);
    scatter_rows(columns_, lane_count, longest, rows_);
    for (size_t r = 0; r < lane_count; ++r)
      std::copy_n(rows_ + r * longest, edges[r + 1] - edges[r], to + edges[r]);
    return true;
  }

 private:
  // The longest run that it takes, among sixteen that hold `total` values.
  static size_t room_for(size_t total) { return lesser(2 * total / lane_count, size_t{4096}); }

  double* rows_;
  Lanes<double>* columns_;
};

}  // namespace eclosed::ECLOSED_ISA
