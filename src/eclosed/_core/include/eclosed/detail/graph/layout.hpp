// A graph in topological order. A node's position in that order is called its place.
//
// Weight flows only to later places, or within one strongly connected component.
#pragma once

#include <bitset>
#include <numeric>
#include <vector>

#include "network.hpp"

namespace eclosed::ECLOSED_ISA {

// A strongly connected set of two or more nodes, at consecutive places. Its members count from 0.
struct Component {
  Index first = 0, size = 0;
  SparseRows inner;            // the edges between members
  std::vector<double> exit;    // the share of each member's weight that leaks or leaves
  std::vector<Index> entries;  // the members that have a parent outside
  bool has_children = false;   // whether any edge leaves it
};

// The order is depth-first. So a chain or a ring is in its natural order, a forest is in preorder,
// and neighbouring places in a DAG tend to share ancestors.
struct Layout {
  std::vector<Index> node_at, place_of;
  std::vector<double> weights;  // by place, like all that follows
  SparseRows parents;           // only those outside the node's own component
  std::vector<Component> components;
  std::vector<Index>
      component_at;  // `no_index` for a node on no cycle; empty if there are no cycles
  bool renumbered = false;
  // Whether a typical node's ancestors are a good part of all the earlier nodes. Only then are the
  // edges also kept by source, with the latest target first.
  bool has_dense_ancestry = false;
  SparseRows children;

  Layout() = default;
  Layout(const Network& network, Context& context) {
    order_nodes(network.children, context);
    const size_t n = node_at.size();
    weights.resize(n);
    for (size_t place = 0; place < n; ++place) {
      weights[place] = network.weights[node_at[place]];
      renumbered |= node_at[place] != place;
    }
    if (!components.empty()) component_at.assign(n, no_index);
    for (Index c = 0; c < components.size(); ++c) {
      std::fill_n(component_at.begin() + components[c].first, components[c].size, c);
    }
    find_parents(network.children, context);
    for (Component& component : components) describe(component, network, context);
    has_dense_ancestry = measure_ancestry(context);
    if (has_dense_ancestry) find_children(context);
  }

  size_t size() const { return node_at.size(); }
  bool on_cycle(size_t place) const {
    return !components.empty() && component_at[place] != no_index;
  }
  const Component* component_of(size_t place) const {
    return on_cycle(place) ? &components[component_at[place]] : nullptr;
  }

 private:
  // Tarjan's algorithm without recursion. Components finish sinks first, and fill from the back.
  void order_nodes(const SparseRows& edges, Context& context) {
    const auto n = static_cast<Index>(edges.start.size() - 1);
    node_at.resize(n);
    place_of.assign(n, no_index);
    struct Visit {
      Index node, edge, lowest;
    };
    std::vector<Visit> path;
    std::vector<Index> open, height(n, no_index);  // a node's position in `open`, once it is seen
    Index unplaced = n;

    const auto enter = [&](Index node) {
      height[node] = static_cast<Index>(open.size());
      open.push_back(node);
      path.push_back({node, edges.start[node], height[node]});
    };
    const auto close = [&](Index bottom) {
      const auto size = static_cast<Index>(open.size()) - bottom;
      unplaced -= size;
      for (Index i = 0; i < size; ++i) {
        node_at[unplaced + i] = open[bottom + i];
        place_of[open[bottom + i]] = unplaced + i;
      }
      open.resize(bottom);
      if (size > 1) components.push_back({unplaced, size, {}, {}, {}, false});
    };
    const auto search = [&](Index root) {
      if (height[root] == no_index) enter(root);
      for (; !path.empty(); context.tick(16)) {
        Visit& visit = path.back();
        if (visit.edge < edges.start[visit.node + 1]) {
          const Index child = edges.node[visit.edge++];
          if (height[child] == no_index) {
            enter(child);
          } else if (place_of[child] == no_index) {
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
    for (Index child : edges.node) has_parent[child] = true;
    for (Index node = n; node-- > 0;) {
      if (!has_parent[node]) search(node);
    }
    for (Index node = 0; node < n; ++node) search(node);
  }

  // Fills `rows` from each_edge(add), which calls add(row, other, weight) for every edge in turn.
  template <class EachEdge>
  void fill(SparseRows& rows, EachEdge each_edge) const {
    rows.start.assign(size() + 1, 0);
    each_edge([&](Index row, Index, double) { ++rows.start[row + 1]; });
    std::partial_sum(rows.start.begin(), rows.start.end(), rows.start.begin());
    rows.node.resize(rows.start.back());
    rows.weight.resize(rows.start.back());
    std::vector<Index> next = rows.start;
    each_edge([&](Index row, Index other, double weight) {
      rows.node[next[row]] = other;
      rows.weight[next[row]++] = weight;
    });
  }

  void find_parents(const SparseRows& edges, Context& context) {
    fill(parents, [&](auto add) {
      for (Index from = 0; from < size(); ++from) {
        const Index node = node_at[from];
        for (Index at = edges.start[node]; at < edges.start[node + 1]; ++at) {
          const Index to = place_of[edges.node[at]];
          if (!on_cycle(from) || component_at[from] != component_at[to])
            add(to, from, edges.weight[at]);
        }
        context.tick(edges.degree(node) + 1);
      }
    });
  }

  void find_children(Context& context) {
    fill(children, [&](auto add) {
      for (auto to = static_cast<Index>(size()); to-- > 0;) {
        for (Index at = parents.start[to]; at < parents.start[to + 1]; ++at) {
          add(parents.node[at], to, parents.weight[at]);
        }
        context.tick(parents.degree(to) + 1);
      }
    });
  }

  // Traces the ancestors of a sample of nodes, each as one bit.
  bool measure_ancestry(Context& context) const {
    if (components.empty() && parents.node.size() < size()) return false;  // as thin as a forest
    std::vector<std::bitset<32>> reaches(size());
    const size_t spacing = size() / 32 + 1;
    size_t samples = 0;
    std::uint64_t ancestors_work = 0, all_work = 0;
    for (size_t place = size(); place-- > 0;) {
      if ((size() - 1 - place) % spacing == 0) reaches[place].set(samples++);
      for (Index at = parents.start[place]; at < parents.start[place + 1]; ++at) {
        reaches[parents.node[at]] |= reaches[place];
      }
      const size_t work = parents.degree(place) + 1;
      ancestors_work += reaches[place].count() * work;
      all_work += samples * work;
      context.tick(work);
    }
    return 3 * ancestors_work > all_work;
  }

  void describe(Component& component, const Network& network, Context& context) const {
    const SparseRows& edges = network.children;
    for (Index member = 0; member < component.size; ++member) {
      const Index place = component.first + member, node = node_at[place];
      Sum<double> exit{network.leak[node], 0};
      for (Index at = edges.start[node]; at < edges.start[node + 1]; ++at) {
        const Index to = place_of[edges.node[at]];
        if (component_at[to] == component_at[place]) {
          component.inner.add(to - component.first, edges.weight[at]);
        } else {
          exit.add(edges.weight[at]);
          component.has_children = true;
        }
      }
      component.inner.end_row();
      component.exit.push_back(exit.value());
      if (parents.degree(place) > 0) component.entries.push_back(member);
      context.tick(edges.degree(node));
    }
  }
};

}  // namespace eclosed::ECLOSED_ISA
