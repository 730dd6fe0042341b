// Many searches in one sorted table. Each takes O(log n), with few unpredictable branches.
#pragma once

#include "radix_sort.hpp"

namespace eclosed::ECLOSED_ISA {

// Whether a < b, for numbers that are not negative, with no branch.
ECLOSED_INLINE bool is_less(double a, double b) { return ordinal(a) < ordinal(b); }
ECLOSED_INLINE bool is_less(const Wide& a, const Wide& b) {
  return (a.scale < b.scale) | ((a.scale == b.scale) & (a.mantissa < b.mantissa));
}

// A value's rank is the number of sorted values below it. They are found so many at a time.
inline constexpr size_t rank_group = 128;

// The ranks of n values, by several binary searches that run side by side, with no branches.
template <class T>
void rank_by_bisection(const T* x, size_t n, const T* sorted, size_t count, size_t* ranks) {
  constexpr size_t together = 4;
  for (size_t first = 0; first < n; first += together) {
    size_t at[together] = {};
    for (size_t left = count + 1; left > 1; left -= left / 2) {
      for (size_t g = 0; g < together; ++g) {
        at[g] += is_less(sorted[at[g] + left / 2 - 1], x[lesser(first + g, n - 1)]) * (left / 2);
      }
    }
    for (size_t g = 0; g < together && first + g < n; ++g) ranks[first + g] = at[g];
  }
}

// Searches sixteen sorted tables at once, one to a lane. They have `count` entries, and then
// infinities up to `size_for(count)`.
class LaneSearch {
 public:
  using V = Lanes<double>;
  static constexpr size_t group = 8;  // searches that run side by side

  static size_t size_for(size_t count) { return sections * (count / sections + 1); }

  LaneSearch(const V* sorted, size_t count)
      : sorted_(sorted), section_(size_for(count) / sections) {
    for (size_t l = 0; l < lane_count; ++l) start_.set(l, rounding_shift + static_cast<double>(l));
    for (size_t s = 0; s < sections; ++s)
      section_starts_[s] = static_cast<double>(s * section_ * lane_count);
  }

  // For `group` values of x: the number k of entries below each, and values[k], in every lane.
  void find(const V* x, const V* values, V* ranks, V* found) const {
    // A position is held as a double whose low bits index the table as one flat array.
    V positions[group];
    for (size_t g = 0; g < group; ++g) {
      V at = 0.0;
      const V own = x[g];
      ECLOSED_UNROLL
      for (size_t s = 1; s < sections; ++s)
        at = where_less(sorted_[s * section_ - 1], own, V(section_starts_[s]), at);
      positions[g] = start_ + at;
    }
    for (size_t left = section_; left > 1; left -= left / 2) {
      const V step(static_cast<double>(left / 2 * lane_count));
      gather(sorted_ + (left / 2 - 1), positions, found);
      for (size_t g = 0; g < group; ++g)
        positions[g] = where_less(found[g], x[g], positions[g] + step, positions[g]);
    }
    gather(values, positions, found);
    for (size_t g = 0; g < group; ++g) ranks[g] = (positions[g] - start_) * (1.0 / lane_count);
  }

 private:
  static constexpr size_t sections = 16;  // which a search chooses among without any lookup

  // The processors' own gather instructions are slower than this on many models.
  static void gather(const V* table, const V* positions, V* out) {
    const auto *flat = reinterpret_cast<const double*>(table),
               *at = reinterpret_cast<const double*>(positions);
    ECLOSED_UNROLL
    for (size_t i = 0; i < group * lane_count; ++i) {
      std::uint64_t value = bits_of(flat[static_cast<std::uint32_t>(bits_of(at[i]))]);
      ECLOSED_KEEP_SCALAR(value);
      reinterpret_cast<double*>(out)[i] = bit_cast<double>(value);
    }
  }

  const V* sorted_;
  size_t section_;
  double section_starts_[sections];
  V start_;
};

// The first k <= bound at which before(k) is false, or `bound`. It is quick if k is near the bound.
template <class Before>
ECLOSED_INLINE size_t search_downward(size_t bound, Before before) {
  constexpr size_t nearby = 4;
  size_t low = bound - lesser(bound, nearby), passed = 0;
  for (size_t k = low; k < bound; ++k) passed += before(k);
  if (passed > 0 || low == 0) return low + passed;
  size_t step = nearby;
  for (bound = low; low > 0 && !before(low - 1); step *= 2) {
    bound = low - 1;
    low -= lesser(low, step);
  }
  while (low < bound) {
    const size_t middle = low + (bound - low) / 2;
    if (before(middle)) {
      low = middle + 1;
    } else {
      bound = middle;
    }
  }
  return low;
}

// Guesses where a number falls among sorted ones, from its leading bits.
class RankEstimator {
 public:
  // Guesses are good for numbers within the range of `expected`.
  RankEstimator(const double* sorted, size_t n, const Buckets& expected, Scratch& scratch,
                Context& context) {
    static constexpr size_t stride = 4;  // a guess need not be closer than this
    const size_t most = n / 16 + 2;
    const double* positive = std::upper_bound(sorted, sorted + n, 0.0);
    const double* infinite = std::lower_bound(sorted, sorted + n, infinity);
    if (positive < infinite) {
      const std::int64_t low = greater(radix(*positive), expected.low);
      buckets_ = Buckets(low, greater(low, lesser(radix(infinite[-1]), expected.high)), most);
    }
    before_ = scratch.filled(most + 1, size_t{0});
    context.each(n / stride, [*this, sorted](size_t i) {
      const std::int64_t key = radix(sorted[i * stride + stride / 2]);
      if (key <= buckets_.high)
        before_[buckets_.of(key) + (key >= buckets_.low)] = (i + 1) * stride;
    });
    for (size_t b = 0; b < most; ++b) before_[b + 1] = greater(before_[b], before_[b + 1]);
  }

  // About how many are below x, if those in its bucket are evenly spread.
  ECLOSED_INLINE size_t guess(double x) const {
    const std::int64_t bits = radix(x);
    const std::uint64_t fraction = buckets_.offset(bits) << (63 - buckets_.shift) << 1 >> 48;
    const size_t* bucket = before_ + buckets_.of(bits);
    return bucket[0] + static_cast<size_t>(((bucket[1] - bucket[0]) * fraction) >> 16);
  }

 private:
  Buckets buckets_{0, 0, 2};
  size_t* before_;  // about how many of the sorted numbers are in earlier buckets
};

// Searches a long table. A good guess is settled by counting in a small window, with no
// unpredictable branch.
class GuessingSearch {
 public:
  GuessingSearch(const double* sorted, size_t count, const Buckets& expected, Scratch& scratch,
                 Context& context)
      : sorted_(sorted), count_(count), estimator_(sorted, count, expected, scratch, context) {}

  // For at most `rank_group` values.
  ECLOSED_INLINE void rank(const double* x, size_t n, size_t* ranks) {
    if (n == rank_group && try_ranking_together(x, ranks)) return;
    for (size_t g = 0; g < n; ++g) {
      ranks[g] = window_for(x[g]);
      ECLOSED_PREFETCH(sorted_ + ranks[g] + lane_count / 2);
    }
    for (size_t g = 0; g < n; ++g) ranks[g] = settle(x[g], ranks[g]);
  }

 private:
  using V = Lanes<double>;

  ECLOSED_INLINE size_t window_for(double x) const {
    constexpr size_t half = lane_count / 2;
    return lesser(greater(estimator_.guess(x), half) - half, count_ - lane_count);
  }

  ECLOSED_INLINE size_t settle(double x, size_t window) {
    const size_t below = V::load(sorted_ + window).count_below(x);
    return below % lane_count != 0 ? window + below : search(x);
  }

  size_t search(double x) {  // among ties, the last answer often holds
    if ((last_ == 0 || sorted_[last_ - 1] < x) && (last_ == count_ || sorted_[last_] >= x))
      return last_;
    return last_ = static_cast<size_t>(std::lower_bound(sorted_, sorted_ + count_, x) - sorted_);
  }

  // If few entries lie between a group's least and greatest values, it compares each with all.
  ECLOSED_INLINE bool try_ranking_together(const double* x, size_t* ranks) {
    V lows = V::load(x), highs = lows;
    for (size_t g = lane_count; g < rank_group; g += lane_count) {
      lows = lesser(lows, V::load(x + g));
      highs = greater(highs, V::load(x + g));
    }
    const double least = lows.reduce([](auto a, auto b) { return lesser(a, b); }),
                 greatest = highs.reduce([](auto a, auto b) { return greater(a, b); });
    const size_t low = settle(least, window_for(least)),
                 high = settle(greatest, window_for(greatest));
    constexpr size_t most_between = 16 * V::per_part;  // with more, guessing each is quicker
    if (high - low > most_between) return false;
    constexpr size_t held = 4 * V::per_part;  // in registers
    for (size_t first = 0; first < rank_group; first += held) {
      size_t at[held];
      std::fill_n(at, held, low);
      for (size_t k = low; k < high; ++k) {
        for (size_t g = 0; g < held; ++g) at[g] += is_less(sorted_[k], x[first + g]);
      }
      std::copy_n(at, held, ranks + first);
    }
    return true;
  }

  const double* sorted_;
  size_t count_, last_ = 0;
  RankEstimator estimator_;
};

// Calls found(first, size, ranks) for each group of the x, with their ranks among `sorted`. It is
// quickest if the x are within the range of `expected`, and roughly in order.
template <class T, class Found>
void rank_each(const T* x, size_t n, [[maybe_unused]] const Buckets& expected, const T* sorted,
               size_t count, Context& context, Found found) {
  const auto each_group = [&](auto rank) {
    for (size_t first = 0; first < n; first += rank_group) {
      const size_t size = lesser(rank_group, n - first);
      size_t ranks[rank_group];
      rank(x + first, size, ranks);
      found(first, size, ranks);
      context.tick(size);
    }
  };
  if constexpr (std::is_same_v<T, double>) {
    constexpr size_t worth_guessing = 128;
    if (count >= worth_guessing) {
      Scratch scratch(context.memory);
      GuessingSearch search(sorted, count, expected, scratch, context);
      return each_group(
          [&](const T* own, size_t size, size_t* ranks) { search.rank(own, size, ranks); });
    }
  }
  each_group([=](const T* own, size_t size, size_t* ranks) {
    rank_by_bisection(own, size, sorted, count, ranks);
  });
}

}  // namespace eclosed::ECLOSED_ISA
