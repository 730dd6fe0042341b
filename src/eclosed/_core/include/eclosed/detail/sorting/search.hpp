// Many searches in one sorted table, arranged so that their cache misses overlap.
#pragma once

#include "radix_sort.hpp"

namespace eclosed::ECLOSED_ISA {

// For each i < n, calls found(i, k) with the first k <= count at which before(i, k) is false.
template <class Before, class Found>
void search_each(size_t n, size_t count, Before before, Found found, Context& context) {
  const auto search = [&](size_t first, auto group_constant) {
    constexpr size_t group = decltype(group_constant)::value;
    size_t at[group] = {};
    for (size_t left = count + 1; left > 1; left -= left / 2) {
      const size_t half = left / 2;
      for (size_t g = 0; g < group; ++g) at[g] += before(first + g, at[g] + half - 1) ? half : 0;
    }
    for (size_t g = 0; g < group; ++g) found(first + g, at[g]);
  };
  static constexpr size_t group = 8;
  context.each(n / group,
               [&](size_t i) { search(i * group, std::integral_constant<size_t, group>()); });
  for (size_t i = n - n % group; i < n; ++i) search(i, std::integral_constant<size_t, 1>());
}

// Guesses where a number falls among sorted ones, from its leading bits.
template <class T>
class RankEstimator {
 public:
  RankEstimator(const T* sorted, size_t n, Scratch& scratch, Context& context) {
    constexpr size_t stride = 4;  // a guess need not be closer than this
    const size_t most = n / 16 + 2;
    const T* positive = std::upper_bound(sorted, sorted + n, T(0.0));
    if (positive != sorted + n) buckets_ = Buckets(radix(*positive), radix(sorted[n - 1]), most);
    before_ = scratch.filled(most + 1, size_t{0});
    context.each(n / stride, [*this, sorted](size_t i) {
      before_[buckets_.of(key(sorted[i * stride + stride / 2])) + 1] = (i + 1) * stride;
    });
    for (size_t b = 0; b < most; ++b) before_[b + 1] = greater(before_[b], before_[b + 1]);
  }

  // About how many are below x, if those in its bucket are evenly spread.
  ECLOSED_INLINE size_t guess(T x) const {
    const std::int64_t bits = key(x);
    const std::uint64_t fraction = buckets_.offset(bits) << (63 - buckets_.shift) << 1 >> 48;
    const size_t* bucket = before_ + buckets_.of(bits);
    return bucket[0] + static_cast<size_t>(((bucket[1] - bucket[0]) * fraction) >> 16);
  }

 private:
  ECLOSED_INLINE std::int64_t key(T x) const {
    return lesser(greater(radix(x), buckets_.low), buckets_.high);
  }

  Buckets buckets_{0, 0, 2};
  size_t* before_;  // about how many of the sorted numbers are in earlier buckets
};

// For each i < n, calls found(i, k) with the number k of `sorted` values below x[i]. A good guess
// is settled by counting in a small window, with no unpredictable branch.
template <class T, class Found>
void rank_each(const T* x, size_t n, const T* sorted, size_t count, Context& context, Found found) {
  if (count < lane_count) {
    return search_each(
        n, count, [=](size_t i, size_t k) { return sorted[k] < x[i]; }, found, context);
  }
  Scratch scratch(context.memory);
  const RankEstimator<T> estimator(sorted, count, scratch, context);
  size_t last = 0;
  const auto search = [=, &last](T own) {  // among ties, the last answer often holds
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
    }
    for (size_t g = 0; g < size; ++g) {
      const size_t below = Lanes<T>::load(sorted + at[g]).count_below(x[first + g]);
      at[g] = below % lane_count != 0 ? at[g] + below : search(x[first + g]);
    }
    for (size_t g = 0; g < size; ++g) found(first + g, at[g]);
    context.tick(size);
  }
}

}  // namespace eclosed::ECLOSED_ISA
