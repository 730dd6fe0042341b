// The adjusted e-value of a set J, and an intersection that attains it:
//
//   e*_J = min over sets I that contain J of  sum_j w_j(I) e_j.
//
// It costs one sort on Holm's graph or a gatekeeping one, one flow into J on a nested graph, and
// one sweep with a forced stop throughout J on any other.
#pragma once

#include <optional>

#include "../graph/plan.hpp"
#include "../sorting/radix_sort.hpp"
#include "evalues.hpp"
#include "gatekeeping.hpp"
#include "minimum_cut.hpp"
#include "sweep.hpp"

namespace eclosed::ECLOSED_ISA {

// The other e-values join from the smallest up, for as long as they lower the average.
template <class T>
T holm_evidence(const Plan& plan, const T* e, unsigned char* members, Context& context) {
  Scratch scratch(context.memory);
  auto* others = scratch.take<Keyed<T, size_t>>(plan.size);
  size_t count = 0;
  Sum<T> weighted, mass;
  bool infinite = false;
  const auto join = [&](size_t j) {
    weighted.add(plan.holm_weight(j) * e[j]);
    mass.add(plan.holm_weight(j));
  };
  context.each(plan.size, [&](size_t j) {
    if (plan.holm_weight(j) == 0) return;
    if (!members[j]) {
      others[count++] = {e[j], j};
    } else if (e[j] < T(infinity)) {
      join(j);
    } else {
      infinite = true;
    }
  });
  if (infinite) return T(infinity) * plan.network.total_weight;
  if (mass.value() == T(0.0)) return 0.0;
  sort(others, scratch.take<Keyed<T, size_t>>(count), count, context);
  for (size_t k = 0; k < count && others[k].key < weighted.value() / mass.value(); ++k) {
    join(others[k].payload);
    members[others[k].payload] = 1;
  }
  return weighted.value() / mass.value() * plan.network.total_weight;
}

// Answers any number of questions about one family, on any graph but Holm's.
template <class T>
class GraphEvidence {
 public:
  GraphEvidence(const Plan& plan, const T* e, Context& context)
      : plan_(plan),
        layout_(plan.layout),
        context_(context),
        scratch_(context.memory),
        e_(scratch_.take<T>(plan.size)) {
    if (plan.has_families()) {
      std::copy_n(e, plan.size, e_);
      return;
    }
    context.each(plan.size, [&](size_t place) { e_[place] = e[layout_.node_at[place]]; });
    if (plan.nested) {
      const FlagScope flags;  // wide numbers raise flags that mean nothing
      auto prepare = [&] {
        cuts_.emplace(capacities_.emplace(plan, e, scratch_, context), scratch_, context);
      };
      call_opaquely(prepare);
    } else if (plan.kind == Kind::ring) {
      held_.resize(plan.size);
    } else {
      sweep_.emplace(layout_, e_, scratch_, context);
    }
  }

  // Calls stopped(node) for the nodes that join `members` in a least intersection, and perhaps for
  // members too.
  template <class Stopped>
  T of(const std::vector<size_t>& members, Stopped stopped) {
    if (members.empty()) return 0.0;
    if (plan_.has_families()) return through_families(members, stopped);
    const auto stopped_at = [&](size_t place) { stopped(layout_.node_at[place]); };
    if (cuts_) return by_cut(members, stopped_at);
    if (!sweep_) return round_ring(members, stopped_at);
    for (size_t node : members) sweep_->force_stop(layout_.place_of[node]);
    while (const Component* component = sweep_->advance(stopped_at)) solve(*component, stopped_at);
    return sweep_->take_result();
  }

 private:
  template <class Stopped>
  T through_families(const std::vector<size_t>& members, Stopped stopped) {
    Scratch scratch(context_.memory);
    auto* marked = scratch.filled<unsigned char>(plan_.size, 0);
    for (size_t node : members) marked[node] = 1;
    const auto in_last = [this](const T* own, size_t size, unsigned char* joined) {
      return holm_evidence(Plan(size), own, joined, context_);
    };
    const T value = gatekeeping_evidence(plan_.families, e_, marked, in_last, context_);
    context_.each(plan_.size, [&](size_t node) {
      if (marked[node]) stopped(node);
    });
    return value;
  }

  template <class Stopped>
  T by_cut(const std::vector<size_t>& members, Stopped stopped) {
    places_.clear();
    for (size_t node : members) places_.push_back(layout_.place_of[node]);
    Wide value;
    {
      const FlagScope flags;
      auto solve = [&] { value = cuts_->of_set(places_.data(), places_.size(), stopped); };
      call_opaquely(solve);
    }
    return from_wide<T>(value);
  }

  template <class Stopped>
  void solve(const Component& component, Stopped stopped) {
    using Reduced = ReducedComponent<T>;
    bool reaches_target = false;
    for (size_t j = 0; j < component.size; ++j)
      reaches_target |= sweep_->payout(component, j, 0) > T(0.0);
    if (reaches_target) {  // else the walk never has to stop, and pays nothing
      Scratch scratch(context_.memory);
      T* numbers = scratch.take<T>(Reduced::numbers_for(component, 1));
      Reduced reduced(component, e_ + component.first, &layout_.weights[component.first], 1,
                      numbers, scratch.take<Index>(Reduced::indices_for(component)), context_);
      for (size_t j = 0; j < component.size; ++j)
        reduced.set_payout(j, 0, sweep_->payout(component, j, 0));
      const auto never = [](Index) { return false; };
      reduced.remove_infinite_evalues(never);
      reduced.reduce(never);
      for (Index member : reduced) stopped(component.first + member);
      sweep_->clear_payouts(component);
      sweep_->enter(component, reduced, 0, 0);
    }
    sweep_->leave(component);
  }

  // No walk passes a member, so the ring is a chain that ends at any one of them.
  template <class Stopped>
  T round_ring(const std::vector<size_t>& members, Stopped stopped) {
    const size_t n = layout_.size(), end = layout_.place_of[members[0]];
    for (size_t node : members) held_[layout_.place_of[node]] = true;
    T total = 0.0, value = 0.0;
    context_.each(n, [&](size_t back) {
      const size_t place = back <= end ? end - back : end + n - back;
      if (held_[place] || e_[place] < value) {
        value = e_[place];
        stopped(place);
      }
      held_[place] = false;
      total += layout_.weights[place] * value;
    });
    return total;
  }

  const Plan& plan_;
  const Layout& layout_;
  Context& context_;
  Scratch scratch_;
  T* e_;
  std::vector<bool> held_;
  std::optional<Sweep<T, T>> sweep_;
  std::optional<Capacities> capacities_;
  std::optional<CutSolver> cuts_;
  std::vector<Index> places_;
};

// The least e-value over the supersets of `subset`, on the caller's scale. Marks one such superset
// in `members`. Omitted hypotheses belong to neither.
inline double least_intersection(const Plan& plan, const Evalues& evalues,
                                 const unsigned char* subset, unsigned char* members,
                                 Context& context) {
  const size_t n = plan.size;
  const auto present = [&](size_t j) { return !evalues.is_omitted(evalues.values[j]); };
  double result = 0;
  with_enough_range([&](auto zero) {
    using T = decltype(zero);
    Scratch scratch(context.memory);
    const T* e = evalues.read_families(plan, evalues.values, 1, scratch.take<T>(n), context);
    if (attempt_failed<T>()) return;
    std::vector<size_t> held;
    T largest = plan.nested ? T(infinity) : zero;  // unless nested, no result is above this
    for (size_t j = 0; j < n; ++j) {
      members[j] = subset[j] && present(j);
      if (!members[j]) continue;
      held.push_back(j);
      largest = greater(largest, e[j]);
    }
    const auto stopped = [&](size_t j) { members[j] = present(j); };
    const T value = plan.kind == Kind::holm ? holm_evidence(plan, e, members, context)
                                            : GraphEvidence<T>(plan, e, context).of(held, stopped);
    if (attempt_failed<T>()) return;
    result = evalues.write_one(lesser(largest, value));
  });
  return result;
}

}  // namespace eclosed::ECLOSED_ISA
