// The weights w(I) of one intersection, and the edges that are left among its members. It takes one
// graph update for each hypothesis outside I.
#pragma once

#include "../graph/plan.hpp"

namespace eclosed::ECLOSED_ISA {

// The weights once only the `kept` nodes are left and, if `edges` is given, their rows in the old
// numbering. Removing parents before children creates no new edges outside the cycles.
inline void restrict_to(const Plan& plan, const unsigned char* kept, double* weights,
                        SparseRows* edges, Context& context) {
  with_enough_range([&](auto zero) {
    using T = decltype(zero);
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
