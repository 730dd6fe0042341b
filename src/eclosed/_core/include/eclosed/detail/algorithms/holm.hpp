// Adjusted e-values on Holm's graph, where an intersection's e-value is a weighted average.
//
// The worst intersection for a hypothesis joins it to the k smallest e-values, for the first k at
// which the next one would no longer lower the average.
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
  T* dealt = scratch.take<T>(n);
  T* sums = scratch.take<T>(n + 1);  // of the k smallest e-values
  T* corners = out;                  // the next smallest joins the e-values above corners[k]
  Deal<T> deal(e, n, Deal<T>::take_counts(n, scratch), context);
  deal.into(dealt);
  deal.finish(dealt, corners, sums);
  const auto finite =
      static_cast<size_t>(std::lower_bound(corners, corners + n, T(infinity)) - corners);

  const auto members = [](size_t k) {
    return T(static_cast<double>(static_cast<std::int64_t>(k + 1)));
  };
  constexpr size_t run = 64;  // short enough to need no compensation of its own
  Sum<T> sum;
  T corner = sums[0] = 0.0;
  for (size_t first = 0; first < finite; first += run) {
    const T base = sum.value();
    T part = 0.0;
    for (size_t k = first, end = lesser(first + run, finite); k < end; ++k) {
      const T value = corners[k];
      part += value;
      sums[k + 1] = base + part;
      corners[k] = corner = greater(corner, members(k + 1) * value - sums[k + 1]);  // never falling
    }
    sum.add(part);
    context.tick(run);
  }
  rank_each(dealt, n, corners, finite, context, [=](size_t i, size_t k) {
    dealt[i] = lesser(dealt[i], (dealt[i] + sums[k]) / members(k)) * total_weight;
  });
  deal.take_back(dealt, out);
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
