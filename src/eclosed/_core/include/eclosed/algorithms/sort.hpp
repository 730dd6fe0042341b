// Sorting non-negative numbers.
#pragma once

#include <algorithm>

#include "../numbers/elementary.hpp"
#include "../numbers/lanes.hpp"
#include "../runtime/context.hpp"

namespace eclosed::ECLOSED_ISA {

// A number with a passenger, which breaks ties.
template <class T, class U>
struct Keyed {
  T key;
  U extra;

  friend bool operator<(const Keyed& a, const Keyed& b) {
    return a.key < b.key || (a.key == b.key && a.extra < b.extra);
  }
};

// An integer that never falls as the number rises.
inline std::uint64_t radix(double x) { return bits_of(x); }
inline std::uint64_t radix(Wide x) {
  const double octaves = static_cast<double>(bits_of(x.mantissa) >> 12) * 0x1p-40 - 1023;
  const std::uint64_t bits =
      bits_of(std::fabs(x.scale) < 0x1p40 ? 512 * x.scale + octaves : 512 * x.scale);
  return bits >> 63 ? ~bits : bits | std::uint64_t{1} << 63;
}
template <class T, class U>
std::uint64_t radix(const Keyed<T, U>& item) {
  return radix(item.key);
}

// Copies `from` to `to` in order. It is quick only if every item is near its place.
template <class Item>
void insertion_sort(const Item* from, Item* to, size_t n) {
  for (size_t i = 0; i < n; ++i) {
    const Item item = from[i];
    size_t at = i;
    for (; at > 0 && item < to[at - 1]; --at) to[at] = to[at - 1];
    to[at] = item;
  }
}

// Sorts `items`, using `spare` of the same length. Each round deals the items into buckets by the
// leading bits in which they differ; a few rounds leave every item next to its place.
template <class Item>
void sort(Item* items, Item* spare, size_t n, Context& context) {
  constexpr size_t few = 24, most_buckets = 4096;
  if (n <= few) return insertion_sort(items, items, n);
  if (std::is_sorted(items, items + n)) return;

  std::uint64_t low = ~std::uint64_t{0}, high = 0;
  context.each(n, [&](size_t i) {
    low = (std::min)(low, radix(items[i]));
    high = (std::max)(high, radix(items[i]));
  });
  if (low == high) {
    return std::sort(items, items + n, [&context](const Item& a, const Item& b) {
      context.tick(1);
      return a < b;
    });
  }
  int shift = 0;
  while ((high - low) >> shift >= (std::min)(2 * n, most_buckets)) ++shift;
  const size_t buckets = static_cast<size_t>((high - low) >> shift) + 1;
  const auto bucket = [low, shift](const Item& item) { return (radix(item) - low) >> shift; };

  size_t next[most_buckets], largest = 0;
  std::fill_n(next, buckets, size_t{0});
  context.each(n, [&](size_t i) { ++next[bucket(items[i])]; });
  for (size_t b = 0, start = 0; b < buckets; ++b) {
    largest = (std::max)(largest, next[b]);
    start += std::exchange(next[b], start);
  }
  context.each(n, [&](size_t i) { spare[next[bucket(items[i])]++] = items[i]; });

  if (largest <= few) return insertion_sort(spare, items, n);
  for (size_t b = 0, start = 0; b < buckets; start = next[b++]) {
    const size_t count = next[b] - start;
    if (count > few) sort(spare + start, items + start, count, context);
    insertion_sort(spare + start, items + start, count);
  }
}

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
