// Adjusted e-values on small graphs, by methods that take more steps but have no branches.
//
// Each is written over a type V, which is one number or the same entry of sixteen families. Each
// multiplies only by positive constants, so infinite e-values never give NaN. `e` and `out` are by
// hypothesis.
#pragma once

#include "../graph/plan.hpp"
#include "../sorting/sorting_network.hpp"

namespace eclosed::ECLOSED_ISA {

inline constexpr size_t small_holm_size = 32, small_weighted_holm_size = 64, small_path_size = 64;

// Any graph, by the definition: e*_i = min over I that contain i of sum_j w_j(I) e_j. The cost is
// the length of the list of intersections.
template <class V>
void adjust_by_enumeration(const Plan& plan, const V* e, V* out) {
  const Intersections& list = plan.nested ? plan.possible_intersections : plan.intersections;
  const Index *start = list.terms.start.data(), *term = list.terms.node.data();
  const double* weight = list.terms.weight.data();
  const auto evalue_of = [=](size_t entry) {
    V sum(0.0);
    for (size_t at = start[entry]; at < start[entry + 1]; ++at) sum += e[term[at]] * V(weight[at]);
    return sum;
  };
  for (size_t j = 0; j < plan.size; ++j) out[j] = plan.nested ? V(infinity) : e[j];
  list.fold(out, plan.size, evalue_of, [](const V& a, const V& b) { return lesser(a, b); });
  // In a nested graph, an intersection that contains a parent contains its children too.
  const Layout& layout = plan.layout;
  for (size_t place = 0; plan.nested && place < plan.size; ++place) {
    V& own = out[layout.node_at[place]];
    for (size_t at = layout.parents.start[place]; at < layout.parents.start[place + 1]; ++at) {
      own = lesser(own, out[layout.node_at[layout.parents.node[at]]]);
    }
  }
}

// A chain or a ring: e*_i = sum_j w_j min(e_j, ..., e_i), going backward from i. It takes O(n^2).
template <class V>
void adjust_small_path(const Plan& plan, const V* e, V* out) {
  const size_t n = plan.size;
  const Index* node_at = plan.layout.node_at.data();
  const double* weights = plan.layout.weights.data();
  for (size_t i = 0; i < n; ++i) {
    V least = e[node_at[i]], total(0.0);
    const auto go_back = [&](size_t from, size_t to) {
      for (size_t place = from; place-- > to;) {
        least = lesser(least, e[node_at[place]]);
        if (weights[place] > 0) total += least * V(weights[place]);
      }
    };
    go_back(i + 1, 0);
    if (plan.kind == Kind::ring) go_back(n, i + 1);
    out[node_at[i]] = lesser(e[node_at[i]], total);
  }
}

// Holm's graph with equal weights: e*_i = min over k of (e_i + S_k) / (k + 1), where S_k is the sum
// of the k smallest. It takes O(n^2). `sums` is scratch for n values.
template <class V>
void adjust_small_holm(const Plan& plan, const V* e, V* out, V* sums) {
  static constexpr auto reciprocals = [] {
    struct {
      double of[small_holm_size + 1] = {};
    } table;
    for (size_t k = 1; k <= small_holm_size; ++k) table.of[k] = 1 / static_cast<double>(k);
    return table;
  }();
  const size_t n = plan.size;
  std::copy_n(e, n, sums);
  sort_by_network(sums, n);
  for (size_t k = 1; k + 1 < n; ++k) sums[k] += sums[k - 1];
  if constexpr (std::is_same_v<V, Lanes<double>>) {  // in this order, a result stays in registers
    for (size_t i = 0; i < n; ++i) {
      V least = e[i];
      for (size_t k = 0; k + 1 < n; ++k) {
        least = lesser(least, (e[i] + sums[k]) * V(reciprocals.of[k + 2]));
      }
      out[i] = least;
    }
  } else {  // and in this one, no step waits for the one before
    std::copy_n(e, n, out);
    for (size_t k = 0; k + 1 < n; ++k) {
      const V sum = sums[k], reciprocal(reciprocals.of[k + 2]);
      for (size_t i = 0; i < n; ++i) out[i] = lesser(out[i], (e[i] + sum) * reciprocal);
    }
  }
  const V total_weight(plan.network.total_weight);
  for (size_t i = 0; i < n; ++i) out[i] = out[i] * total_weight;
}

// Holm's graph with any weights. Hypothesis k joins i's least intersection if
//
//   sum_j w_j max(e_k - e_j, 0) < w_i (e_i - e_k),
//
// and e*_i is that intersection's weighted mean. It takes O(n^2), and V must hold doubles. `spare`
// is scratch for 4n values.
template <class V>
void adjust_small_weighted_holm(const Plan& plan, const V* e, V* out, V* spare) {
  const size_t n = plan.size;
  const double* w = plan.network.weights.data();
  // An infinite e-value joins nothing, so it counts as a 0 that has no weight.
  V *values = spare, *masses = spare + n, *products = spare + 2 * n, *deficits = spare + 3 * n;
  const V zero(0.0), infinite(infinity);
  for (size_t j = 0; j < n; ++j) {
    values[j] = where_less(e[j], infinite, e[j], zero);
    masses[j] = where_less(e[j], infinite, V(w[j]), zero);
    products[j] = masses[j] * values[j];
  }
  for (size_t k = 0; k < n; ++k) {
    V deficit = zero;
    for (size_t j = 0; j < n; ++j) deficit += masses[j] * greater(values[k] - values[j], zero);
    deficits[k] = deficit;
  }
  for (size_t i = 0; i < n; ++i) {
    out[i] = zero;
    if (w[i] == 0) continue;
    V sum = products[i], mass(w[i]);
    for (size_t k = 0; k < n; ++k) {
      const V excess = V(w[i]) * (values[i] - values[k]);
      sum += where_less(deficits[k], excess, products[k], zero);
      mass += where_less(deficits[k], excess, masses[k], zero);
    }
    const V mean = where_less(e[i], infinite, lesser(e[i], sum / mass), infinite);
    out[i] = mean * V(plan.network.total_weight);
  }
}

// A graph without cycles, by the sweep of sweep.hpp along its schedule. It adds the same terms in
// the same order, and so gives the same bits. `values` is scratch for n values.
template <class V>
void adjust_by_schedule(const Plan& plan, const V* e, V* out, V* values) {
  const SweepSchedule& schedule = plan.schedule;
  const Index *node_at = plan.layout.node_at.data(), *child = schedule.children.node.data();
  const double *weights = plan.layout.weights.data(), *share = schedule.children.weight.data();
  for (size_t target = 0; target < plan.size; ++target) {
    const V& own = values[target] = e[node_at[target]];
    V total = weights[target] > 0 ? own * V(weights[target]) : V(0.0);
    for (size_t visit = schedule.first_visit[target]; visit < schedule.first_visit[target + 1];
         ++visit) {
      size_t at = schedule.children.start[visit];
      V continuation = values[child[at]] * V(share[at]);
      while (++at < schedule.children.start[visit + 1]) {
        continuation += values[child[at]] * V(share[at]);
      }
      const size_t place = schedule.place[visit];
      const V value = values[place] = lesser(e[node_at[place]], continuation);
      if (weights[place] > 0) total += value * V(weights[place]);
    }
    out[node_at[target]] = lesser(own, total);
  }
}

}  // namespace eclosed::ECLOSED_ISA
