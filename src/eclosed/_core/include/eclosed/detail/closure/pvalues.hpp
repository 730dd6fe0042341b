// Adjusted p-values by the classical sequentially rejective procedure.
//
// Reject the hypothesis with the least p_j / w_j, update the graph, and repeat. Each adjusted
// p-value is the largest such ratio so far, and at most 1. The cost is a sort on Holm's graph, and
// one graph update for each rejection on any other.
#pragma once

#include "../sorting/radix_sort.hpp"
#include "method.hpp"

namespace eclosed::ECLOSED_ISA {

// On Holm's graph the order of the ratios never changes, so one sort serves. `out` starts at 1.
template <class T>
void holm_pvalues(const Plan& plan, const double* p, bool omit, double* out, Context& context) {
  const double total_weight = plan.network.total_weight;
  if (total_weight == 0) return;
  Scratch scratch(context.memory);
  auto* order = scratch.take<Keyed<T, size_t>>(plan.size);
  auto* spare = scratch.take<Keyed<T, size_t>>(plan.size);
  size_t count = 0;
  context.each(plan.size, [&](size_t j) {
    if (plan.holm_weight(j) == 0 || (omit && std::isnan(p[j]))) return;
    order[count++] = {T(std::isnan(p[j]) ? 1 : std::fabs(p[j])) / T(plan.holm_weight(j)), j};
  });
  sort(order, spare, count, context);
  Sum<double> remaining;
  context.each(count, [&](size_t from_end) {
    auto& [ratio, j] = order[count - 1 - from_end];
    remaining.add(plan.holm_weight(j));
    ratio = ratio * (T(remaining.value()) / T(total_weight));
  });
  T level = 0.0;
  for (size_t k = 0; k < count && level < T(1.0); ++k) {
    level = greater(level, order[k].key);
    out[order[k].payload] = narrow(lesser(level, T(1.0)));
  }
}

// On an explicit graph, with a heap of the ratios. A ratio only falls, so a node's newest entry
// comes out before its stale ones. `out` starts at 1.
template <class T>
void graph_pvalues(const Plan& plan, Removal<T>& graph, std::vector<Keyed<T, Index>>& heap,
                   const double* p, bool omit, double* out) {
  const auto later = [](const auto& a, const auto& b) { return b < a; };
  const auto offer = [&](Index j) {
    const double value = std::isnan(p[j]) ? 1 : p[j];
    if (!(T(value) < graph.weights[j])) return;  // a ratio of 1 or more changes nothing
    heap.push_back({T(std::fabs(value)) / graph.weights[j], j});
    std::push_heap(heap.begin(), heap.end(), later);
  };
  graph.reset();
  for (Index j : plan.layout.node_at) {
    if (omit && std::isnan(p[j])) graph.remove(j, [](Index) {});
  }
  for (Index j = 0; j < plan.size; ++j) offer(j);
  T level = 0.0;
  while (!heap.empty()) {
    std::pop_heap(heap.begin(), heap.end(), later);
    const auto [ratio, j] = heap.back();
    heap.pop_back();
    if (graph.is_removed(j)) continue;
    level = greater(level, ratio);
    out[j] = narrow(level);
    graph.remove(j, offer);
  }
}

// On a small graph, by the closure that the procedure is a shortcut for: the adjusted p-value is
// the largest, over the intersections I that contain it, of the least p_j / w_j(I). An omitted
// p-value is read as 0, which leaves out every intersection in which it has weight.
template <class V>
void pvalues_by_enumeration(const Plan& plan, const double* reciprocals, const V* p, V* out) {
  const SparseRows& terms = plan.intersections.terms;
  const auto pvalue_of = [&](size_t entry) {
    V least(1.0);
    for (size_t at = terms.start[entry], end = terms.start[entry + 1]; at < end; ++at) {
      least = lesser(least, p[terms.node[at]] * V(reciprocals[at]));
    }
    return least;
  };
  std::fill_n(out, plan.size, V(0.0));
  plan.intersections.fold(out, plan.size, pvalue_of,
                          [](const V& a, const V& b) { return greater(a, b); });
}

inline void small_graph_pvalues(const Plan& plan, const double* p, size_t rows, bool omit,
                                double* out, Context& context) {
  const FlagScope flags;
  const size_t n = plan.size, step = 16 * lane_count;
  const std::vector<double>& weights = plan.intersections.terms.weight;
  Scratch scratch(context.memory);
  double* reciprocals = scratch.take<double>(weights.size());
  double* plain = scratch.take<double>(step * n);
  for (size_t at = 0; at < weights.size(); ++at) reciprocals[at] = 1 / weights[at];
  for (size_t first = 0; first < rows; first += step, p += step * n, out += step * n) {
    const size_t count = lesser(step, rows - first);
    const bool complete = all_within(p, count * n, 0, 1);
    for (size_t i = 0; !complete && i < count * n; ++i)
      plain[i] = std::isnan(p[i]) ? !omit : std::fabs(p[i]);
    for_each_lane_block(complete ? p : plain, out, count, n, context,
                        [&](const auto* columns, auto* results) {
                          pvalues_by_enumeration(plan, reciprocals, columns, results);
                        });
    for (size_t i = 0; !complete && omit && i < count * n; ++i)
      out[i] = std::isnan(p[i]) ? p[i] : out[i];
  }
}

// Throws for the first of `rows` families of n that has a bad p-value, if there is one.
inline void check_pvalues(const double* p, size_t rows, size_t n, NanPolicy nan_policy,
                          Context& context) {
  if (all_within(p, rows * n, 0, 1)) return;
  context.each(rows * n, [&](size_t at) {
    if (std::isnan(p[at]) ? nan_policy != NanPolicy::raise : 0 <= p[at] && p[at] <= 1) return;
    throw Error(Fault::pvalue, "the p-value of hypothesis {column} in family {row} is {value}",
                p[at], at / n, at % n);
  });
}

// `out` must not overlap `p`.
inline void adjust_pvalues_batch(const Plan& plan, const double* p, size_t rows,
                                 NanPolicy nan_policy, double* out, Context& context) {
  const size_t n = plan.size;
  const bool omit = nan_policy == NanPolicy::omit;
  check_pvalues(p, rows, n, nan_policy, context);
  if (plan.shortcuts && !plan.intersections.empty()) {
    return small_graph_pvalues(plan, p, rows, omit, out, context);
  }
  const size_t step = 4096 / (n + 1) + 1;
  for (size_t first = 0; n > 0 && first < rows; first += step) {
    with_enough_range([&](auto zero) {
      using T = decltype(zero);
      const auto each_row = [&](auto solve) {
        for (size_t at = first * n; at < (std::min)(rows, first + step) * n; at += n) {
          for (size_t j = at; j < at + n; ++j) out[j] = omit && std::isnan(p[j]) ? p[j] : 1;
          solve(at);
          context.tick(n);
        }
      };
      if (plan.kind == Kind::holm) {
        return each_row([&](size_t at) { holm_pvalues<T>(plan, p + at, omit, out + at, context); });
      }
      if (plan.has_families()) {
        return each_row([&](size_t at) {
          gatekeeping_pvalues<T>(plan.families, p + at, omit, out + at, context);
        });
      }
      Removal<T> graph(plan.network, context);
      std::vector<Keyed<T, Index>> heap;
      each_row([&](size_t at) { graph_pvalues(plan, graph, heap, p + at, omit, out + at); });
    });
  }
}

}  // namespace eclosed::ECLOSED_ISA
