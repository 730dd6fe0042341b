// A graph analysed once: its shape, and the tables that the algorithm for that shape reads.
#pragma once

#include <functional>

#include "families.hpp"
#include "intersections.hpp"
#include "schedule.hpp"

namespace eclosed::ECLOSED_ISA {

enum class Kind { holm, chain, forest, dag, ring, cyclic };

// A component is solved densely, in time about cubic in its size.
inline constexpr size_t max_component_size = 4096;

// The weights along a chain. Those of a ring are listed twice, so that it can start anywhere.
struct Path {
  std::vector<double> weights;
  std::vector<Sum<double>> before;  // running totals; empty if their differences lose accuracy

  Path() = default;
  Path(const std::vector<double>& lap, size_t laps) {
    for (size_t i = 0; i < laps; ++i) weights.insert(weights.end(), lap.begin(), lap.end());
    // A difference is off by at most n 2^-106 for each positive weight in it.
    const double least = static_cast<double>(weights.size()) * 0x1p-58;
    if (std::any_of(lap.begin(), lap.end(), [least](double w) { return 0 < w && w < least; }))
      return;
    before.resize(weights.size() + 1);
    for (size_t i = 0; i < weights.size(); ++i) (before[i + 1] = before[i]).add(weights[i]);
  }
};

inline Error on_cycle(size_t first, size_t second) {
  return {Fault::cycle,
          "hypotheses {row} and {column} are on a cycle, so the graph cannot be nested", 0, first,
          second};
}

struct Plan {
  size_t size = 0;
  Kind kind = Kind::holm;
  bool nested = false;          // whether a true null makes its descendants true nulls
  Network network;              // for Holm, no edges; and no weights if each is 1 / size
  double least_weight = 1;      // Holm only: of the positive weights, unless they are equal
  bool equal_weights = true;    // Holm only
  Families families;            // a large gatekeeping graph has these in place of its edges
  Layout layout;                // graphs that list their edges
  Path path;                    // chains and rings
  SweepSchedule schedule;       // small graphs without cycles
  Intersections intersections;  // small graphs with cycles, and the smallest of any kind but Holm
  Intersections possible_intersections;  // small nested graphs, other than forests
  std::vector<Index> depth;              // forests and nested chains, by place
  size_t height = 0;                     // the greatest of those
  bool shortcuts = true;  // whether small graphs take the quadratic, branch-free algorithms

  // Holm's graph. Null weights are equal ones, and need no memory.
  explicit Plan(size_t n = 0, const double* weights = nullptr) : size(n) {
    if (!weights) return;
    network.read_weights(n, weights);
    note_equal_weights();
  }

  // A gatekeeping graph whose families are worth using.
  Plan(Families families_, const double* weights)
      : size(families_.starts().back()), families(std::move(families_)) {
    network.read_weights(size, weights);
    kind = shape();
  }

  // Without `implicit`, a gatekeeping graph keeps its edges.
  template <class Integer>
  Plan(size_t n, const double* weights, size_t edges, const Integer* indptr, const Integer* indices,
       const double* data, Context& context, bool nested_ = false, bool implicit = true)
      : size(n), nested(nested_) {
    network.read_weights(n, weights);
    network.read_edges(edges, indptr, indices, data, context);
    if (!nested && has_holm_edges(context)) {
      network.children = {};
      network.leak = {};
      note_equal_weights();
      return;
    }
    if (!nested && implicit && (families = Families::of(network, context)).count() > 0) {
      network.children = {};
      network.leak = {};
      kind = shape();
      return;
    }
    layout = Layout(network, context);
    kind = shape();
    if (nested) {
      prepare_nested(context);
      return;
    }
    if (kind == Kind::chain || kind == Kind::ring)
      path = Path(layout.weights, kind == Kind::ring ? 2 : 1);
    if (kind == Kind::forest) measure_depths();
    if (kind == Kind::cyclic) check_components();
    if ((kind == Kind::forest || kind == Kind::dag) && size <= SweepSchedule::largest_graph) {
      // Past these lengths, the methods that take one family at a time are about as quick.
      schedule = SweepSchedule(layout, kind == Kind::forest ? 32 * size : size_t{1} << 16);
    }
    // Without cycles, only the classical procedure gains from the list.
    if (size <= (kind == Kind::cyclic ? Intersections::largest_graph : 8)) {
      intersections = Intersections(network, layout, false, context);
    }
  }

  bool has_families() const { return families.count() > 0; }
  bool lists_edges() const { return kind != Kind::holm && !has_families(); }

  // Makes a small graph use the algorithms for large, sparse ones, so that tests can compare those
  // with enumeration.
  void use_large_graph_methods() { shortcuts = layout.has_dense_ancestry = false; }

  // On Holm's graph only the ratios of the weights matter, besides their total.
  double holm_weight(size_t j) const { return equal_weights ? 1 : network.weights[j]; }

 private:
  void note_equal_weights() {
    auto& w = network.weights;
    equal_weights = std::adjacent_find(w.begin(), w.end(), std::not_equal_to<>()) == w.end();
    for (double weight : w) {
      if (weight > 0 && !equal_weights) least_weight = lesser(least_weight, weight);
    }
    if (equal_weights && network.total_weight == 1) w = std::vector<double>();
  }

  // Whether every row passes all its weight on in proportion to the weights, up to rounding.
  // Two nodes are left to be a ring, which is the same thing.
  bool has_holm_edges(Context& context) const {
    const auto& w = network.weights;
    const SparseRows& children = network.children;
    const auto weighted = size - static_cast<size_t>(std::count(w.begin(), w.end(), 0.0));
    if (size < 3) return false;
    for (size_t j = 0; j < size; ++j) {
      if (children.degree(j) != weighted - (w[j] > 0)) return false;
      if (children.degree(j) > 0 && network.leak[j] > 0) return false;
      Sum<double> others;
      for (Index at = children.start[j]; at < children.start[j + 1]; ++at) {
        if (w[children.node[at]] == 0) return false;
        others.add(w[children.node[at]]);
      }
      for (Index at = children.start[j]; at < children.start[j + 1]; ++at) {
        const double share = w[children.node[at]] / others.value();
        if (std::fabs(children.weight[at] - share) > 0x1p-49 * share) return false;
      }
      context.tick(weighted);
    }
    return weighted > 0;
  }

  Kind shape() const {
    if (has_families()) return families.size(families.count() - 1) > 1 ? Kind::cyclic : Kind::dag;
    const SparseRows& children = network.children;
    bool single_children = true, single_parents = true;
    for (size_t j = 0; j < size; ++j) {
      const size_t degree = children.degree(j);
      single_children &= degree == 0 || (degree == 1 && network.leak[j] == 0);
      single_parents &= layout.parents.degree(j) <= 1;
    }
    if (!layout.components.empty()) {
      return single_children && layout.components[0].size == size ? Kind::ring : Kind::cyclic;
    }
    if (!single_parents) return Kind::dag;
    return single_children && children.node.size() + 1 >= size ? Kind::chain : Kind::forest;
  }

  void prepare_nested(Context& context) {
    if (!layout.components.empty()) {
      const Component& component = layout.components.back();
      throw on_cycle(layout.node_at[component.first], layout.node_at[component.first + 1]);
    }
    if (kind != Kind::dag) {
      measure_depths();
    } else if (size <= Intersections::largest_nested_graph) {
      possible_intersections = Intersections(network, layout, true, context);
    }
    if (size <= 8) intersections = Intersections(network, layout, false, context);
  }

  void measure_depths() {
    const SparseRows& parents = layout.parents;
    depth.resize(size);
    for (size_t place = 0; place < size; ++place) {
      if (parents.degree(place) > 0) depth[place] = depth[parents.node[parents.start[place]]] + 1;
      height = (std::max)(height, size_t{depth[place]});
    }
  }

  void check_components() const {
    for (const Component& component : layout.components) {
      if (component.size <= max_component_size) continue;
      throw Error(Fault::component_size,
                  "hypothesis {row} is one of {value} that all reach each other, and the limit is "
                  "{column}; remove some backward edges, or use Holm's graph or a ring",
                  component.size, layout.node_at[component.first], max_component_size);
    }
  }
};

// Whether any weight can ever reach each node.
inline void find_reachable(const Plan& plan, unsigned char* reachable) {
  const Network& network = plan.network;
  std::vector<Index> open;
  for (size_t j = 0; j < plan.size; ++j) {
    reachable[j] = network.weights.empty() || network.weights[j] > 0 || plan.has_families();
    if (reachable[j] && plan.lists_edges()) open.push_back(static_cast<Index>(j));
  }
  const SparseRows& children = network.children;
  while (!open.empty()) {
    const Index j = open.back();
    open.pop_back();
    for (Index at = children.start[j]; at < children.start[j + 1]; ++at) {
      const Index child = children.node[at];
      if (!reachable[child]) open.push_back(child);
      reachable[child] = 1;
    }
  }
}

// Holm's graph has no cycle only if one hypothesis has all the weight. The others then point to it.
inline SparseRows acyclic_holm_edges(const Plan& plan) {
  const auto& weights = plan.network.weights;
  if (static_cast<size_t>(std::count(weights.begin(), weights.end(), 0.0)) != plan.size - 1) {
    throw Error(Fault::cycle, "Holm's graph has cycles, so it cannot be nested");
  }
  const auto heavy =
      static_cast<Index>(std::max_element(weights.begin(), weights.end()) - weights.begin());
  SparseRows edges;
  for (size_t j = 0; j < plan.size; ++j) {
    if (j != heavy) {
      edges.node.push_back(heavy);
      edges.weight.push_back(1);
    }
    edges.end_row();
  }
  return edges;
}

// The edges of any graph but Holm's.
inline SparseRows edges_of(const Plan& plan, Context& context) {
  return plan.has_families() ? plan.families.edges(context) : plan.network.children;
}

// The same graph, nested.
inline Plan nested_plan(const Plan& plan, Context& context) {
  if (plan.size < 2) return plan;
  if (plan.has_families() && plan.kind == Kind::cyclic)
    throw on_cycle(plan.size - 2, plan.size - 1);
  const SparseRows edges =
      plan.kind == Kind::holm ? acyclic_holm_edges(plan) : edges_of(plan, context);
  return {plan.size,         plan.network.weights.data(), edges.node.size(), edges.start.data(),
          edges.node.data(), edges.weight.data(),         context,           true};
}

}  // namespace eclosed::ECLOSED_ISA
