// Many searches in one sorted table. Each takes O(log n), with few unpredictable branches.
#pragma once

#include "radix_sort.hpp"

namespace eclosed::ECLOSED_ISA {

// Whether a < b, for numbers that are not negative, with no branch.
ECLOSED_INLINE bool is_less(double a, double b) { return ordinal(a) < ordinal(b); }
ECLOSED_INLINE bool is_less(const Wide& a, const Wide& b) {
  return (a.scale < b.scale) | ((a.scale == b.scale) & (a.mantissa < b.mantissa));
}

// For each i < n, calls found(i, k) with the number k of `sorted` values below x[i]. Several binary
// searches run side by side, with no branches.
template <class T, class Found>
void rank_by_bisection(const T* x, size_t n, const T* sorted, size_t count, Context& context,
                       Found found) {
  static constexpr size_t group = 4;  // static, or MSVC would not treat it as constant in a lambda
  context.each((n + group - 1) / group, [&](size_t first) {
    first *= group;
    size_t at[group] = {};
    for (size_t left = count + 1; left > 1; left -= left / 2) {
      for (size_t g = 0; g < group; ++g) {
        at[g] += is_less(sorted[at[g] + left / 2 - 1], x[lesser(first + g, n - 1)]) * (left / 2);
      }
    }
    for (size_t g = 0; g < group && first + g < n; ++g) found(first + g, at[g]);
  });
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

// The same ranks for a long table. A good guess is settled by counting in a small
// window, with no unpredictable branch.
template <class Found>
void rank_by_guessing(const double* x, size_t n, const Buckets& expected, const double* sorted,
                      size_t count, Context& context, Found found) {
  Scratch scratch(context.memory);
  const RankEstimator estimator(sorted, count, expected, scratch, context);
  size_t last = 0;
  const auto search = [=, &last](double own) {  // among ties, the last answer often holds
    if ((last == 0 || sorted[last - 1] < own) && (last == count || sorted[last] >= own))
      return last;
    return last = static_cast<size_t>(std::lower_bound(sorted, sorted + count, own) - sorted);
  };
  constexpr size_t group = 64, half = lane_count / 2;
  for (size_t first = 0; first < n; first += group) {
    const size_t size = lesser(group, n - first);
    size_t at[group];
    for (size_t g = 0; g < size; ++g) {
      at[g] = lesser(greater(estimator.guess(x[first + g]), half) - half, count - lane_count);
      ECLOSED_PREFETCH(sorted + at[g] + half);
    }
    for (size_t g = 0; g < size; ++g) {
      const size_t below = Lanes<double>::load(sorted + at[g]).count_below(x[first + g]);
      at[g] = below % lane_count != 0 ? at[g] + below : search(x[first + g]);
    }
    for (size_t g = 0; g < size; ++g) found(first + g, at[g]);
    context.tick(size);
  }
}

// For each i < n, calls found(i, k) with the number k of `sorted` values below x[i]. It is quickest
// if the x are within the range of `expected`, and roughly in order.
template <class T, class Found>
void rank_each(const T* x, size_t n, [[maybe_unused]] const Buckets& expected, const T* sorted,
               size_t count, Context& context, Found found) {
  if constexpr (std::is_same_v<T, double>) {
    constexpr size_t worth_guessing = 128;
    if (count >= worth_guessing)
      return rank_by_guessing(x, n, expected, sorted, count, context, found);
  }
  rank_by_bisection(x, n, sorted, count, context, found);
}

}  // namespace eclosed::ECLOSED_ISA
