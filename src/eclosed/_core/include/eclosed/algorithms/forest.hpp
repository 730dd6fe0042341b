// Adjusted e-values on a forest with any edge weights, in O(n log n).
#pragma once

#include "../graph/plan.hpp"

namespace eclosed::ECLOSED_ISA {

// A stretch of a root path, from just below the ancestor at level `to` down to some node.
template <class T>
struct Stretch {
  T gain;    // the share of that ancestor's weight that arrives
  T mass;    // the weight that arrives from inside the stretch
  Index to;  // level 0 stands above the root

  void extend(const Stretch& above) {
    mass += gain * above.mass;
    gain = gain * above.gain;
    to = above.to;
  }
};

// The chain's stack along each root path. A node's `step` reaches its nearest ancestor p that would
// rather stop than pass weight on, e_p <= gain e_i, and then e*_i = e*_p + mass e_i.
//
// Once one ancestor on the way stops, all the steps above it do. So `leap`, which joins steps in
// the pattern of skew-binary numbers (Myers, 1983), finds p in O(log n).
template <class T>
void forest(const Plan& plan, const T* e, T* out, Context& context) {
  struct Level {
    T evalue, adjusted;
    Stretch<T> step, leap;
    Index rank;  // the number of steps to level 0
  };
  const Layout& layout = plan.layout;
  Scratch scratch(context.memory);
  Level* path = scratch.take<Level>(plan.size + 1);  // nodes come in preorder
  path[0] = {0.0, 0.0, {0.0, 0.0, 0}, {0.0, 0.0, 0}, 0};

  context.each(plan.size, [&](size_t place) {
    const Index node = layout.node_at[place], level = plan.depth[place] + 1;
    const T own = e[node];
    const double edge = level > 1 ? layout.parents.weight[layout.parents.start[place]] : 1;
    Stretch<T> step{edge, layout.weights[place], level - 1};
    while (path[step.to].evalue > step.gain * own) {
      const Level& passed = path[step.to];
      const bool far = path[passed.leap.to].evalue > step.gain * passed.leap.gain * own;
      step.extend(far ? passed.leap : passed.step);
    }
    const Level& stop = path[step.to];
    out[node] = lesser(own, stop.adjusted + step.mass * own);
    if (place + 1 == plan.size || plan.depth[place + 1] != level) return;  // a leaf

    Stretch<T> leap = step;
    const Level& beyond = path[stop.leap.to];
    if (step.to > 0 && stop.rank - beyond.rank == beyond.rank - path[beyond.leap.to].rank) {
      leap.extend(stop.leap);
      leap.extend(beyond.leap);
    }
    path[level] = {own, out[node], step, leap, stop.rank + 1};
  });
}

}  // namespace eclosed::ECLOSED_ISA
