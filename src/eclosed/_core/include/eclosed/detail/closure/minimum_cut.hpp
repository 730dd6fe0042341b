// Adjusted e-values on any nested graph. The e_I of nested.hpp is the capacity of a cut, with I on
// the sink's side, in this network:
//
//   source -> j: w_j e_j        parent p -> child j: m_p q_pj e_j        child -> parent: infinite
//
// So e*_i is the maximum flow into i, and there is one flow (flow.hpp) for each target.
//
// In floating point, a flow of 1e300 would wipe out a capacity of 1 that it passed through. So
// flows are whole numbers of a small unit, which is chosen for each target from the width b of its
// widest path: b <= e* <= b * (the number of arcs). Capacities are rounded down, so a result is
// never too large, and it does not depend on which flows came before. Targets of one unit share a
// network.
#pragma once

#include "../graph/plan.hpp"
#include "../sorting/radix_sort.hpp"
#include "flow.hpp"

namespace eclosed::ECLOSED_ISA {

// The capacities for one family, and each place's widest path from the source.
class Capacities {
 public:
  template <class T>
  Capacities(const Plan& plan, const T* e, Scratch& scratch, Context& context)
      : layout(plan.layout),
        supplies(scratch.take<Wide>(plan.size)),
        edges(scratch.take<Wide>(layout.parents.node.size())),
        widths(scratch.take<Wide>(plan.size)) {
    const SparseRows& parents = layout.parents;
    Wide* masses = widths;
    context.each(plan.size, [&](size_t place) {
      const Wide evalue = e[layout.node_at[place]];
      masses[place] = layout.weights[place];
      supplies[place] = masses[place] * evalue;
      for (Index edge = parents.start[place]; edge < parents.start[place + 1]; ++edge) {
        const Wide arriving = masses[parents.node[edge]] * parents.weight[edge];
        masses[place] += arriving;
        edges[edge] = arriving * evalue;
      }
    });
    find_widths(plan, context);

    // Of 127 bits, an e* may need `arc_bits` more than its width, and a sum of capacities as many
    // again. Rounding loses less than one unit on each arc of a cut.
    int arc_bits = 1;
    while ((plan.size + parents.node.size()) >> arc_bits) ++arc_bits;
    band_bits_ = (std::max)(127 - 3 * arc_bits - 50, 4);
    precision_bits_ = 127 - 2 * arc_bits - band_bits_;
    ceiling_ = std::ldexp(1.0, 127 - arc_bits);
    most_arcs = std::ldexp(1.0, arc_bits);
  }

  // A power of two, which widths within `band_bits_` octaves share. It is 0 or infinite if they
  // are.
  Wide unit_for(Wide width) const {
    if (std::isinf(width.scale)) return width;
    const int octave = std::ilogb(width.mantissa) + 256;
    return {std::ldexp(1.0, octave - octave % band_bits_ - 256 - precision_bits_), width.scale};
  }

  // A capacity that is too large for any minimum cut is capped.
  Amount in_units(Wide capacity, Wide unit) const {
    if (std::isinf(unit.scale)) {
      return Amount::from(capacity > unit || (capacity == unit && unit > 0.0) ? ceiling_ : 0);
    }
    return Amount::from(narrow(lesser(capacity / unit, Wide(ceiling_))));
  }

  void load(Flow& flow, Wide unit) const {
    flow.load([&](size_t place) { return in_units(supplies[place], unit); },
              [&](size_t edge) { return in_units(edges[edge], unit); });
  }

  // The value of a flow into a target of this width.
  static Wide value_of(Amount flow, Wide unit, Wide width) {
    return std::isinf(unit.scale) ? width : greater(width, Wide(flow.to_double()) * unit);
  }

  const Layout& layout;
  Wide *const supplies, *const edges, *const widths;  // by place, by edge and by place
  double most_arcs;

 private:
  // Dijkstra's algorithm, with the widest paths first.
  void find_widths(const Plan& plan, Context& context) {
    const SparseRows &parents = layout.parents, &children = plan.network.children;
    Scratch scratch(context.memory);
    auto* heap = scratch.take<Keyed<Wide, Index>>(plan.size + 2 * parents.node.size());
    size_t size = 0;
    context.each(plan.size, [&](size_t place) {
      heap[size++] = {widths[place] = supplies[place], static_cast<Index>(place)};
    });
    std::make_heap(heap, heap + size);
    const auto offer = [&](Index place, Wide width) {
      if (!(width > widths[place])) return;
      heap[size++] = {widths[place] = width, place};
      std::push_heap(heap, heap + size);
    };
    while (size > 0) {
      std::pop_heap(heap, heap + size);
      const auto [width, place] = heap[--size];
      if (width < widths[place]) continue;
      for (Index edge = parents.start[place]; edge < parents.start[place + 1]; ++edge)
        offer(parents.node[edge], width);
      const Index node = layout.node_at[place];
      for (Index at = children.start[node]; at < children.start[node + 1]; ++at) {
        const Index child = layout.place_of[children.node[at]];
        const Index* first = parents.node.data();  // a child's parents are in rising order
        const Index* edge =
            std::lower_bound(first + parents.start[child], first + parents.start[child + 1], place);
        offer(child, lesser(width, edges[edge - first]));
      }
      context.tick(64 + parents.degree(place) + children.degree(node));
    }
  }

  int band_bits_, precision_bits_;
  double ceiling_;
};

// Solves targets one after another, on one thread.
class CutSolver {
 public:
  CutSolver(const Capacities& capacities, Scratch& scratch, Context& context)
      : capacities_(capacities),
        flow_(capacities.layout, scratch, context),
        bounds_(scratch.take<Amount>(capacities.layout.size())),
        lineage_(scratch.take<Solved>(capacities.layout.size())) {}

  // e* of one place, or `enough` if it is at least that. A result below `cutoff` may be too small.
  Wide of_target(Index place, Wide cutoff, Wide enough) {
    const Wide width = capacities_.widths[place];
    if (width >= enough) return enough;
    if (std::isinf(width.scale) || width * capacities_.most_arcs < cutoff) return width;
    use_unit_for(width);
    // No hypothesis has more evidence than its parent.
    const SparseRows& parents = capacities_.layout.parents;
    Amount bound = Amount::unlimited();
    for (Index edge = parents.start[place]; edge < parents.start[place + 1]; ++edge) {
      bound = lesser(bound, bounds_[parents.node[edge]]);
    }
    bounds_[place] = bound;
    if (Capacities::value_of(bound, unit_, width) < cutoff) return width;
    const Amount wanted = capacities_.in_units(enough, unit_);
    start_from_parent(place);
    const Amount found = flow_.gather(
        &place, 1, capacities_.in_units(cutoff * (1 - 0x1p-40), unit_), lesser(bound, wanted));
    if (found < wanted) bounds_[place] = found;
    return Capacities::value_of(found, unit_, width);
  }

  // e* of a set of distinct places. Calls joined(place) for each member of a least intersection.
  template <class Joined>
  Wide of_set(const Index* places, size_t count, Joined joined) {
    Wide width = 0.0;
    for (size_t i = 0; i < count; ++i) width = greater(width, capacities_.widths[places[i]]);
    use_unit_for(width);
    const Amount found = flow_.gather(places, count, {0, 0}, Amount::unlimited());
    for (Index place : flow_) joined(place);
    return Capacities::value_of(found, unit_, width);
  }

 private:
  struct Solved {
    Index place;
    std::uint64_t checkpoint;  // from before its flow
  };

  // Takes back the flows since that of one of the target's parents, where the supply then lies.
  void start_from_parent(Index place) {
    const SparseRows& parents = capacities_.layout.parents;
    const Index *first = parents.node.data() + parents.start[place],
                *last = first + parents.degree(place);
    while (depth_ > 0 && !std::binary_search(first, last, lineage_[depth_ - 1].place)) {
      flow_.restore(lineage_[--depth_].checkpoint);
    }
    lineage_[depth_++] = {place, flow_.checkpoint()};
  }

  void use_unit_for(Wide width) {
    const Wide unit = capacities_.unit_for(width);
    if (unit == unit_) return;
    capacities_.load(flow_, unit_ = unit);
    depth_ = 0;
    std::fill_n(bounds_, capacities_.layout.size(), Amount::unlimited());
  }

  const Capacities& capacities_;
  Flow flow_;
  Amount* bounds_;   // by place: at least its flow, in the current unit
  Solved* lineage_;  // the targets whose flows are in place, each a parent of the next
  size_t depth_ = 0;
  Wide unit_ = -1.0;  // none yet
};

// One family. A caller who only compares with a positive `cutoff` gets a value on the right side of
// it, which saves most of the work.
template <class T>
void nested_cuts(const Plan& plan, const T* e, T* out, T cutoff, Context& context) {
  const size_t n = plan.size;
  Scratch scratch(context.memory);
  Wide* values = scratch.take<Wide>(n);
  auto solve = [&] {
    const Capacities capacities(plan, e, scratch, context);
    // By unit, and within a unit with parents before their children.
    auto* targets = scratch.take<Keyed<Wide, Index>>(n);
    context.each(n, [&](size_t place) {
      targets[place] = {capacities.unit_for(capacities.widths[place]), static_cast<Index>(place)};
    });
    sort(targets, scratch.take<Keyed<Wide, Index>>(n), n, context);

    constexpr size_t task_size = 512;
    const Wide enough = cutoff > T(0.0) ? Wide(cutoff) : Wide(infinity);
    const size_t count = (n + task_size - 1) / task_size;
    Tasks tasks(count);
    context.share(count, [&](Context& thread) {
      Scratch own(thread.memory);
      CutSolver solver(capacities, own, thread);
      for (size_t task; tasks.next(task);) {
        for (size_t at = task * task_size; at < lesser((task + 1) * task_size, n); ++at) {
          const Index place = targets[at].payload;
          values[place] = solver.of_target(place, cutoff, enough);
          thread.progress.targets.fetch_add(1, std::memory_order_relaxed);
        }
      }
    });
  };
  {
    const FlagScope flags;  // wide numbers raise flags that mean nothing
    call_opaquely(solve);
  }
  context.each(
      n, [&](size_t place) { out[plan.layout.node_at[place]] = from_wide<T>(values[place]); });
}

}  // namespace eclosed::ECLOSED_ISA
