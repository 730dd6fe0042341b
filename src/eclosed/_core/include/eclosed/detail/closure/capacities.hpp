// The capacities of minimum_cut.hpp's network, as whole numbers.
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

}  // namespace eclosed::ECLOSED_ISA
