// A graph renumbered so that weight flows only to later places, or within one component.
#pragma once

#include <numeric>
#include <vector>

#include "network.hpp"

namespace eclosed::ECLOSED_ISA {

// A strongly connected set of two or more nodes, at consecutive places. Its members count from 0.
struct Component {
  Index first = 0, size = 0;
  Rows inner;                  // the edges between members
  std::vector<double> exit;    // the share of each member's weight that leaks or leaves
  std::vector<Index> entries;  // the members that have a parent outside
};

// The order is depth-first. So a chain or a ring is in its natural order, a forest is in preorder,
// and neighbouring places in a DAG tend to share ancestors.
struct Layout {
  std::vector<Index> node_at, place_of;
  std::vector<double> weights;  // by place, like all that follows
  Rows parents;                 // only those outside the node's own component
  std::vector<Component> components;
  std::vector<Index> component_at;  // `none` for a node on no cycle; empty if there are no cycles
  bool renumbered = false;

  Layout() = default;
  Layout(const Network& network, Context& context) {
    order_nodes(network.children, context);
    const size_t n = node_at.size();
    weights.resize(n);
    for (size_t place = 0; place < n; ++place) {
      weights[place] = network.weights[node_at[place]];
      renumbered |= node_at[place] != place;
    }
    if (!components.empty()) component_at.assign(n, none);
    for (Index c = 0; c < components.size(); ++c) {
      std::fill_n(component_at.begin() + components[c].first, components[c].size, c);
    }
    find_parents(network.children, context);
    for (Component& component : components) describe(component, network, context);
  }

  size_t size() const { return node_at.size(); }
  bool on_cycle(size_t place) const { return !components.empty() && component_at[place] != none; }

 private:
  // Tarjan's algorithm without recursion. Components finish sinks first, and fill from the back.
  void order_nodes(const Rows& children, Context& context) {
    const auto n = static_cast<Index>(children.start.size() - 1);
    node_at.resize(n);
    place_of.assign(n, none);
    struct Visit {
      Index node, edge, lowest;
    };
    std::vector<Visit> path;
    std::vector<Index> open, height(n, none);  // a node's position in `open`, once it is seen
    Index unplaced = n;

    const auto enter = [&](Index node) {
      height[node] = static_cast<Index>(open.size());
      open.push_back(node);
      path.push_back({node, children.start[node], height[node]});
    };
    const auto close = [&](Index bottom) {
      const auto size = static_cast<Index>(open.size()) - bottom;
      unplaced -= size;
      for (Index i = 0; i < size; ++i) {
        node_at[unplaced + i] = open[bottom + i];
        place_of[open[bottom + i]] = unplaced + i;
      }
      open.resize(bottom);
      if (size > 1) components.push_back({unplaced, size, {}, {}, {}});
    };
    const auto search = [&](Index root) {
      if (height[root] == none) enter(root);
      for (; !path.empty(); context.tick(16)) {
        Visit& visit = path.back();
        if (visit.edge < children.start[visit.node + 1]) {
          const Index child = children.node[visit.edge++];
          if (height[child] == none) {
            enter(child);
          } else if (place_of[child] == none) {
            visit.lowest = (std::min)(visit.lowest, height[child]);
          }
          continue;
        }
        const Visit done = visit;
        path.pop_back();
        if (done.lowest == height[done.node]) {
          close(done.lowest);
        } else {
          path.back().lowest = (std::min)(path.back().lowest, done.lowest);
        }
      }
    };

    std::vector<bool> has_parent(n);
    for (Index child : children.node) has_parent[child] = true;
    for (Index node = n; node-- > 0;) {
      if (!has_parent[node]) search(node);
    }
    for (Index node = 0; node < n; ++node) search(node);
  }

  void find_parents(const Rows& children, Context& context) {
    const auto each_outer_edge = [&](auto visit) {
      for (Index from = 0; from < size(); ++from) {
        const Index node = node_at[from];
        for (Index at = children.start[node]; at < children.start[node + 1]; ++at) {
          const Index to = place_of[children.node[at]];
          if (on_cycle(from) && component_at[from] == component_at[to]) continue;
          visit(from, to, children.weight[at]);
        }
        context.tick(children.degree(node) + 1);
      }
    };
    parents.start.assign(size() + 1, 0);
    each_outer_edge([&](Index, Index to, double) { ++parents.start[to + 1]; });
    std::partial_sum(parents.start.begin(), parents.start.end(), parents.start.begin());
    parents.node.resize(parents.start.back());
    parents.weight.resize(parents.start.back());
    std::vector<Index> next = parents.start;
    each_outer_edge([&](Index from, Index to, double weight) {
      parents.node[next[to]] = from;
      parents.weight[next[to]++] = weight;
    });
  }

  void describe(Component& component, const Network& network, Context& context) const {
    const Rows& children = network.children;
    for (Index member = 0; member < component.size; ++member) {
      const Index place = component.first + member, node = node_at[place];
      Sum<double> exit{network.leak[node], 0};
      for (Index at = children.start[node]; at < children.start[node + 1]; ++at) {
        const Index to = place_of[children.node[at]];
        if (component_at[to] == component_at[place]) {
          component.inner.add(to - component.first, children.weight[at]);
        } else {
          exit.add(children.weight[at]);
        }
      }
      component.inner.end_row();
      component.exit.push_back(exit.value());
      if (parents.degree(place) > 0) component.entries.push_back(member);
      context.tick(children.degree(node));
    }
  }
};

}  // namespace eclosed::ECLOSED_ISA
