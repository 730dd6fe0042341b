// Adjusted e-values on a forest with any edge weights.
//
// Let p be the nearest ancestor of i with e_p <= g e_i, where g is the product of the edges from p
// to i. The walk toward i stops at p, which we call i's stopping ancestor. With m the weight that
// reaches i from below p,
//
//   e*_i = e*_p + m e_i.
//
// Jump pointers find p in O(log n), so the cost is O(n log n) time and O(height) memory.
#pragma once

#include "../graph/plan.hpp"

namespace eclosed::ECLOSED_ISA {

template <class T>
struct Ancestor;

// A segment of the path from a root, from just below the ancestor `to` down to some node.
template <class T>
struct Segment {
  T gain;  // the share of that ancestor's weight that arrives
  T mass;  // the weight that arrives from inside the segment
  const Ancestor<T>* to;

  ECLOSED_INLINE void extend(const Segment& above) {
    mass += gain * above.mass;
    gain = gain * above.gain;
    to = above.to;
  }

  // The walk passes through that ancestor if the e-value at the end is below this.
  T limit() const { return to->evalue / gain; }
};

// What is kept about each node on the current path from the root. Its `step` link reaches its
// stopping ancestor.
//
// Along those links, once one ancestor stops the walk, so do all above it. The two jumps join steps
// in the pattern of skew-binary numbers (Myers, 1983), which allows a binary search for the first.
template <class T>
struct Ancestor {
  enum { step, short_jump, long_jump };

  T evalue, short_jump_limit, long_jump_limit;
  Segment<T> links[3];
  T adjusted;
  Index rank;  // the number of steps up to the sentinel parent of all roots

  static Ancestor after(const Segment<T>& first, T evalue, T adjusted) {
    const Ancestor &stop = *first.to, &beyond = *stop.links[long_jump].to;
    Segment<T> middle = first, whole = first;
    if (stop.rank > 0 &&
        stop.rank - beyond.rank == beyond.rank - beyond.links[long_jump].to->rank) {
      middle.extend(stop.links[long_jump]);
      (whole = middle).extend(beyond.links[long_jump]);
    }
    return {evalue, middle.limit(), whole.limit(), {first, middle, whole}, adjusted, stop.rank + 1};
  }
};

// The search for one node's stopping ancestor.
template <class T>
struct StopSearch {
  Segment<T> reached;
  T evalue;
  Index node;

  // Follows the longest link that cannot overshoot. Returns false once the search is over.
  ECLOSED_INLINE bool advance() {
    const Ancestor<T>& at = *reached.to;
    const T continuation = reached.gain * evalue;
    if (!(at.evalue > continuation)) return false;
    reached.extend(
        at.links[(at.short_jump_limit > continuation) + (at.long_jump_limit > continuation)]);
    ECLOSED_PREFETCH(reached.to);
    ECLOSED_PREFETCH(&reached.to->links[Ancestor<T>::long_jump].to);
    return true;
  }
};

// Nodes come in preorder, so one record for each depth is enough. Leaves change no record, so
// several are searched together, and their cache misses overlap.
template <class T>
void forest(const Plan& plan, const T* e, T* out, Context& context) {
  const Layout& layout = plan.layout;
  Scratch scratch(context.memory);
  // The gaps keep records that are powers of two apart from evicting each other from the cache.
  const auto slot = [](size_t depth) { return depth + depth / 64 + depth / 4096; };
  Ancestor<T>* path = scratch.take<Ancestor<T>>(slot(plan.height) + 1);
  const Segment<T> sentinel{1.0, 0.0, path};
  path[0] = {0.0, 0.0, 0.0, {sentinel, sentinel, sentinel}, 0.0, 0};

  constexpr size_t group_size = 64;
  StopSearch<T> searches[group_size];
  size_t count = 0;
  context.each(plan.size, [&](size_t place) {
    const Index node = layout.node_at[place], depth = plan.depth[place];
    const double edge = depth > 0 ? layout.parents.weight[layout.parents.start[place]] : 1;
    StopSearch<T>& own =
        searches[count++] = {{edge, layout.weights[place], path + slot(depth)}, e[node], node};
    const bool last = place + 1 == plan.size, leaf = last || plan.depth[place + 1] <= depth;
    if (leaf && !last && count < group_size) return;

    for (bool moving = true; moving;) {
      moving = false;
      for (size_t c = 0; c < count; ++c) moving |= searches[c].advance();
    }
    for (; count > 0; --count) {
      const auto& [step, evalue, searched] = searches[count - 1];
      out[searched] = lesser(evalue, step.to->adjusted + step.mass * evalue);
    }
    if (!leaf) path[slot(depth + 1)] = Ancestor<T>::after(own.reached, own.evalue, out[node]);
  });
}

}  // namespace eclosed::ECLOSED_ISA
