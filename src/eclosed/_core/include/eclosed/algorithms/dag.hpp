// Adjusted e-values on any graph, by filling the lanes of the sweep with families or with targets.
// Both add the same terms in the same order, so they give the same bits.
#pragma once

#include "sweep.hpp"

namespace eclosed::ECLOSED_ISA {

// One family to a lane, for a graph without cycles and a multiple of `lane_count` rows.
template <class T>
void sweep_families(const Layout& layout, const T* e, T* out, size_t rows, Context& context) {
  const size_t n = layout.size();
  Scratch scratch(context.memory);
  auto* columns = scratch.take<Lanes<T>>(n);
  Sweep<T, Lanes<T>, Lanes<T>> sweep(layout, columns, context);
  for (size_t row = 0; row < rows; row += lane_count, e += lane_count * n, out += lane_count * n) {
    for (size_t place = 0; place < n; ++place)
      columns[place] = gather(e + layout.node_at[place], n);
    for (size_t place = 0; place < n; ++place) {
      sweep.hold(place);
      scatter(lesser(columns[place], sweep.run()), out + layout.node_at[place], n);
    }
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
    for (; filled_ < count; ++filled_) sweep_.hold(places_[filled_] = targets[filled_], filled_);
    finish();
  }

  // One piece of the targets in a component.
  void solve(const Component& component, T floor, size_t piece, size_t pieces) {
    Halving<T> halving(component, e_ + component.first, &layout_.weights[component.first],
                       context_);
    const auto flush = [&] {
      sweep_.leave(component);
      finish();
    };
    halving.solve(floor, piece, pieces, [&](Index member, const Reduced<T>& solved) {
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
// a caller who only compares with `floor` gets 0 for the e-values below it.
template <class T>
void sweep_targets(const Layout& layout, const T* e, T* out, T floor, Context& context) {
  const size_t n = layout.size();
  Scratch scratch(context.memory);
  T* by_place = scratch.take<T>(n);
  Index* targets = scratch.take<Index>(n);
  size_t count = 0;
  std::fill_n(out, n, T(0.0));
  context.each(n, [&](size_t place) {
    by_place[place] = e[layout.node_at[place]];
    targets[count] = static_cast<Index>(place);
    count += by_place[place] >= floor && !layout.on_cycle(place);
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
        lanes.solve(layout.components[task / pieces], floor, task % pieces, pieces);
      } else {
        const size_t first = (task - component_tasks) * lane_count;
        lanes.solve(targets + first, (std::min)(lane_count, count - first));
      }
    }
  });
}

}  // namespace eclosed::ECLOSED_ISA
