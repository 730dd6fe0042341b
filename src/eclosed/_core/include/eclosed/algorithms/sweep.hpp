// The backward sweep over a target's ancestors, which solves the stopping problem on any graph.
//
//   V_j = e_j where the walk must stop;  V_j = min(e_j, sum_k q_jk V_k) elsewhere;  e* = sum w_j
//   V_j
//
// Each finished node pushes its value up to its parents, so only the edges among the ancestors are
// read. A component is finished all at once, by elimination.
#pragma once

#include "cyclic.hpp"
#include "frontier.hpp"

namespace eclosed::ECLOSED_ISA {

// V is T, or lanes of T that each solve a problem of their own. E, the type of an e-value, is T if
// the lanes are targets in one family and V if they are families.
template <class T, class V, class E = T>
class Sweep {
 public:
  // `e` is by place, and may change between runs.
  Sweep(const Layout& layout, const E* e, Context& context)
      : layout_(layout),
        e_(e),
        context_(context),
        scratch_(context.memory),
        onward_(scratch_.filled(layout.size(), V(T(0.0)))),
        frontier_(layout.size(), scratch_) {}

  // Makes the walk stop at `place`, in one lane or in all, by making it infinitely dear to move on.
  void hold(size_t place, size_t l) {
    set_lane(onward_[place], l, T(infinity));
    open(place);
  }
  void hold(size_t place) {
    onward_[place] = T(infinity);
    open(place);
  }

  // Starts one lane from a component that has been solved; `leave` it before running.
  void enter(const Component& component, const Reduced<T>& solved, size_t l) {
    set_lane(total_, l, lane(total_, l) + solved.value(0));
    for (size_t s = 0; s < component.entries.size(); ++s) {
      set_lane(onward_[component.first + component.entries[s]], l, solved.value(s + 1));
    }
  }
  void leave(const Component& component) {
    for (Index entry : component.entries) {
      push(component.first + entry, std::exchange(onward_[component.first + entry], T(0.0)));
    }
    if (!component.entries.empty()) highest_ = (std::max)(highest_, size_t{component.first});
  }

  // Returns each lane's e*, and leaves the sweep ready for other targets. With a single lane, it
  // calls stopped(place) wherever stopping is better than moving on.
  template <class Stopped>
  V run(Stopped stopped) {
    frontier_.drain(highest_, [&](size_t place) {
      if constexpr (std::is_same_v<E, T>) {
        if (layout_.on_cycle(place))
          return solve(layout_.components[layout_.component_at[place]], stopped);
      }
      const V onward = onward_[place];
      onward_[place] = T(0.0);
      if constexpr (width<V> == 1) {
        if (e_[place] < onward) stopped(place);
      }
      const V value = lesser(V(e_[place]), onward);
      if (layout_.weights[place] > 0) total_ += V(T(layout_.weights[place])) * value;
      push(place, value);
    });
    highest_ = 0;
    return std::exchange(total_, T(0.0));
  }
  V run() {
    return run([](size_t) {});
  }

 private:
  void open(size_t place) {
    frontier_.insert(place);
    highest_ = (std::max)(highest_, place);
  }

  ECLOSED_INLINE void push(size_t place, const V value) {
    const Index* parent = layout_.parents.node.data();
    const double* share = layout_.parents.weight.data();
    const size_t begin = layout_.parents.start[place], end = layout_.parents.start[place + 1];
    for (size_t at = begin; at < end; ++at) {
      onward_[parent[at]] += V(T(share[at])) * value;
      frontier_.insert(parent[at]);
    }
    context_.tick((end - begin + 1) * width<V>);
  }

  template <class Stopped>
  void solve(const Component& component, Stopped& stopped) {
    Scratch scratch(context_.memory);
    T* numbers = scratch.take<T>(Reduced<T>::numbers_for(component));
    Index* members = scratch.take<Index>(component.size);
    T* payouts = scratch.take<T>(component.size);
    const size_t first = component.first;
    for (size_t j = 0; j < component.size; ++j) frontier_.erase(first + j);

    for (size_t l = 0; l < width<V>; ++l) {
      bool reaches_target = false;
      for (size_t j = 0; j < component.size; ++j) {
        payouts[j] = lane(onward_[first + j], l);
        set_lane(onward_[first + j], l, T(0.0));
        reaches_target |= payouts[j] > T(0.0);
      }
      if (!reaches_target) continue;  // a walk that never stops pays nothing

      const auto held = [payouts](size_t j) { return payouts[j] == T(infinity); };
      Reduced<T> reduced(component, e_ + first, &layout_.weights[first], numbers, members);
      for (size_t j = 0; j < component.size; ++j) {
        if (!held(j)) reduced.set_payout(j, payouts[j]);
      }
      reduced.reduce(held, context_);
      for (Index member : reduced) stopped(first + member);
      enter(component, reduced, l);
    }
    leave(component);
  }

  const Layout& layout_;
  const E* e_;
  Context& context_;
  Scratch scratch_;
  V* onward_;  // sum_k q_jk V_k over the finished children; all zero between runs
  Frontier frontier_;
  size_t highest_ = 0;
  V total_ = T(0.0);
};

}  // namespace eclosed::ECLOSED_ISA
