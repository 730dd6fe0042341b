// Adjusted e-values on a forest with any edge weights, in O(n log n).
#pragma once

#include "../graph/plan.hpp"

namespace eclosed::ECLOSED_ISA {

template <class T>
struct Ancestor;

// A stretch of a root path, from just below the ancestor `to` down to some node.
template <class T>
struct Stretch {
  T gain;  // the share of that ancestor's weight that arrives
  T mass;  // the weight that arrives from inside the stretch
  const Ancestor<T>* to;

  ECLOSED_INLINE void extend(const Stretch& above) {
    mass += gain * above.mass;
    gain = gain * above.gain;
    to = above.to;
  }

  // The e-value below which that ancestor would rather pass its weight on than stop.
  T limit() const { return to->evalue / gain; }
};

// A node's `step` reaches its nearest ancestor p that would rather stop, and e*_i = e*_p + mass
// e_i.
//
// Once one ancestor on the way stops, all the steps above it do. So `leap`, which joins steps in
// the pattern of skew-binary numbers (Myers, 1983), and its first `half` find p in O(log n).
template <class T>
struct Ancestor {
  enum { step, half, leap };

  T evalue, half_limit, leap_limit;
  Stretch<T> ways[3];
  T adjusted;
  Index rank;  // the number of steps to the ground, which stands above every root

  static Ancestor after(const Stretch<T>& first, T evalue, T adjusted) {
    const Ancestor &stop = *first.to, &beyond = *stop.ways[leap].to;
    Stretch<T> middle = first, whole = first;
    if (stop.rank > 0 && stop.rank - beyond.rank == beyond.rank - beyond.ways[leap].to->rank) {
      middle.extend(stop.ways[leap]);
      (whole = middle).extend(beyond.ways[leap]);
    }
    return {evalue, middle.limit(), whole.limit(), {first, middle, whole}, adjusted, stop.rank + 1};
  }
};

// A node on its way to its step.
template <class T>
struct Climb {
  Stretch<T> reached;
  T evalue;
  Index node;

  // Takes the longest way that is safe, if the ancestor reached does not stop.
  ECLOSED_INLINE bool advance() {
    const Ancestor<T>& at = *reached.to;
    const T offer = reached.gain * evalue;
    if (!(at.evalue > offer)) return false;
    reached.extend(at.ways[(at.half_limit > offer) + (at.leap_limit > offer)]);
    ECLOSED_PREFETCH(reached.to);
    ECLOSED_PREFETCH(&reached.to->ways[Ancestor<T>::leap].to);
    return true;
  }
};

// The chain's stack along each root path. Nodes come in preorder, so one record for each depth is
// enough. Leaves change no record, so several climb together and their waits for memory overlap.
template <class T>
void forest(const Plan& plan, const T* e, T* out, Context& context) {
  const Layout& layout = plan.layout;
  Scratch scratch(context.memory);
  // The gaps keep records that are powers of two apart from evicting each other from the cache.
  const auto slot = [](size_t depth) { return depth + depth / 64 + depth / 4096; };
  Ancestor<T>* path = scratch.take<Ancestor<T>>(slot(plan.height) + 1);
  const Stretch<T> ground{1.0, 0.0, path};
  path[0] = {0.0, 0.0, 0.0, {ground, ground, ground}, 0.0, 0};

  constexpr size_t party = 64;
  Climb<T> climbs[party];
  size_t count = 0;
  context.each(plan.size, [&](size_t place) {
    const Index node = layout.node_at[place], depth = plan.depth[place];
    const double edge = depth > 0 ? layout.parents.weight[layout.parents.start[place]] : 1;
    Climb<T>& own =
        climbs[count++] = {{edge, layout.weights[place], path + slot(depth)}, e[node], node};
    const bool last = place + 1 == plan.size, leaf = last || plan.depth[place + 1] <= depth;
    if (leaf && !last && count < party) return;

    for (bool moving = true; moving;) {
      moving = false;
      for (size_t c = 0; c < count; ++c) moving |= climbs[c].advance();
    }
    for (; count > 0; --count) {
      const auto& [step, evalue, climber] = climbs[count - 1];
      out[climber] = lesser(evalue, step.to->adjusted + step.mass * evalue);
    }
    if (!leaf) path[slot(depth + 1)] = Ancestor<T>::after(own.reached, own.evalue, out[node]);
  });
}

}  // namespace eclosed::ECLOSED_ISA
