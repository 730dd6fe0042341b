// Adjusted e-values on any nested graph. The e_I of nested.hpp is the capacity of a cut, with I on
// the sink's side, in this network:
//
//   source -> j: w_j e_j        parent p -> child j: m_p q_pj e_j        child -> parent: infinite
//
// So e*_i is the maximum flow into i, and there is one flow (flow.hpp) for each target.
#pragma once

#include "capacities.hpp"

namespace eclosed::ECLOSED_ISA {

// The e* of any number of sets, one after another.
class CutSolver {
 public:
  CutSolver(const Capacities& capacities, Scratch& scratch, Context& context)
      : capacities_(capacities), flow_(capacities.layout, scratch, context) {}

  // The places must be distinct. Calls joined(place) for each member of a least intersection.
  template <class Joined>
  Wide of_set(const Index* places, size_t count, Joined joined) {
    Wide width = 0.0;
    for (size_t i = 0; i < count; ++i) width = greater(width, capacities_.widths[places[i]]);
    const Wide unit = capacities_.unit_for(width);
    if (unit != unit_) capacities_.load(flow_, unit_ = unit);
    const Amount found = flow_.gather(places, count, {0, 0}, Amount::unlimited());
    for (Index place : flow_) joined(place);
    return Capacities::value_of(found, unit_, width);
  }

 private:
  const Capacities& capacities_;
  Flow flow_;
  Wide unit_ = -1.0;  // none yet
};

// Finds the e* of every target, from the largest down.
//
// Each target has an upper bound: the least cut so far that holds it. The one with the highest
// bound goes next, and its flow need go no higher. No later target has a larger value, so a node
// whose own value is known to reach that level is in none of the cuts that still matter. It is
// merged into the source, which brings the supply near to the targets that are left.
class Descent {
 public:
  // values[place] must be at most its e*. With a positive `cutoff`, a result need only be on the
  // right side of it.
  Descent(const Capacities& capacities, Wide* values, Wide cutoff, Scratch& scratch,
          Context& context)
      : capacities_(capacities),
        parents_(capacities.layout.parents),
        size_(capacities.layout.size()),
        values_(values),
        cutoff_(cutoff),
        context_(context),
        flow_(capacities.layout, scratch, context),
        bounds_(scratch.take<Amount>(size_)),
        waiting_{scratch.take<Entry>(size_)},
        known_{scratch.take<Entry>(2 * size_)} {}

  // Solves targets that share a unit.
  void solve(const Keyed<Wide, Index>* targets, size_t count) {
    const Wide unit = targets[0].key;
    const Amount least = capacities_.in_units(cutoff_ * nearly, unit);
    capacities_.load(flow_, unit);
    find_first_bounds(unit);
    waiting_.size = known_.size = 0;
    for (size_t at = 0; at < count; ++at) {
      waiting_.push({bounds_[targets[at].payload], targets[at].payload});
    }
    context_.each(size_, [&](size_t place) {
      const Amount reached = capacities_.in_units(values_[place] * nearly, unit);
      if (least < reached) known_.push({reached, static_cast<Index>(place)});
    });
    for (; waiting_.size > 0 && !(waiting_.top().amount < least); context_.tick(64)) {
      const auto [level, place] = waiting_.pop();
      if (bounds_[place] < level) {
        waiting_.push({bounds_[place], place});
        continue;
      }
      while (known_.size > 0 && !(known_.top().amount < level))
        flow_.merge_into_source(known_.pop().place);
      const Amount found = flow_.gather(&place, 1, least, level);
      context_.progress.targets.fetch_add(1, std::memory_order_relaxed);
      if (found < level) {
        for (Index member : flow_) bounds_[member] = lesser(bounds_[member], found);
      }
      if (found < least) continue;
      values_[place] = Capacities::value_of(found, unit, capacities_.widths[place]);
      known_.push({found, place});
    }
  }

 private:
  static constexpr double nearly = 1 - 0x1p-40;  // which allows for the rounding of a conversion

  struct Entry {
    Amount amount;
    Index place;

    // Among equals, parents go before their children.
    friend bool operator<(const Entry& a, const Entry& b) {
      return a.amount < b.amount || (!(b.amount < a.amount) && a.place > b.place);
    }
  };

  struct Heap {
    Entry* entries;
    size_t size = 0;

    const Entry& top() const { return entries[0]; }
    void push(Entry entry) {
      entries[size++] = entry;
      std::push_heap(entries, entries + size);
    }
    Entry pop() {
      std::pop_heap(entries, entries + size);
      return entries[--size];
    }
  };

  // The cut around a node's descendants is at most its own arcs and its children's such cuts, less
  // the arcs to those children. No node's bound need be above a parent's, or above the cutoff.
  void find_first_bounds(Wide unit) {
    const Amount most = capacities_.in_units(cutoff_ > 0.0 ? cutoff_ : Wide(infinity), unit);
    const auto capacity = [&](Index edge) {
      return capacities_.in_units(capacities_.edges[edge], unit);
    };
    std::fill_n(bounds_, size_, Amount{0, 0});
    context_.each(size_, [&](size_t from_end) {
      const size_t place = size_ - 1 - from_end;
      const Index first = parents_.start[place], last = parents_.start[place + 1];
      Amount& bound = bounds_[place] += capacities_.in_units(capacities_.supplies[place], unit);
      for (Index edge = first; edge < last; ++edge) bound += capacity(edge);
      for (Index edge = first; edge < last; ++edge) {
        Amount rest = bound;
        rest -= capacity(edge);
        Amount& above = bounds_[parents_.node[edge]];
        above = lesser(above += lesser(rest, most), most);
      }
    });
    context_.each(size_, [&](size_t place) {
      bounds_[place] = lesser(bounds_[place], most);
      for (Index edge = parents_.start[place]; edge < parents_.start[place + 1]; ++edge)
        bounds_[place] = lesser(bounds_[place], bounds_[parents_.node[edge]]);
    });
  }

  const Capacities& capacities_;
  const SparseRows& parents_;
  size_t size_;
  Wide* values_;
  Wide cutoff_;
  Context& context_;
  Flow flow_;
  Amount* bounds_;  // by place
  Heap waiting_;    // the targets that are left, by a bound that may since have fallen
  Heap known_;      // nodes that are not yet merged, by a value that they are known to reach
};

// One family. A caller who only compares with a positive `cutoff` gets a value on the right side of
// it, which saves most of the work.
inline void nested_cuts(const Plan& plan, const Capacities& capacities, Wide* values, Wide cutoff,
                        Context& context) {
  const size_t n = plan.size;
  Scratch scratch(context.memory);
  auto* targets = scratch.take<Keyed<Wide, Index>>(n);
  size_t count = 0;
  context.each(n, [&](size_t place) {
    const Wide width = values[place] = capacities.widths[place];
    const bool is_decided =
        cutoff > 0.0 && (width >= cutoff || width * capacities.most_arcs < cutoff);
    if (is_decided || std::isinf(width.scale)) return;
    targets[count++] = {capacities.unit_for(width), static_cast<Index>(place)};
  });
  sort(targets, scratch.take<Keyed<Wide, Index>>(n), count, context);
  Descent descent(capacities, values, cutoff, scratch, context);
  while (count > 0) {
    size_t first = count - 1;
    while (first > 0 && targets[first - 1].key == targets[first].key) --first;
    descent.solve(targets + first, count - first);
    count = first;
  }
}

template <class T>
void nested_cuts(const Plan& plan, const T* e, T* out, T cutoff, Context& context) {
  Scratch scratch(context.memory);
  Wide* values = scratch.take<Wide>(plan.size);
  auto solve = [&] {
    nested_cuts(plan, Capacities(plan, e, scratch, context), values, cutoff, context);
  };
  {
    const FlagScope flags;  // wide numbers raise flags that mean nothing
    call_opaquely(solve);
  }
  context.each(plan.size, [&](size_t place) {
    out[plan.layout.node_at[place]] = from_wide<T>(values[place]);
  });
}

}  // namespace eclosed::ECLOSED_ISA
