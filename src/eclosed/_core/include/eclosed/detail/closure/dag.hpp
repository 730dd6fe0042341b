// Adjusted e-values on any graph: e*_i = sum_j w_j V_j, with one sweep (sweep.hpp) for each target.
//
// Sixteen targets share a sweep, one to a lane. Without cycles the cost is at most O(n * edges).
// Several sweeps pause together at each component, so that all their targets share its solution.
#pragma once

#include "../graph/plan.hpp"
#include "cyclic.hpp"
#include "sweep.hpp"

namespace eclosed::ECLOSED_ISA {

inline constexpr size_t most_sweeps_together = 32;

// The number of targets that go through together: about twice the size of the largest component
// that has targets below it, as far as memory allows. It affects rounding, so it depends on the
// graph alone.
inline size_t targets_together(const Layout& layout) {
  constexpr size_t most_lanes = size_t{1} << 19;  // 64 MB of them
  size_t largest = 0;
  for (const Component& component : layout.components) {
    if (component.has_children) largest = greater(largest, size_t{component.size});
  }
  const size_t sweeps = lesser(largest / 8, most_lanes / (layout.size() + 1));
  return lane_count * std::clamp(sweeps, size_t{1}, most_sweeps_together);
}

// Collects targets, sweeps for all of them together, and writes the results.
template <class T>
class TargetLanes {
 public:
  // `e` is by place, and `out` by hypothesis.
  TargetLanes(const Layout& layout, const T* e, size_t capacity, T* out, Context& context)
      : layout_(layout),
        e_(e),
        out_(out),
        capacity_(capacity),
        context_(context),
        scratch_(context.memory),
        members_(layout, e, 0, scratch_, context),
        below_(layout, e, capacity, scratch_, context),
        sweeps_(scratch_.take<LaneSweep>(capacity / lane_count)) {
    for (size_t s = 0; s < capacity / lane_count; ++s) {
      new (sweeps_ + s) LaneSweep(layout, e, scratch_, context);
    }
  }

  // At most `capacity` targets that are on no cycle.
  void solve(const Index* targets, size_t count) {
    for (; filled_ < count; ++filled_) {
      sweep_of(filled_).force_stop(places_[filled_] = targets[filled_], filled_ % lane_count);
    }
    finish();
  }

  // One of `pieces` shares of the members of a component that reach `cutoff` and are not omitted.
  template <class Omitted>
  void solve(const Component& component, T cutoff, size_t piece, size_t pieces, Omitted omitted) {
    const TargetRange all = members_.rank_members(component, cutoff, omitted);
    // Targets that go on to another component together must do so however the work is divided.
    const size_t unit = layout_.components.size() > 1 ? capacity_ : 1;
    const auto boundary = [&](size_t at) {
      const size_t rank = all.low + (all.high - all.low) * at / pieces;
      return at == pieces ? all.high : greater(all.low, rank - rank % unit);
    };
    const auto flush = [&] {
      for (size_t at = 0; at < filled_; at += lane_count) sweep_of(at).leave(component);
      finish();
    };
    const auto found = [&](Index member, size_t rank, const ReducedComponent<T>& solved) {
      sweep_of(filled_).enter(component, solved, 0, filled_ % lane_count);
      places_[filled_++] = component.first + member;
      if ((rank + 1) % capacity_ == 0) flush();
    };
    members_.solve_members(component, {boundary(piece), boundary(piece + 1)}, found);
    if (filled_ > 0) flush();
  }

 private:
  using LaneSweep = Sweep<T, Lanes<T>>;

  LaneSweep& sweep_of(size_t target) { return sweeps_[target / lane_count]; }

  void finish() {
    const size_t count = (filled_ + lane_count - 1) / lane_count;
    const Component* paused[most_sweeps_together];
    for (size_t s = 0; s < count; ++s) paused[s] = sweeps_[s].advance();
    while (const Component* component = latest(paused, count)) {
      const auto payout = [&](size_t member, size_t target) {
        if (paused[target / lane_count] != component) return T(0.0);
        return sweep_of(target).payout(*component, member, target % lane_count);
      };
      bool cleared = false;
      const auto clear_payouts = [&] {
        for (size_t s = 0; s < count && !cleared; ++s) {
          if (paused[s] == component) sweeps_[s].clear_payouts(*component);
        }
        cleared = true;
      };
      const auto found = [&](size_t target, size_t column, const ReducedComponent<T>& solved) {
        clear_payouts();  // they have all been read by now
        sweep_of(target).enter(*component, solved, column, target % lane_count);
      };
      below_.solve_below(*component, filled_, payout, found);
      clear_payouts();
      for (size_t s = 0; s < count; ++s) {
        if (paused[s] != component) continue;
        sweeps_[s].leave(*component);
        paused[s] = sweeps_[s].advance();
      }
    }
    for (size_t first = 0; first < filled_; first += lane_count) {
      const Lanes<T> values = sweep_of(first).take_result();
      for (size_t at = first; at < lesser(first + lane_count, filled_); ++at) {
        out_[layout_.node_at[places_[at]]] = lesser(e_[places_[at]], values.get(at - first));
      }
    }
    context_.progress.targets.fetch_add(std::exchange(filled_, 0), std::memory_order_relaxed);
  }

  static const Component* latest(const Component* const* paused, size_t count) {
    const Component* found = nullptr;
    for (size_t s = 0; s < count; ++s) {
      if (paused[s] && (!found || paused[s]->first > found->first)) found = paused[s];
    }
    return found;
  }

  const Layout& layout_;
  const T* e_;
  T* out_;
  size_t capacity_, filled_ = 0;
  Context& context_;
  Scratch scratch_;
  TargetBisection<T> members_, below_;
  LaneSweep* sweeps_;
  Index places_[lane_count * most_sweeps_together];
};

// One family, with its targets across lanes and threads. `omitted` is null, or has NaN for each
// hypothesis that needs no result. No adjusted value exceeds its e-value, so a caller who only
// compares with `cutoff` gets 0 for the e-values below it.
template <class T>
void sweep_targets(const Layout& layout, const T* e, const double* omitted, T* out, T cutoff,
                   Context& context) {
  const size_t n = layout.size(), together = targets_together(layout);
  const auto is_omitted = [&](size_t place) {
    return omitted && std::isnan(omitted[layout.node_at[place]]);
  };
  Scratch scratch(context.memory);
  T* by_place = scratch.take<T>(n);
  Index* targets = scratch.take<Index>(n);
  size_t count = 0;
  std::fill_n(out, n, T(0.0));
  context.each(n, [&](size_t place) {
    by_place[place] = e[layout.node_at[place]];
    targets[count] = static_cast<Index>(place);
    count += by_place[place] >= cutoff && !layout.on_cycle(place) && !is_omitted(place);
  });

  constexpr size_t worth_a_thread = 64;  // nodes
  const size_t threads = (std::min)(context.workers, n / worth_a_thread + 1);
  const size_t pieces = layout.components.size() < threads ? 2 * threads : 1;
  const size_t component_tasks = layout.components.size() * pieces;
  Tasks tasks(component_tasks + (count + together - 1) / together);
  context.share(threads, [&](Context& thread) {
    TargetLanes<T> lanes(layout, by_place, together, out, thread);
    for (size_t task; tasks.next(task);) {
      if (task < component_tasks) {
        const Component& component = layout.components[task / pieces];
        lanes.solve(component, cutoff, task % pieces, pieces,
                    [&](size_t member) { return is_omitted(component.first + member); });
      } else {
        const size_t first = (task - component_tasks) * together;
        lanes.solve(targets + first, (std::min)(together, count - first));
      }
    }
  });
}

}  // namespace eclosed::ECLOSED_ISA
