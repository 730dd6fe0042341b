// The adjusted e-value of one target on any graph, by a backward sweep over its ancestors.
//
// Think of the weight as a random walk that starts by w and moves by q. V_j is the least that it
// can expect to pay from node j, if it pays e_k on stopping at k and must stop at the target:
//
//   V_target = e_target
//   V_j      = min(e_j, sum_k q_jk V_k)     (the sum is j's continuation value)
//   e*       = sum_j w_j V_j
//
// The cost is linear in the edges among the ancestors. Where ancestors are few, each finished node
// pushes its value up to its parents. Where they are many, it is quicker for every earlier node to
// pull from its children. A strongly connected component is finished all at once, by cyclic.hpp.
#pragma once

#include "cyclic.hpp"
#include "frontier.hpp"

namespace eclosed::ECLOSED_ISA {

// Adds sum_k q_jk V_k, over one row of `children`, to `continuation`.
template <class T, class V>
ECLOSED_INLINE V pull(V continuation, const SparseRows& children, size_t row, const V* values) {
  const Index* child = children.node.data();
  const double* share = children.weight.data();
  for (size_t at = children.start[row], end = children.start[row + 1]; at < end; ++at) {
    continuation += V(T(share[at])) * values[child[at]];
  }
  return continuation;
}

// Returns V_j, and adds its part of e* to `total`.
template <class T, class V>
ECLOSED_INLINE V finish_node(const V& evalue, const V& continuation, double weight, V& total) {
  const V value = lesser(evalue, continuation);
  if (weight > 0) total += V(T(weight)) * value;
  return value;
}

// V is T, or lanes of T with different targets in one family.
template <class T, class V>
class Sweep {
 public:
  // `e` is by place.
  Sweep(const Layout& layout, const T* e, Context& context)
      : layout_(layout),
        e_(e),
        context_(context),
        scratch_(context.memory),
        continuation_(scratch_.take<V>(layout.size())),
        frontier_(layout.size(), scratch_),
        cleared_(layout.size()) {
    if (!layout.has_dense_ancestry) clear_from(0);
  }

  // Forces a stop at `place` in one lane, by setting its continuation value to infinity.
  void force_stop(size_t place, size_t l = 0) {
    if (!layout_.has_dense_ancestry) frontier_.insert(place);
    set_lane(open(place), l, T(infinity));
  }

  // Starts one lane from a component that has been solved; `leave` it before running.
  void enter(const Component& component, const ReducedComponent<T>& solved, size_t l) {
    set_lane(total_, l, lane(total_, l) + solved.value(0));
    for (size_t s = 0; s < component.entries.size(); ++s) {
      set_lane(open(component.first + component.entries[s]), l, solved.value(s + 1));
    }
  }
  void leave(const Component& component) {
    finished_ = component.first;
    if (layout_.has_dense_ancestry) return;
    for (Index entry : component.entries) {
      push(component.first + entry, std::exchange(continuation_[component.first + entry], T(0.0)));
    }
  }

  // Returns each lane's e*, and leaves the sweep ready for other targets. With a single lane, it
  // calls stopped(place) wherever stopping is better than moving on.
  template <class Stopped>
  V run(Stopped stopped) {
    if (end_ > 0 && layout_.has_dense_ancestry) pull_all(stopped);
    if (end_ > 0 && !layout_.has_dense_ancestry) push_ancestors(stopped);
    end_ = 0;
    finished_ = no_index;
    return std::exchange(total_, T(0.0));
  }
  V run() {
    return run([](size_t) {});
  }

 private:
  void clear_from(size_t place) {
    for (; cleared_ > place; context_.tick(width<V>)) continuation_[--cleared_] = T(0.0);
  }

  V& open(size_t place) {
    clear_from(place);
    end_ = (std::max)(end_, place + 1);
    return continuation_[place];
  }

  template <class Stopped>
  ECLOSED_INLINE V finish_place(size_t place, const V& continuation, V& total,
                                Stopped& stopped) const {
    if constexpr (width<V> == 1) {
      if (e_[place] < continuation) stopped(place);
    }
    return finish_node<T>(V(e_[place]), continuation, layout_.weights[place], total);
  }

  ECLOSED_INLINE void push(size_t place, const V value) {
    const Index* parent = layout_.parents.node.data();
    const double* share = layout_.parents.weight.data();
    const size_t begin = layout_.parents.start[place], end = layout_.parents.start[place + 1];
    for (size_t at = begin; at < end; ++at) {
      continuation_[parent[at]] += V(T(share[at])) * value;
      frontier_.insert(parent[at]);
    }
    context_.tick((end - begin + 1) * width<V>);
  }

  // A finished node's entry of `continuation_` goes back to zero.
  template <class Stopped>
  void push_ancestors(Stopped& stopped) {
    frontier_.drain(end_ - 1, [&](size_t place) {
      if (const Component* component = layout_.component_of(place)) {
        for (size_t j = 0; j < component->size; ++j) frontier_.erase(component->first + j);
        solve(*component, stopped);
        return leave(*component);
      }
      const V value = finish_place(place, continuation_[place], total_, stopped);
      continuation_[place] = T(0.0);
      push(place, value);
    });
  }

  // A finished node's entry of `continuation_` holds its V, and is cleared only if it is opened
  // again.
  template <class Stopped>
  void pull_all(Stopped& stopped) {
    const SparseRows& children = layout_.children;
    V* const values = continuation_;
    const auto continuation = [&children, values, cleared = cleared_](size_t place) {
      return pull<T>(place >= cleared ? values[place] : V(T(0.0)), children, place, values);
    };
    for (size_t end = (std::min)(end_, finished_); end > 0;) {
      if (const Component* component = layout_.component_of(end - 1)) {
        end = component->first;
        for (size_t j = 0; j < component->size; ++j) values[end + j] = continuation(end + j);
        cleared_ = (std::min)(cleared_, end);
        end_ = (std::max)(end_, end + component->size);
        solve(*component, stopped);
        continue;
      }
      constexpr size_t longest_run = 256;
      const size_t from = end, limit = end - (std::min)(end, longest_run);
      V total = total_;
      for (; end > limit && !layout_.on_cycle(end - 1); --end) {
        values[end - 1] = finish_place(end - 1, continuation(end - 1), total, stopped);
      }
      total_ = total;
      context_.tick((children.start[from] - children.start[end] + from - end) * width<V>);
    }
    cleared_ = end_;
  }

  // Replaces a component's `continuation_`, its payouts, by V at its entries.
  template <class Stopped>
  void solve(const Component& component, Stopped& stopped) {
    Scratch scratch(context_.memory);
    T* numbers = scratch.take<T>(ReducedComponent<T>::numbers_for(component));
    Index* members = scratch.take<Index>(component.size);
    T* payouts = scratch.take<T>(component.size);
    const size_t first = component.first;

    for (size_t l = 0; l < width<V>; ++l) {
      bool reaches_target = false;
      for (size_t j = 0; j < component.size; ++j) {
        payouts[j] = lane(continuation_[first + j], l);
        set_lane(continuation_[first + j], l, T(0.0));
        reaches_target |= payouts[j] > T(0.0);
      }
      context_.tick(component.size);
      if (!reaches_target) continue;  // a walk that never stops pays nothing

      const auto held = [payouts](size_t j) { return payouts[j] == T(infinity); };
      ReducedComponent<T> reduced(component, e_ + first, &layout_.weights[first], numbers, members,
                                  context_);
      for (size_t j = 0; j < component.size; ++j) {
        if (!held(j)) reduced.set_payout(j, payouts[j]);
      }
      reduced.reduce(held);
      for (Index member : reduced) stopped(first + member);
      enter(component, reduced, l);
    }
  }

  const Layout& layout_;
  const T* e_;
  Context& context_;
  Scratch scratch_;
  V* continuation_;  // sum_k q_jk V_k over the finished children
  Frontier frontier_;
  size_t cleared_;              // from here on, `continuation_` holds nothing of an earlier run
  size_t end_ = 0;              // from here on, this run has touched nothing
  size_t finished_ = no_index;  // the start of the component that the lanes came from, if they did
  V total_ = T(0.0);
};

}  // namespace eclosed::ECLOSED_ISA
