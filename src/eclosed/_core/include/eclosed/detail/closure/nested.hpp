// Nested graphs, in which a true null makes all its descendants true nulls.
//
// The only possible intersections I are closed downward, so nothing above one stops the weight.
// With m_j = w_j + sum_p m_p q_pj, the weight that reaches j when all its ancestors are left out,
//
//   e_I = sum over j in I of e_j (w_j + sum over parents p outside I of m_p q_pj).
//
// On a forest, the least I for i is the subtree of i or of one of its ancestors, which takes O(n)
// to find. On other graphs it is a minimum cut; see minimum_cut.hpp.
#pragma once

#include "../graph/plan.hpp"

namespace eclosed::ECLOSED_ISA {

// An omitted hypothesis passes its weight to its children, which are in any intersection that it is
// in. So it counts as the sum of their e-values, weighted by its edges. `given` has NaN for those.
template <class T>
void replace_omitted(const Plan& plan, const double* given, T* e, Context& context) {
  const SparseRows& children = plan.network.children;
  context.each(plan.size, [&](size_t from_end) {
    const Index j = plan.layout.node_at[plan.size - 1 - from_end];
    if (!std::isnan(given[j])) return;
    e[j] = 0.0;
    for (Index at = children.start[j]; at < children.start[j + 1]; ++at) {
      e[j] += children.weight[at] * e[children.node[at]];
    }
  });
}

// e*_i = min over a, of i and its ancestors, of m_a e_a + the sum of w_k e_k over a's descendants.
template <class T>
void nested_forest(const Plan& plan, const T* e, T* out, Context& context) {
  const Layout& layout = plan.layout;
  const size_t n = plan.size;
  const auto times = [](T weight, T evalue) { return weight > T(0.0) ? weight * evalue : T(0.0); };
  // Nodes are in preorder, so one entry for each depth is enough.
  Scratch scratch(context.memory);
  Sum<T>* below =
      scratch.filled(plan.height + 2, Sum<T>{});  // of the finished subtrees at each depth
  bool* is_infinite = scratch.filled(plan.height + 2, false);  // which a compensated sum cannot be
  context.each(n, [&](size_t from_end) {
    const size_t place = n - 1 - from_end, depth = plan.depth[place], j = layout.node_at[place];
    const T sum = std::exchange(below[depth + 1], {}).value();
    out[j] = std::exchange(is_infinite[depth + 1], false) ? T(infinity) : sum;
    if (const T subtree = out[j] + times(layout.weights[place], e[j]); subtree < T(infinity)) {
      below[depth].add(subtree);
    } else {
      is_infinite[depth] = true;
    }
  });

  T* masses = scratch.take<T>(plan.height + 2);  // m and e* along the path from the root
  T* adjusted = scratch.take<T>(plan.height + 2);
  adjusted[0] = infinity;
  context.each(n, [&](size_t place) {
    const size_t depth = plan.depth[place], j = layout.node_at[place];
    T mass = layout.weights[place];
    if (depth > 0) mass += masses[depth] * layout.parents.weight[layout.parents.start[place]];
    masses[depth + 1] = mass;
    out[j] = adjusted[depth + 1] = lesser(adjusted[depth], out[j] + times(mass, e[j]));
  });
}

}  // namespace eclosed::ECLOSED_ISA
