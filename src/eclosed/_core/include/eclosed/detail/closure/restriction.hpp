// The weights w(I) of one intersection, and the edges that are left among its members. It takes one
// graph update for each hypothesis outside I.
#pragma once

#include "../graph/plan.hpp"

namespace eclosed::ECLOSED_ISA {

// On Holm's graph, those that are kept share the total in proportion to their own weights.
inline void restrict_holm(const Plan& plan, const unsigned char* kept, double* weights) {
  Sum<double> left;
  for (size_t j = 0; j < plan.size; ++j) left.add(weights[j] = kept[j] ? plan.holm_weight(j) : 0);
  for (size_t j = 0; j < plan.size && left.value() > 0; ++j)
    weights[j] = weights[j] / left.value() * plan.network.total_weight;
}

// The weights once only the `kept` nodes are left and, if `edges` is given, their rows in the old
// numbering. Removing parents before children creates no new edges outside the cycles. A graph
// that lists no edges gives none.
inline void restrict_to(const Plan& plan, const unsigned char* kept, double* weights,
                        SparseRows* edges, Context& context) {
  if (plan.kind == Kind::holm) return restrict_holm(plan, kept, weights);
  with_enough_range([&](auto zero) {
    using T = decltype(zero);
    if (plan.has_families()) return plan.families.weights_of<T>(kept, weights);
    Removal<T> graph(plan.network, context);
    for (Index j : plan.layout.node_at) {
      if (!kept[j]) graph.remove(j, [](Index) {});
    }
    for (size_t j = 0; j < plan.size; ++j) weights[j] = narrow(graph.weights[j]);
    if (!edges) return;
    *edges = {};
    std::vector<typename Removal<T>::Edge> row;
    for (Index j = 0; j < plan.size; ++j, row.clear()) {
      if (kept[j]) graph.current_row(j, row);
      if (edges->node.size() + row.size() > max_graph_size) throw std::bad_alloc();
      for (const auto& edge : row) edges->add(edge.node, narrow(edge.share));
      edges->end_row();
    }
  });
}

}  // namespace eclosed::ECLOSED_ISA
