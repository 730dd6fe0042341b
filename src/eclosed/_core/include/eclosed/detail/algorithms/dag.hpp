// Adjusted e-values on any graph: e*_i = sum_j w_j V_j, with one sweep (sweep.hpp) for each target.
//
// The vector lanes hold either sixteen families or sixteen targets. Both add the same terms in the
// same order, so they give the same bits. The cost is at most O(n * edges) without cycles.
#pragma once

#include "../graph/plan.hpp"
#include "sweep.hpp"

namespace eclosed::ECLOSED_ISA {

// One family to a lane. `e` and `out` are by node, and `values` is scratch for as many.
template <class T>
void sweep_families(const Plan& plan, const Lanes<T>* e, Lanes<T>* out, Lanes<T>* values) {
  const SweepSchedule& schedule = plan.schedule;
  const Index* node_at = plan.layout.node_at.data();
  const double* weights = plan.layout.weights.data();
  for (size_t target = 0; target < plan.size; ++target) {
    const Lanes<T>& own = e[node_at[target]];
    Lanes<T> total = T(0.0);
    values[target] = finish_node<T>(own, own, weights[target], total);
    for (size_t visit = schedule.first_visit[target]; visit < schedule.first_visit[target + 1];
         ++visit) {
      const size_t place = schedule.place[visit];
      const Lanes<T> onward = pull<T>(Lanes<T>(0.0), schedule.children, visit, values);
      values[place] = finish_node<T>(e[node_at[place]], onward, weights[place], total);
    }
    out[node_at[target]] = lesser(own, total);
  }
}

// Collects targets until the lanes are full, sweeps once for all of them, and writes the results.
template <class T>
class TargetLanes {
 public:
  TargetLanes(const Layout& layout, const T* e, T* out, Context& context)
      : layout_(layout), e_(e), out_(out), context_(context), sweep_(layout, e, context) {}

  // At most `lane_count` targets that are on no cycle.
  void solve(const Index* targets, size_t count) {
    for (; filled_ < count; ++filled_)
      sweep_.force_stop(places_[filled_] = targets[filled_], filled_);
    finish();
  }

  // One piece of the targets in a component.
  void solve(const Component& component, T cutoff, size_t piece, size_t pieces) {
    TargetBisection<T> bisection(component, e_ + component.first, &layout_.weights[component.first],
                                 context_);
    const auto flush = [&] {
      sweep_.leave(component);
      finish();
    };
    bisection.solve(cutoff, piece, pieces, [&](Index member, const ReducedComponent<T>& solved) {
      sweep_.enter(component, solved, filled_);
      places_[filled_++] = component.first + member;
      if (filled_ == lane_count) flush();
    });
    if (filled_ > 0) flush();
  }

 private:
  void finish() {
    const Lanes<T> values = sweep_.run();
    for (size_t l = 0; l < filled_; ++l) {
      out_[layout_.node_at[places_[l]]] = lesser(e_[places_[l]], values.get(l));
    }
    context_.progress.targets.fetch_add(std::exchange(filled_, 0), std::memory_order_relaxed);
  }

  const Layout& layout_;
  const T* e_;
  T* out_;
  Context& context_;
  Index places_[lane_count] = {};
  size_t filled_ = 0;
  Sweep<T, Lanes<T>> sweep_;
};

// One family, with its targets across lanes and threads. No adjusted value exceeds its e-value, so
// a caller who only compares with `cutoff` gets 0 for the e-values below it.
template <class T>
void sweep_targets(const Layout& layout, const T* e, T* out, T cutoff, Context& context) {
  const size_t n = layout.size();
  Scratch scratch(context.memory);
  T* by_place = scratch.take<T>(n);
  Index* targets = scratch.take<Index>(n);
  size_t count = 0;
  std::fill_n(out, n, T(0.0));
  context.each(n, [&](size_t place) {
    by_place[place] = e[layout.node_at[place]];
    targets[count] = static_cast<Index>(place);
    count += by_place[place] >= cutoff && !layout.on_cycle(place);
  });

  constexpr size_t worth_a_thread = 64;  // nodes
  const size_t threads = (std::min)(context.workers, n / worth_a_thread + 1);
  const size_t pieces = layout.components.size() < threads ? threads : 1;
  const size_t component_tasks = layout.components.size() * pieces;
  Tasks tasks(component_tasks + (count + lane_count - 1) / lane_count);
  context.share(threads, [&](Context& thread) {
    TargetLanes<T> lanes(layout, by_place, out, thread);
    for (size_t task; tasks.next(task);) {
      if (task < component_tasks) {
        lanes.solve(layout.components[task / pieces], cutoff, task % pieces, pieces);
      } else {
        const size_t first = (task - component_tasks) * lane_count;
        lanes.solve(targets + first, (std::min)(lane_count, count - first));
      }
    }
  });
}

}  // namespace eclosed::ECLOSED_ISA
