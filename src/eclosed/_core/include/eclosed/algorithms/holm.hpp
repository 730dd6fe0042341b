// Adjusted e-values on Holm's graph, where an intersection's e-value is a weighted average.
//
// The worst intersection for a hypothesis joins it to the k smallest e-values, for the first k at
// which the next one would no longer lower the average.
#pragma once

#include "../graph/plan.hpp"
#include "sort.hpp"

namespace eclosed::ECLOSED_ISA {

inline constexpr size_t small_holm_size = 64;

// Equal weights, 0 < n <= small_holm_size: tries every k, in O(n^2) steps with no branch.
// `sums` is scratch for n values, and `out` may be `e`.
template <class T, class V>
void holm_small(const V* e, V* out, V* sums, size_t n, T total_weight) {
  static constexpr auto reciprocals = [] {
    struct {
      double of[small_holm_size + 1] = {};
    } table;
    for (size_t k = 1; k <= small_holm_size; ++k) table.of[k] = 1 / static_cast<double>(k);
    return table;
  }();
  std::copy_n(e, n, sums);
  sort_by_network(sums, n);
  for (size_t k = 1; k + 1 < n; ++k) sums[k] += sums[k - 1];
  for (size_t i = 0; i < n; ++i) {
    const V own = e[i];
    V least = own;
    for (size_t k = 0; k + 1 < n; ++k) {
      least = lesser(least, (own + sums[k]) * V(T(reciprocals.of[k + 2])));
    }
    out[i] = least * V(total_weight);
  }
}

// For each i < n, calls found(i, k) with the first k <= count at which joins(i, k) is false.
// Searches run several at a time and without branches, so their cache misses overlap.
template <class Joins, class Found>
void search_each(size_t n, size_t count, Joins joins, Found found, Context& context) {
  const auto search = [&](size_t first, auto group) {
    size_t at[group] = {};
    for (size_t span = count + 1; span > 1; span -= span / 2) {
      const size_t half = span / 2;
      for (size_t g = 0; g < group; ++g) at[g] += joins(first + g, at[g] + half - 1) ? half : 0;
    }
    for (size_t g = 0; g < group; ++g) found(first + g, at[g]);
  };
  constexpr std::integral_constant<size_t, 8> group;
  context.each(n / group, [&](size_t i) { search(i * group, group); });
  for (size_t i = n - n % group; i < n; ++i) search(i, std::integral_constant<size_t, 1>());
}

// Equal weights, in O(n log n). The adjusted value is one piecewise-linear function of the
// e-value, so only values are sorted, and each result is looked up.
template <class T>
void holm_equal(const T* e, T* out, size_t n, T total_weight, Context& context) {
  Scratch scratch(context.memory);
  T* corners = scratch.take<T>(n);  // the k-th smallest e-value joins those above corners[k]
  T* sums = scratch.take<T>(n + 1);
  context.each(n, [&](size_t i) { corners[i] = e[i]; });
  sort(corners, sums, n, context);
  const auto finite =
      static_cast<size_t>(std::lower_bound(corners, corners + n, T(infinity)) - corners);

  const auto members = [](size_t k) {
    return T(static_cast<double>(static_cast<std::int64_t>(k + 1)));
  };
  Sum<T> sum;
  sums[0] = 0.0;
  context.each(finite, [&](size_t k) {
    const T value = corners[k];
    corners[k] = members(k) * value - sum.value();
    sum.add(value);
    sums[k + 1] = sum.value();
  });
  search_each(
      n, finite, [&](size_t i, size_t k) { return corners[k] < e[i]; },
      [&](size_t i, size_t k) {
        out[i] = lesser(e[i], (e[i] + sums[k]) / members(k)) * total_weight;
      },
      context);
}

// Any weights, in O(n log n): e*_i is the t that solves w_i (e_i - t) = sum_j w_j max(t - e_j, 0),
// times the total weight.
template <class T>
void holm_weighted(const T* e, T* out, const Network& network, Context& context) {
  const std::vector<double>& w = network.weights;
  const size_t n = w.size();
  Scratch scratch(context.memory);
  // Sorted e-values, first with their weights and then with the right-hand side at t = e_j.
  auto* steps = scratch.take<Keyed<T, T>>(n);
  // The sums of w e and of w over the steps before each.
  auto* sums = scratch.take<Keyed<T, T>>(n + 1);
  size_t count = 0;
  context.each(n, [&](size_t j) {
    if (w[j] > 0 && e[j] < T(infinity)) steps[count++] = {e[j], w[j]};
  });
  sort(steps, sums, count, context);

  Sum<T> weighted, mass, shortfall;
  sums[0] = {0.0, 0.0};
  context.each(count, [&](size_t k) {
    const auto [value, weight] = steps[k];
    if (k > 0) shortfall.add(mass.value() * (value - steps[k - 1].key));
    steps[k].extra = shortfall.value();
    weighted.add(weight * value);
    mass.add(weight);
    sums[k + 1] = {weighted.value(), mass.value()};
  });
  const auto joins = [&](size_t i, size_t k) {
    return steps[k].extra < w[i] * (e[i] - steps[k].key);
  };
  const auto found = [&](size_t i, size_t k) {
    const T mean = w[i] > 0 ? (w[i] * e[i] + sums[k].key) / (w[i] + sums[k].extra) : T(0.0);
    out[i] = lesser(e[i], mean) * network.total_weight;
  };
  search_each(n, count, joins, found, context);
}

}  // namespace eclosed::ECLOSED_ISA
