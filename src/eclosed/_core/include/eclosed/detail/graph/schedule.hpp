// For a small acyclic graph, the steps of every target's sweep, listed once in advance.
#pragma once

#include <queue>

#include "layout.hpp"

namespace eclosed::ECLOSED_ISA {

struct SweepSchedule {
  static constexpr size_t largest_graph = 2048;  // sixteen families of more would not stay in cache

  std::vector<Index> first_visit{0};  // by target
  std::vector<Index> place;           // by visit: each ancestor of the target, latest first
  SparseRows children;                // by visit: only those that reach the target, latest first

  SweepSchedule() = default;

  // Stays empty if it would pass along more than `most_edges` edges.
  SweepSchedule(const Layout& layout, size_t most_edges) {
    const SparseRows& parents = layout.parents;
    std::vector<std::vector<std::pair<Index, double>>> finished_children(layout.size());
    std::priority_queue<Index> waiting;
    const auto finish = [&](Index finished) {
      for (Index at = parents.start[finished]; at < parents.start[finished + 1]; ++at) {
        auto& list = finished_children[parents.node[at]];
        if (list.empty()) waiting.push(parents.node[at]);
        list.emplace_back(finished, parents.weight[at]);
      }
    };
    for (Index target = 0; target < layout.size(); ++target) {
      for (finish(target); !waiting.empty(); finish(place.back())) {
        place.push_back(waiting.top());
        waiting.pop();
        for (const auto& [child, share] : finished_children[place.back()])
          children.add(child, share);
        finished_children[place.back()].clear();
        children.end_row();
      }
      first_visit.push_back(static_cast<Index>(place.size()));
      if (children.node.size() > most_edges) {
        *this = {};
        return;
      }
    }
  }

  bool empty() const { return first_visit.size() == 1; }
};

}  // namespace eclosed::ECLOSED_ISA
