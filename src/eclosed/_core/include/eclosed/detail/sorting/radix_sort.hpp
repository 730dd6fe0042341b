// Sorts non-negative numbers by a most-significant-digit radix sort, finished by a sorting network
// or by insertion sort. Each pass costs O(n), and typical data needs one or two.
#pragma once

#include <algorithm>
#include <utility>

#include "../numbers/elementary.hpp"
#include "../numbers/lanes.hpp"
#include "../runtime/context.hpp"
#include "sorting_network.hpp"

namespace eclosed::ECLOSED_ISA {

// A sort key and its payload, which also breaks ties.
template <class T, class U>
struct Keyed {
  T key;
  U payload;

  friend bool operator<(const Keyed& a, const Keyed& b) {
    return a.key < b.key || (a.key == b.key && a.payload < b.payload);
  }
  friend bool operator>(const Keyed& a, const Keyed& b) { return b < a; }
};

// A value that compares as x does, if x is not negative. Integers are quicker to compare.
ECLOSED_INLINE std::int64_t ordinal(double x) { return bit_cast<std::int64_t>(x); }
ECLOSED_INLINE Wide ordinal(Wide x) { return x; }

// An integer that never falls as the number rises.
ECLOSED_INLINE std::int64_t radix(double x) { return ordinal(x); }
inline std::int64_t radix(Wide x) {
  const double octaves = static_cast<double>(bits_of(x.mantissa) >> 12) * 0x1p-40 - 1023;
  const double log2 = std::fabs(x.scale) < 0x1p40 ? 512 * x.scale + octaves : 512 * x.scale;
  // Evenly spaced in the logarithm near 1, and more coarsely far away.
  const std::int64_t size = (ordinal(std::fabs(log2) + 4096) - ordinal(4096.0)) / 2;
  return log2 < 0 ? -size : size;
}
template <class T, class U>
ECLOSED_INLINE std::int64_t radix(const Keyed<T, U>& item) {
  return radix(item.key);
}

// Copies `from` to `to` in order. It is quick only if every item is near its place.
template <class Item>
void insertion_sort(const Item* from, Item* to, size_t n, Context& context) {
  if (n == 0) return;
  // The largest so far is carried along, so the commonest move, by one place, needs no branch.
  Item largest = from[0];
  context.each(n - 1, [from, to, &largest](size_t i) {
    const Item item = lesser(from[i + 1], largest);
    largest = greater(largest, from[i + 1]);
    size_t at = i;
    for (; at > 0 && item < to[at - 1]; --at) to[at] = to[at - 1];
    to[at] = item;
  });
  to[n - 1] = largest;
}

// Divides the radixes from `low` to `high` into at most `most` equal runs; `most` is at least 2.
// A radix outside that range counts as its nearer end.
struct Buckets {
  std::int64_t low, high;
  int shift = 0;

  Buckets(std::int64_t low_, std::int64_t high_, size_t most) : low(low_), high(high_) {
    for (int step = 32; step > 0; step /= 2) {
      if (offset(high) >> (shift + step - 1) >= most) shift += step;
    }
  }
  static Buckets of_everything() {
    return {(std::numeric_limits<std::int64_t>::min)(), (std::numeric_limits<std::int64_t>::max)(),
            2};
  }

  ECLOSED_INLINE std::uint64_t offset(std::int64_t key) const {
    return static_cast<std::uint64_t>(lesser(greater(key, low), high)) -
           static_cast<std::uint64_t>(low);
  }
  ECLOSED_INLINE size_t of(std::int64_t key) const {
    return static_cast<size_t>(offset(key) >> shift);
  }
  size_t count() const { return of(high) + 1; }
};

// One pass of the sort. It puts items into buckets by the leading bits in which they differ.
template <class Item>
class RadixPass {
 public:
  // The scratch memory of a whole sort. Its size does not depend on the items.
  struct Room {
    size_t* counts;
    RunSorter runs;
  };

  static Room take_room(size_t n, Scratch& scratch) {
    constexpr size_t most_passes = 18;  // all but the first settle at least 4 of the 64 bits
    return {scratch.take<size_t>(most_passes * most_buckets(n)),
            RunSorter(has_plain_items ? n : 0, scratch)};
  }

  // At least one item. The first pass of a sort may set its range from a sample, so that a few
  // extreme values cannot crowd the rest into one bucket.
  RadixPass(const Item* items, size_t n, const Room& room, bool is_first, Context& context)
      : items_(items),
        n_(n),
        next_(room.counts),
        runs_(room.runs),
        context_(context),
        buckets_(measure(is_first)) {
    size_t* const next = next_;
    std::fill_n(next, buckets_.count(), size_t{0});
    place_each([](size_t, size_t, const Item&) {});  // which counts the items in each bucket
    size_t largest = 0;
    for (size_t b = 0, start = 0, count = buckets_.count(); b < count; ++b) {
      largest = greater(largest, next[b]);
      start += std::exchange(next[b], start);
    }
    largest_ = largest;
  }

  const Buckets& buckets() const { return buckets_; }

  // Call once. Items keep their order within a bucket.
  void scatter(Item* bucketed) {
    place_each([bucketed, n = n_](size_t, size_t at, const Item& item) {
      bucketed[at] = item;
      ECLOSED_PREFETCH(bucketed + lesser(at + 8, n));
    });
  }

  // Sorts what was bucketed into `to`. `spare` has room for n items; either of the two may be
  // `bucketed`.
  void finish(const Item* bucketed, Item* to, Item* spare) const {
    if (largest_ <= few_items) return insertion_sort(bucketed, to, n_, context_);
    const size_t count = buckets_.count();
    if (count == 1) {
      if (bucketed != to) std::copy_n(bucketed, n_, to);
      if (std::is_sorted(to, to + n_)) return;
      return std::sort(to, to + n_, [this](const Item& a, const Item& b) {
        context_.tick(1);
        return a < b;
      });
    }
    size_t edges[lane_count + 1] = {};
    for (size_t first = 0; first < count; first += lane_count) {
      edges[0] = edges[lane_count];
      for (size_t b = 0; b < lane_count; ++b) edges[b + 1] = next_[lesser(first + b, count - 1)];
      sort_sixteen_buckets(bucketed, to, spare, edges);
    }
  }

  // Undoes `scatter`: out[i] is the result at the position to which item i went.
  void unscatter(const Item* results, Item* out) {
    const size_t count = buckets_.count();
    std::copy_backward(next_, next_ + count - 1, next_ + count);  // from the ends to the starts
    next_[0] = 0;
    place_each([results, out, n = n_](size_t i, size_t at, const Item&) {
      out[i] = results[at];
      ECLOSED_PREFETCH(results + lesser(at + 8, n));
    });
  }

  static void sort(const Item* from, Item* to, Item* spare, size_t n, const Room& room,
                   bool is_first, Context& context) {
    if (n <= few_items || std::is_sorted(from, from + n))
      return insertion_sort(from, to, n, context);
    RadixPass pass(from, n, room, is_first, context);
    Item* bucketed = from == to ? spare : to;
    pass.scatter(bucketed);
    pass.finish(bucketed, to, spare);
  }

 private:
  static constexpr size_t few_items = 24;  // as many as insertion sorts best
  static constexpr bool has_plain_items = std::is_same_v<Item, double>;
  // Few enough that the end of every bucket stays in cache.
  static size_t most_buckets(size_t n) { return (std::min)(2 * n, size_t{4096}); }

  void sort_sixteen_buckets(const Item* bucketed, Item* to, Item* spare,
                            const size_t* edges) const {
    if constexpr (has_plain_items) {
      if (runs_.try_sort(bucketed, to, edges)) return context_.tick(edges[lane_count] - edges[0]);
    }
    const Room rest{next_ + buckets_.count(), runs_};
    for (size_t b = 0; b < lane_count; ++b) {
      const size_t start = edges[b];
      // Where it is free, every bucket uses the front of `spare`, which then stays in cache.
      sort(bucketed + start, to + start, spare == bucketed ? spare + start : spare,
           edges[b + 1] - start, rest, false, context_);
    }
  }

  // Gives item i the next position in its bucket, and calls placed(i, position, item). Items are
  // read four at a time, so that no read waits to learn where an earlier write goes.
  template <class Placed>
  ECLOSED_INLINE void place_each(Placed placed) {
    static constexpr size_t group = 4;
    context_.each(n_ / group, [=, items = items_, next = next_, buckets = buckets_](size_t i) {
      Item own[group];
      size_t at[group];
      ECLOSED_UNROLL
      for (size_t g = 0; g < group; ++g) at[g] = buckets.of(radix(own[g] = items[i * group + g]));
      ECLOSED_UNROLL
      for (size_t g = 0; g < group; ++g) at[g] = next[at[g]]++;
      ECLOSED_UNROLL
      for (size_t g = 0; g < group; ++g) placed(i * group + g, at[g], own[g]);
    });
    ECLOSED_NO_UNROLL
    for (size_t i = n_ - n_ % group; i < n_; ++i) {
      placed(i, next_[buckets_.of(radix(items_[i]))]++, items_[i]);
    }
  }

  Buckets measure(bool may_sample) const {
    constexpr size_t sample_size = 512;
    if (may_sample && n_ > 64 * sample_size) {
      std::int64_t sample[sample_size];
      for (size_t i = 0; i < sample_size; ++i) sample[i] = radix(items_[i * (n_ / sample_size)]);
      std::sort(sample, sample + sample_size);
      if (sample[1] < sample[sample_size - 2])
        return {sample[1], sample[sample_size - 2], most_buckets(n_)};
    }
    std::int64_t low = radix(items_[0]), high = low;
    context_.each(n_, [items = items_, &low, &high](size_t i) {
      low = lesser(low, radix(items[i]));
      high = greater(high, radix(items[i]));
    });
    return {low, high, most_buckets(n_)};
  }

  const Item* items_;
  size_t n_;
  size_t* next_;  // each bucket's next position: first its start, and after `scatter` its end
  RunSorter runs_;
  Context& context_;
  Buckets buckets_;
  size_t largest_ = 0;
};

// `spare` has room for n more items. A few rounds leave every item next to its place.
template <class Item>
void sort(Item* items, Item* spare, size_t n, Context& context) {
  Scratch scratch(context.memory);
  RadixPass<Item>::sort(items, items, spare, n, RadixPass<Item>::take_room(n, scratch), true,
                        context);
}

}  // namespace eclosed::ECLOSED_ISA
