// Adjusted e-values on Holm's graph, where an intersection's e-value is a weighted average.
//
// The least intersection for a hypothesis joins it to the k smallest e-values, for the first k at
// which the next one would no longer lower the average. With equal weights, and S_k their sum,
//
//   e*_i = min over k of (e_i + S_k) / (k + 1).
//
// The cost is that of a sort: O(n log n) time and O(n) memory.
#pragma once

#include "../graph/plan.hpp"
#include "../sorting/search.hpp"
#include "../sorting/sorting_network.hpp"

namespace eclosed::ECLOSED_ISA {

inline constexpr size_t small_holm_size = 64;

// Equal weights, 0 < n <= small_holm_size: tries every k, in O(n^2) steps with no branch.
// `sums` is scratch for n values.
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

// Equal weights, in O(n log n). The adjusted value is one piecewise-linear function of the
// e-value, so only values are sorted, and each result is looked up. The lookups go in the order of
// the sort's first round, which keeps them in cache.
template <class T>
void holm_equal(const T* e, T* out, size_t n, T total_weight, Context& context) {
  Scratch scratch(context.memory);
  T* bucketed = scratch.take<T>(n);
  T* sums = scratch.take<T>(n + 1);  // of the k smallest e-values
  T* breakpoints = out;  // above breakpoints[k], an e-value is averaged with more than k others
  RadixPass<T> pass(e, n, RadixPass<T>::take_counts(n, scratch), context);
  pass.scatter(bucketed);
  pass.finish(bucketed, breakpoints, sums);
  const auto finite = static_cast<size_t>(
      std::lower_bound(breakpoints, breakpoints + n, T(infinity)) - breakpoints);

  const auto members = [](size_t k) {
    return T(static_cast<double>(static_cast<std::int64_t>(k + 1)));
  };
  constexpr size_t run = 64;  // short enough to need no compensation of its own
  Sum<T> sum;
  T breakpoint = sums[0] = 0.0;
  for (size_t first = 0; first < finite; first += run) {
    const T base = sum.value();
    T part = 0.0;
    for (size_t k = first, end = lesser(first + run, finite); k < end; ++k) {
      const T value = breakpoints[k];
      part += value;
      sums[k + 1] = base + part;
      // Rounding must not put the breakpoints out of order.
      breakpoints[k] = breakpoint = greater(breakpoint, members(k + 1) * value - sums[k + 1]);
    }
    sum.add(part);
    context.tick(run);
  }
  rank_each(bucketed, n, breakpoints, finite, context, [=](size_t i, size_t k) {
    bucketed[i] = lesser(bucketed[i], (bucketed[i] + sums[k]) / members(k)) * total_weight;
  });
  pass.unscatter(bucketed, out);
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
    steps[k].payload = shortfall.value();
    weighted.add(weight * value);
    mass.add(weight);
    sums[k + 1] = {weighted.value(), mass.value()};
  });
  const auto joins = [&](size_t i, size_t k) {
    return steps[k].payload < w[i] * (e[i] - steps[k].key);
  };
  const auto found = [&](size_t i, size_t k) {
    const T mean = w[i] > 0 ? (w[i] * e[i] + sums[k].key) / (w[i] + sums[k].payload) : T(0.0);
    out[i] = lesser(e[i], mean) * network.total_weight;
  };
  search_each(n, count, joins, found, context);
}

}  // namespace eclosed::ECLOSED_ISA
