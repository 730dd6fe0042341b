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
// pull from its children. The sweep pauses at each strongly connected component, which its caller
// finishes all at once.
#pragma once

#include "elimination.hpp"
#include "frontier.hpp"

namespace eclosed::ECLOSED_ISA {

// V is T, or lanes of T with different targets in one family.
template <class T, class V>
class Sweep {
 public:
  // `e` is by place.
  Sweep(const Layout& layout, const T* e, Scratch& scratch, Context& context)
      : layout_(layout),
        e_(e),
        context_(context),
        continuation_(scratch.take<V>(layout.size())),
        frontier_(layout.size(), scratch),
        cleared_(layout.size()) {
    if (!layout.has_dense_ancestry) clear_from(0);
  }

  // Forces a stop at `place` in one lane, by setting its continuation value to infinity.
  void force_stop(size_t place, size_t l = 0) {
    if (!layout_.has_dense_ancestry) frontier_.insert(place);
    set_lane(open(place), l, T(infinity));
  }

  // At a pause: what a walk that leaves the component from `member` goes on to pay. It is infinite
  // at a forced stop.
  T payout(const Component& component, size_t member, size_t l) const {
    return lane(continuation_[component.first + member], l);
  }
  void clear_payouts(const Component& component) {
    std::fill_n(continuation_ + component.first, component.size, V(T(0.0)));
  }

  // Gives one lane the values of a component that has been solved, with that lane's payouts in
  // `column`. Once all lanes have theirs, `leave` the component before advancing.
  void enter(const Component& component, const ReducedComponent<T>& solved, size_t column,
             size_t l) {
    set_lane(total_, l, lane(total_, l) + solved.value(0, column));
    for (size_t s = 0; s < component.entries.size(); ++s) {
      set_lane(open(component.first + component.entries[s]), l, solved.value(s + 1, column));
    }
  }
  void leave(const Component& component) {
    finished_ = component.first;
    if (layout_.has_dense_ancestry) return;
    for (Index entry : component.entries) {
      push(component.first + entry, std::exchange(continuation_[component.first + entry], T(0.0)));
    }
  }

  // Sweeps up to the next component and returns it, or returns null at the end. With a single lane,
  // it calls stopped(place) wherever stopping is better than continuing.
  template <class Stopped>
  const Component* advance(Stopped stopped) {
    if (end_ == 0) return nullptr;
    return layout_.has_dense_ancestry ? pull_all(stopped) : push_ancestors(stopped);
  }
  const Component* advance() {
    return advance([](size_t) {});
  }

  // Returns each lane's e*, and leaves the sweep ready for other targets.
  V take_result() {
    if (layout_.has_dense_ancestry && end_ > 0) cleared_ = end_;
    end_ = 0;
    finished_ = no_index;
    return std::exchange(total_, T(0.0));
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

  // Returns V_j, and adds its part of e* to `total`.
  template <class Stopped>
  ECLOSED_INLINE V finish_place(size_t place, const V& continuation, V& total,
                                Stopped& stopped) const {
    if constexpr (width<V> == 1) {
      if (e_[place] < continuation) stopped(place);
    }
    const V value = lesser(V(e_[place]), continuation);
    if (layout_.weights[place] > 0) total += V(T(layout_.weights[place])) * value;
    return value;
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
  const Component* push_ancestors(Stopped& stopped) {
    const Component* reached = nullptr;
    frontier_.drain(lesser(end_ - 1, finished_), [&](size_t place) {
      if ((reached = layout_.component_of(place))) {
        for (size_t j = 0; j < reached->size; ++j) frontier_.erase(reached->first + j);
        return false;
      }
      const V value = finish_place(place, continuation_[place], total_, stopped);
      continuation_[place] = T(0.0);
      push(place, value);
      return true;
    });
    return reached;
  }

  // A finished node's entry of `continuation_` holds its V, and is cleared only if it is opened
  // again.
  template <class Stopped>
  const Component* pull_all(Stopped& stopped) {
    const SparseRows& children = layout_.children;
    V* const values = continuation_;
    const auto pull = [start = children.start.data(), child = children.node.data(),
                       share = children.weight.data(), values, cleared = cleared_](size_t place) {
      V sum = place >= cleared ? values[place] : V(T(0.0));
      for (size_t at = start[place], end = start[place + 1]; at < end; ++at) {
        sum += V(T(share[at])) * values[child[at]];
      }
      return sum;
    };
    for (size_t end = (std::min)(end_, finished_); end > 0;) {
      if (const Component* component = layout_.component_of(end - 1)) {
        const size_t first = component->first;
        for (size_t j = 0; j < component->size; ++j) values[first + j] = pull(first + j);
        cleared_ = (std::min)(cleared_, first);
        end_ = (std::max)(end_, first + component->size);
        context_.tick(component->size * width<V>);
        return component;
      }
      constexpr size_t longest_run = 256;
      const size_t from = end, limit = end - (std::min)(end, longest_run);
      V total = total_;
      for (; end > limit && !layout_.on_cycle(end - 1); --end) {
        values[end - 1] = finish_place(end - 1, pull(end - 1), total, stopped);
      }
      total_ = total;
      context_.tick((children.start[from] - children.start[end] + from - end) * width<V>);
    }
    return nullptr;
  }

  const Layout& layout_;
  const T* e_;
  Context& context_;
  V* continuation_;  // sum_k q_jk V_k over the finished children
  Frontier frontier_;
  size_t cleared_;              // from here on, `continuation_` holds nothing of an earlier run
  size_t end_ = 0;              // from here on, this run has touched nothing
  size_t finished_ = no_index;  // the start of the component that it last left
  V total_ = T(0.0);
};

}  // namespace eclosed::ECLOSED_ISA
