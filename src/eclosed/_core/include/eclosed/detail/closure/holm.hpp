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

// Up to this size, sixteen families and their tables fit in cache together.
inline constexpr size_t medium_holm_size = 2048;

// For a count below 2^52. Unlike a cast, it can be vectorised without AVX-512.
inline double as_double(size_t count) { return bit_cast<double>(bits_of(0x1p52) | count) - 0x1p52; }

// The adjusted value is one piecewise-linear function of the e-value. This replaces the sorted
// e-values by its breakpoints: above the k-th, an e-value is averaged with more than k others. It
// also sets sums[k] to S_k, for k up to n. No e-value is above the last. V is one number, or lanes.
template <class V>
void find_breakpoints(V* sorted, V* sums, size_t n, Context& context) {
  constexpr size_t run = 64;  // short enough to need no compensation of its own
  const V zero(0.0), infinite(infinity);
  Sum<V> sum;
  V breakpoint = sums[0] = zero;
  for (size_t first = 0; first < n; first += run) {
    const V base = sum.value();
    V part = zero;
    for (size_t k = first, end = lesser(first + run, n); k < end; ++k) {
      const V value = sorted[k];
      part += where_less(value, infinite, value, zero);
      const V total = sums[k + 1] = base + part;
      // Rounding must not put the breakpoints out of order.
      sorted[k] = breakpoint = greater(breakpoint, V(as_double(k + 2)) * value - total);
    }
    sum.add(part);
    context.tick(run * width<V>);
  }
}

template <class V>
ECLOSED_INLINE V holm_value(const V& own, const V& others, const V& members,
                            const V& total_weight) {
  return lesser(own, (own + others) / members) * total_weight;
}

// Equal weights. Only values are sorted, and each result is looked up. The lookups go in the order
// of the sort's first pass, which keeps them in cache.
template <class T>
void holm_equal(const T* e, T* out, size_t n, T total_weight, Context& context) {
  Scratch scratch(context.memory);
  T* bucketed = scratch.take<T>(n);
  T* sums = scratch.take<T>(n + 1);
  T* breakpoints = out;
  RadixPass<T> pass(e, n, RadixPass<T>::take_room(n, scratch), true, context);
  pass.scatter(bucketed);
  pass.finish(bucketed, breakpoints, sums);
  find_breakpoints(breakpoints, sums, n, context);
  const auto adjust = [=](size_t first, size_t size, const size_t* ranks) {
    T* own = bucketed + first;
    T others[rank_group];  // looked up first, so that the divisions can be vectorised
    for (size_t g = 0; g < size; ++g) others[g] = sums[ranks[g]];
    for (size_t g = 0; g < size; ++g)
      own[g] = holm_value(own[g], others[g], T(as_double(ranks[g] + 1)), total_weight);
  };
  rank_each(bucketed, n, pass.buckets(), breakpoints, n - 1, context, adjust);
  pass.unscatter(bucketed, out);
}

// The same steps for sixteen families in lanes. prepare(sorted, sums) does what `find_breakpoints`
// does, and finish(own, others, members) what `holm_value` does. `e` and `out` have room for a
// whole number of `LaneSearch` groups.
template <class Prepare, class Finish>
void sort_and_look_up(Lanes<double>* e, Lanes<double>* out, size_t n, Context& context,
                      Prepare prepare, Finish finish) {
  using V = Lanes<double>;
  constexpr size_t group = LaneSearch::group;
  Scratch scratch(context.memory);
  const size_t size = LaneSearch::size_for(n - 1);
  V* breakpoints = scratch.take<V>(size);
  V* sums = scratch.take<V>(n + 1);
  std::copy_n(e, n, breakpoints);
  std::fill_n(e + n, (group - n % group) % group, V(0.0));
  sort_lanes(breakpoints, n);
  prepare(breakpoints, sums);
  std::fill(breakpoints + n - 1, breakpoints + size, V(infinity));
  const LaneSearch search(breakpoints, n - 1);
  for (size_t first = 0; first < n; first += group) {
    V ranks[group], others[group];
    search.find(e + first, sums, ranks, others);
    for (size_t g = 0; g < group; ++g)
      out[first + g] = finish(e[first + g], others[g], ranks[g] + 1.0);
  }
}

// It gives the same bits as `holm_equal`.
inline void holm_equal_in_lanes(Lanes<double>* e, Lanes<double>* out, size_t n, double total_weight,
                                Context& context) {
  using V = Lanes<double>;
  const auto prepare = [&](V* sorted, V* sums) { find_breakpoints(sorted, sums, n, context); };
  sort_and_look_up(e, out, n, context, prepare,
                   [=](const V& own, const V& others, const V& members) {
                     return holm_value(own, others, members, V(total_weight));
                   });
}

// For logs that are too far apart for doubles, without ever leaving the log scale. Each sum is
// taken relative to its largest term. A log must be infinite, or far below 2^60 in size.
inline void holm_logs_in_lanes(Lanes<double>* logs, Lanes<double>* out, size_t n,
                               double total_weight, Context& context) {
  using V = Lanes<double>;
  const V top(0x1p60), bottom(-0x1p60);  // they stand in for the infinities
  const auto exp_of = [](const V& x) {
    return V::zip(greater(x, V(-exp_range)), x, [](auto part, auto) { return exp_in_range(part); });
  };
  const auto log_of = [](const V& x) {
    return V::zip(x, x, [](auto part, auto) { return log_in_range(part); });
  };
  for (size_t j = 0; j < n; ++j) logs[j] = lesser(greater(logs[j], bottom), top);
  const auto prepare = [&](V* sorted, V* sums) {
    V previous = sums[0] = bottom, breakpoint = bottom, relative_sum = 0.0;
    for (size_t k = 0; k < n; ++k) {
      const V own = sorted[k];
      relative_sum = relative_sum * exp_of(previous - own) + 1.0;
      sums[k + 1] = (previous = own) + log_of(relative_sum);
      sorted[k] = breakpoint = greater(breakpoint, own + log_of(as_double(k + 2) - relative_sum));
    }
  };
  const V log_weight(log_wide(total_weight));
  sort_and_look_up(
      logs, out, n, context, prepare, [&](const V& own, const V& others, const V& members) {
        const V found =
            own + (log_of(lesser((1.0 + exp_of(others - own)) / members, V(1.0))) + log_weight);
        return where_less(own, top, where_less(bottom, own, found, V(-infinity)), V(infinity));
      });
}

// Any weights: e*_i is the total weight times the t that solves
//
//   w_i (e_i - t) = D(t),    where D(t) = sum_j w_j max(t - e_j, 0) is the deficit below t.
template <class T>
void holm_weighted(const T* e, T* out, const Network& network, Context& context) {
  const std::vector<double>& w = network.weights;
  const size_t n = w.size();
  Scratch scratch(context.memory);
  // First the sorted e-values with their weights, and then with the sum of w e before each.
  auto* steps = scratch.take<Keyed<T, T>>(n + 1);
  auto* spare = scratch.take<Keyed<T, T>>(n + 1);
  size_t count = 0;
  context.each(n, [&](size_t j) {
    if (w[j] > 0 && e[j] < T(infinity)) steps[count++] = {e[j], w[j]};
    out[j] = w[j] > 0 ? w[j] * e[j] : T(0.0);
  });
  sort(steps, spare, count, context);

  T* const deficits = reinterpret_cast<T*>(spare);  // D at each step
  T* const masses = deficits + n + 1;               // the sum of w before it
  Sum<T> weighted, mass, deficit;
  steps[count] = {count > 0 ? steps[count - 1].key : T(0.0), 0.0};
  context.each(count + 1, [&](size_t k) {
    const auto [value, weight] = steps[k];
    if (k > 0) deficit.add(mass.value() * (value - steps[k - 1].key));
    deficits[k] = k > 0 ? greater(deficits[k - 1], deficit.value()) : T(0.0);
    steps[k].payload = weighted.value();
    masses[k] = mass.value();
    weighted.add(weight * value);
    mass.add(weight);
  });

  // No step whose deficit reaches w_i e_i joins, and the last that does is seldom far below those.
  Index* bounds = scratch.take<Index>(n);
  rank_each(out, n, Buckets::of_everything(), deficits, count, context,
            [=](size_t first, size_t size, const size_t* ranks) {
              for (size_t g = 0; g < size; ++g) bounds[first + g] = static_cast<Index>(ranks[g]);
            });
  context.each(n, [&](size_t i) {
    const size_t ahead = greater(size_t{bounds[lesser(i + 12, n - 1)]}, size_t{2}) - 2;
    ECLOSED_PREFETCH(steps + lesser(ahead, count));
    ECLOSED_PREFETCH(steps + lesser(ahead + 2, count));
    ECLOSED_PREFETCH(deficits + lesser(ahead, count));
    ECLOSED_PREFETCH(masses + lesser(ahead + 1, count));
    if (w[i] == 0) return;
    const size_t k = search_downward(
        bounds[i], [&](size_t at) { return deficits[at] < w[i] * (e[i] - steps[at].key); });
    const T mean = (out[i] + steps[k].payload) / (w[i] + masses[k]);
    out[i] = lesser(e[i], mean) * network.total_weight;
  });
}

}  // namespace eclosed::ECLOSED_ISA
