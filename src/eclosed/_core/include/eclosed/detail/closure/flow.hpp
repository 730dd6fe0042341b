// Maximum flows into one set of sinks after another, in the network of a nested graph.
//
// Each node has a supply. Flow may go from a child to its parent without limit, and from a parent
// to its child up to the edge's capacity. Moving flow changes no cut's capacity, if each node's
// remaining supply is counted. So a sink can start from wherever earlier sinks left the supply.
//
// The sinks' descendants are on their side of every cut, so it is enough to fill the edges into
// those, one at a time. A search for supply looks first among ancestors. If that takes many rounds,
// it turns to ever wider breadth-first searches, whose pushes along shortest paths take polynomial
// time. A search that fails puts all that it saw on the sinks' side, where no later search goes.
//
// A node may also be merged into the source, which rules out the cuts that hold it, and keeps the
// flow (Hao and Orlin, "A Faster Algorithm for Finding the Minimum Cut in a Directed Graph").
#pragma once

#include "../graph/layout.hpp"
#include "../numbers/fixed_point.hpp"

namespace eclosed::ECLOSED_ISA {

// Nodes are places, and edges are numbered as in `Layout::parents`.
class Flow {
 public:
  Flow(const Layout& layout, Scratch& scratch, Context& context)
      : parents_(layout.parents),
        context_(context),
        edges_(parents_.node.size()),
        nodes_(scratch.filled(layout.size(), Node{})),
        amounts_(scratch.take<Amount>(edges_ + layout.size())),
        first_child_(scratch.filled(layout.size() + 2, Index{0})),
        children_(scratch.take<Arc>(edges_)),
        queue_(scratch.take<Index>(layout.size())),
        side_(scratch.take<Index>(layout.size())),
        arrivals_(scratch.take<Arc>(layout.size())),
        inlets_(scratch.take<Arc>(edges_)) {
    Index* next = first_child_ + 1;
    for (Index parent : parents_.node) ++next[parent + 1];
    std::partial_sum(next, next + layout.size() + 1, next);
    context.each(layout.size(), [&](size_t child) {
      for (Index edge = parents_.start[child]; edge < parents_.start[child + 1]; ++edge) {
        children_[next[parents_.node[edge]]++] = {static_cast<Index>(child), edge};
      }
    });
  }

  // Starts again, with supply_of(node) and capacity_of(edge).
  template <class Supply, class Capacity>
  void load(Supply supply_of, Capacity capacity_of) {
    context_.each(edges_, [&](size_t edge) { room(edge) = capacity_of(edge); });
    context_.each(parents_.start.size() - 1, [&](size_t node) {
      supply(node) = supply_of(node);
      nodes_[node].in_source = false;
    });
    // It all goes up to the roots, where any search will soon find it.
    for (auto node = static_cast<Index>(parents_.start.size() - 1); node-- > 0; context_.tick(8)) {
      const Index edge = parents_.start[node];
      if (parents_.degree(node) > 0) move_up(node, {parents_.node[edge], edge});
    }
  }

  // Merges a node into the source, with its ancestors. All the edges out of them are filled, so no
  // later search can enter them.
  void merge_into_source(Index first) {
    size_t size = 0;
    const auto merge = [&](Index node) {
      if (!std::exchange(nodes_[node].in_source, true)) queue_[size++] = node;
    };
    merge(first);
    while (size > 0) {
      const Index node = queue_[--size];
      each_child(node,
                 [&](Arc child) { supply(child.node) += std::exchange(room(child.edge), {0, 0}); });
      for (Index edge = parents_.start[node]; edge < parents_.start[node + 1]; ++edge)
        merge(parents_.node[edge]);
    }
  }

  // Returns the maximum flow into the sinks, which must be distinct, or `limit` if that is less.
  // Once the flow is certain to be below `cutoff`, it returns a bound that shows it.
  Amount gather(const Index* sinks, size_t count, Amount cutoff, Amount limit) {
    if (count == 1 && (nodes_[*sinks].in_source || !(supply(*sinks) < limit))) return limit;
    ++flows_;
    side_size_ = 0;
    for (size_t s = 0; s < count; ++s) join_side(sinks[s]);
    for (size_t at = 0; at < side_size_; ++at) {
      each_child(side_[at], [&](Arc child) {
        if (is_on_side(child.node)) return;
        arrivals_[side_size_] = {side_[at], child.edge};
        join_side(child.node);
      });
    }
    const size_t descendants = side_size_;
    Amount gathered{0, 0}, possible{0, 0};
    size_t inlets = 0;
    for (size_t at = 0; at < descendants; ++at) {
      const Index node = side_[at];
      gathered += supply(node);
      for (Index edge = parents_.start[node]; edge < parents_.start[node + 1]; ++edge) {
        if (is_on_side(parents_.node[edge]) || room(edge).is_zero()) continue;
        inlets_[inlets++] = {node, edge};
        possible += room(edge);
      }
    }
    possible += gathered;

    // The widest go first, since they settle a comparison soonest.
    const auto is_narrower = [this](Arc a, Arc b) { return room(a.edge) < room(b.edge); };
    std::make_heap(inlets_, inlets_ + inlets, is_narrower);
    for (; inlets > 0 && gathered < limit && !(possible < cutoff); --inlets) {
      std::pop_heap(inlets_, inlets_ + inlets, is_narrower);
      const auto [node, edge] = inlets_[inlets - 1];
      if (!is_on_side(parents_.node[edge])) gathered += fill(edge, node);
      possible -= room(edge);
    }
    // The supply goes up to the sinks, where the searches for their descendants will soon find it.
    for (size_t at = descendants; at-- > count;) move_up(side_[at], arrivals_[at]);
    return lesser(possible, limit);
  }

  // After a flow that was below its limit: the sinks' side of a minimum cut.
  const Index* begin() const { return side_; }
  const Index* end() const { return side_ + side_size_; }

 private:
  struct Arc {
    Index node, edge;
  };
  struct Node {
    std::uint64_t joined = 0;  // the last flow in which it was on the sinks' side
    std::uint64_t seen = 0;    // the last search that reached it
    bool in_source = false;
    Index distance = 0;  // from the start of that search
  };

  Amount& room(size_t edge) { return amounts_[edge]; }  // from the parent to the child
  Amount& supply(size_t node) { return amounts_[edges_ + node]; }

  bool is_on_side(Index node) const { return nodes_[node].joined == flows_; }
  void join_side(Index node) {
    nodes_[node].joined = flows_;
    side_[side_size_++] = node;
  }

  template <class Visit>
  ECLOSED_INLINE void each_child(Index node, Visit visit) {
    for (Index at = first_child_[node]; at < first_child_[node + 1]; ++at) visit(children_[at]);
    context_.tick(4 + 4 * size_t{first_child_[node + 1] - first_child_[node]});
  }

  // What goes up an edge may come back down it.
  void move_up(Index node, Arc to_parent) {
    if (supply(node).is_zero()) return;
    const Amount amount = std::exchange(supply(node), {0, 0});
    room(to_parent.edge) += amount;
    supply(to_parent.node) += amount;
  }

  void move_down(Index node, Arc to_child, Amount most) {
    const Amount amount = lesser(lesser(most, supply(node)), room(to_child.edge));
    if (amount.is_zero()) return;
    supply(node) -= amount;
    room(to_child.edge) -= amount;
    supply(to_child.node) += amount;
  }

  // Sends as much as can be found down one edge, to `child`, and returns that amount.
  Amount fill(Index edge, Index child) {
    constexpr size_t rounds_among_ancestors = 32;
    const Index parent = parents_.node[edge];
    const Amount wanted = room(edge);
    double margin = 1;
    for (size_t round = 0; supply(parent) < wanted; ++round) {
      const bool ancestors_first = round < rounds_among_ancestors;
      Amount needed = wanted;
      needed -= supply(parent);
      if (!ancestors_first) margin *= 2;
      if (!search(parent, needed.to_double() * margin, ancestors_first)) {
        for (size_t at = 0; at < queued_; ++at) join_side(queue_[at]);
        break;
      }
      push_toward_start(ancestors_first ? needed : Amount::unlimited());
    }
    const Amount amount = lesser(wanted, supply(parent));
    move_down(parent, {child, edge}, amount);
    return amount;
  }

  // Lists nodes that can send flow to `start`, until their supply is enough. Returns whether any of
  // them has some. Each node in the queue looks first at its parents, and later at its children.
  bool search(Index start, double enough, bool ancestors_first) {
    ++searches_;
    queued_ = 0;
    double found = 0;
    const auto reach = [&](Index node, Index distance) {
      if (nodes_[node].seen == searches_ || is_on_side(node)) return;
      nodes_[node].seen = searches_;
      nodes_[node].distance = distance;
      queue_[queued_++] = node;
      if (distance > 0 && !supply(node).is_zero()) found += supply(node).to_double();
    };
    reach(start, 0);
    for (size_t upward = 0, downward = 0; downward < queued_ && found < enough;) {
      if (upward < queued_ && (ancestors_first || upward == downward)) {
        const Index node = queue_[upward++];
        for (Index edge = parents_.start[node]; edge < parents_.start[node + 1]; ++edge) {
          if (!room(edge).is_zero()) reach(parents_.node[edge], nodes_[node].distance + 1);
        }
        context_.tick(4 + 4 * parents_.degree(node));
      } else {
        const Index node = queue_[downward++];
        each_child(node, [&](Arc child) { reach(child.node, nodes_[node].distance + 1); });
      }
    }
    return found > 0;
  }

  // The last nodes of the search go first. Each passes its supply to nodes that are nearer the
  // start, with at most `most` down any one edge.
  void push_toward_start(Amount most) {
    for (size_t at = queued_; at-- > 1;) {
      const Index node = queue_[at];
      if (supply(node).is_zero()) continue;
      const auto is_nearer = [&, distance = nodes_[node].distance](Index other) {
        return nodes_[other].seen == searches_ && nodes_[other].distance < distance;
      };
      each_child(node, [&](Arc child) {
        if (is_nearer(child.node)) move_down(node, child, most);
      });
      for (Index edge = parents_.start[node]; edge < parents_.start[node + 1]; ++edge) {
        if (is_nearer(parents_.node[edge])) move_up(node, {parents_.node[edge], edge});
      }
    }
  }

  const SparseRows& parents_;
  Context& context_;
  size_t edges_;
  Node* nodes_;
  Amount* amounts_;  // each edge's room, and then each node's supply
  Index* first_child_;
  Arc* children_;
  Index* queue_;
  Index* side_;    // the nodes that are known to be on the sinks' side
  Arc* arrivals_;  // for each descendant among those, the edge up to the one before it
  Arc* inlets_;    // the edges into the descendants that have room
  size_t queued_ = 0, side_size_ = 0;
  std::uint64_t flows_ = 0, searches_ = 0;
};

}  // namespace eclosed::ECLOSED_ISA
