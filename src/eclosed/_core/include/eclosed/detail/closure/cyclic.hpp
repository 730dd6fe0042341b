// The values V of sweep.hpp inside one strongly connected component, for many targets at once.
//
// A member that does better by continuing for every one of a set of targets can be removed once for
// all of them (elimination.hpp). So the targets are ranked, and halved again and again, and each
// half inherits the removals. For s members and t targets, the cost is from O(s^3 + t s^2), where
// neighbouring targets stop at the same members, up to O(t s^3).
#pragma once

#include "elimination.hpp"

namespace eclosed::ECLOSED_ISA {

// One object serves any of a graph's components, for one call of `solve` at a time.
template <class T>
class TargetBisection {
 public:
  // `e` is by place. `most_below` bounds the targets of one call of `solve_below`, or is 0 if only
  // `solve_members` will be called.
  TargetBisection(const Layout& layout, const T* e, size_t most_below, Scratch& scratch,
                  Context& context)
      : layout_(layout), e_(e), context_(context) {
    size_t most_targets = 1;
    for (const Component& component : layout.components) {
      if (most_below > 0 && !component.has_children) continue;
      numbers_each_ = greater(numbers_each_, Reduced::numbers_for(component, most_below));
      indices_each_ = greater(indices_each_, Reduced::indices_for(component));
      most_targets = greater(most_targets, most_below > 0 ? most_below : size_t{component.size});
    }
    size_t levels = 1;
    while (size_t{1} << (levels - 1) < most_targets) ++levels;
    numbers_ = scratch.take<T>(levels * numbers_each_ + most_targets);
    keys_ = numbers_ + levels * numbers_each_;
    indices_ = scratch.take<Index>(levels * indices_each_ + 2 * most_targets);
    ranked_ = indices_ + levels * indices_each_;
    rank_ = ranked_ + most_targets;
  }

  // Ranks the members by e-value, and returns the ranks of those that are wanted as targets: those
  // that are not omitted(member), and that reach `cutoff`.
  template <class Omitted>
  TargetRange rank_members(const Component& component, T cutoff, Omitted omitted) {
    const T* e = e_ + component.first;
    count_ = 0;
    for (Index j = 0; j < component.size; ++j) {
      rank_[j] = no_index;
      if (!omitted(j)) ranked_[count_++] = j;
    }
    rank_by(e);
    size_t skipped = 0;
    while (skipped < count_ && e[ranked_[skipped]] < cutoff) ++skipped;
    return {skipped, count_};
  }

  // Calls found(member, rank, reduced) for the `wanted` ranks, in order. The halves do not depend
  // on which are wanted, and so neither do the results' bits.
  template <class Found>
  void solve_members(const Component& component, TargetRange wanted, Found found) {
    if (wanted.low >= wanted.high) return;
    Reduced whole = start(component, 0);
    solve(whole, true, wanted, found);
  }

  // For `count` targets below the component, with the payouts payout(member, target). Calls
  // found(target, column, reduced) for each that the component can reach.
  template <class Payout, class Found>
  void solve_below(const Component& component, size_t count, Payout payout, Found found) {
    if (!component.has_children) return;  // it reaches no target, and has no memory set aside
    count_ = 0;
    for (Index target = 0; target < count; ++target) {
      keys_[target] = 0.0;
      for (size_t j = 0; j < component.size; ++j) keys_[target] += payout(j, target);
      if (keys_[target] > T(0.0)) ranked_[count_++] = target;  // a walk that never stops pays 0
      context_.tick(component.size);
    }
    if (count_ == 0) return;
    rank_by(keys_);
    Reduced whole = start(component, count_);
    for (size_t j = 0; j < component.size; ++j) {
      for (size_t r = 0; r < count_; ++r) whole.set_payout(j, r, payout(j, ranked_[r]));
    }
    solve(whole, false, {0, count_}, found);
  }

 private:
  using Reduced = ReducedComponent<T>;

  void rank_by(const T* keys) {
    std::sort(ranked_, ranked_ + count_, [keys](Index a, Index b) {
      return keys[a] < keys[b] || (keys[a] == keys[b] && a < b);
    });
    for (Index r = 0; r < count_; ++r) rank_[ranked_[r]] = r;
  }

  Reduced start(const Component& component, size_t payout_columns) {
    const size_t first = component.first;
    return {component, e_ + first, &layout_.weights[first], payout_columns, numbers_,
            indices_,  context_};
  }

  // While a member is among the targets, the walk may have to stop there.
  auto held_for(TargetRange targets) const {
    const size_t count = targets_are_members_ ? targets.high - targets.low : 0;
    return [=, rank = rank_](Index j) { return count > 0 && rank[j] - targets.low < count; };
  }

  template <class Found>
  void solve(Reduced& whole, bool targets_are_members, TargetRange wanted, Found& found) {
    targets_are_members_ = targets_are_members;
    wanted_ = wanted;
    whole.remove_infinite_evalues(held_for({0, count_}));
    whole.reduce(held_for({0, count_}));
    descend(whole, {0, count_}, 1, true, found);
  }

  // `reduced` has been reduced for `targets`. It may be overwritten if no caller needs it again.
  // Copies go from slot `level` on.
  template <class Found>
  void descend(Reduced& reduced, TargetRange targets, size_t level, bool may_overwrite,
               Found& found) {
    if (targets.high - targets.low == 1) return found(ranked_[targets.low], targets.low, reduced);
    const auto visit = [&](TargetRange half, bool overwrite) {
      if (!reduced.can_reduce(held_for(half), half)) {
        return descend(reduced, half, level, overwrite, found);
      }
      Reduced next = overwrite ? reduced
                               : reduced.copy_into(numbers_ + level * numbers_each_,
                                                   indices_ + level * indices_each_, half);
      next.narrow_to(half);
      next.reduce(held_for(half));
      descend(next, half, level + !overwrite, true, found);
    };
    const size_t middle = targets.low + (targets.high - targets.low) / 2;
    if (wanted_.low < middle) visit({targets.low, middle}, may_overwrite && wanted_.high <= middle);
    if (wanted_.high > middle) visit({middle, targets.high}, may_overwrite);
  }

  const Layout& layout_;
  const T* e_;
  Context& context_;
  size_t numbers_each_ = 0, indices_each_ = 0;  // for one copy of the component
  T *numbers_, *keys_;
  Index *indices_, *ranked_, *rank_;
  size_t count_ = 0;  // of the ranked targets
  bool targets_are_members_ = false;
  TargetRange wanted_{0, 0};
};

}  // namespace eclosed::ECLOSED_ISA
