// For a small acyclic graph, the steps of every target's sweep, listed once in advance.
#pragma once

#include "layout.hpp"

namespace eclosed::ECLOSED_ISA {

struct SweepSchedule {
  static constexpr size_t largest_graph = 64;  // the schedule grows as its cube

  std::vector<Index> first_visit{0};  // by target
  std::vector<Index> place;           // by visit: each ancestor of the target, latest first
  SparseRows children;                // by visit: only those that reach the target, latest first

  SweepSchedule() = default;
  explicit SweepSchedule(const Layout& layout) {
    const SparseRows& parents = layout.parents;
    for (Index target = 0; target < layout.size(); ++target) {
      std::vector<std::vector<std::pair<Index, double>>> pushed(target + 1);
      for (Index at_place = target + 1; at_place-- > 0;) {
        if (at_place < target) {
          if (pushed[at_place].empty()) continue;
          for (const auto& [child, share] : pushed[at_place]) children.add(child, share);
          children.end_row();
          place.push_back(at_place);
        }
        for (Index at = parents.start[at_place]; at < parents.start[at_place + 1]; ++at) {
          pushed[parents.node[at]].emplace_back(at_place, parents.weight[at]);
        }
      }
      first_visit.push_back(static_cast<Index>(place.size()));
    }
  }

  bool empty() const { return first_visit.size() == 1; }
};

}  // namespace eclosed::ECLOSED_ISA
