// `adjust` and `reject` for many families: picks the algorithm, and shares the rows among threads.
#pragma once

#include "algorithms/chain.hpp"
#include "algorithms/dag.hpp"
#include "algorithms/forest.hpp"
#include "algorithms/holm.hpp"
#include "algorithms/holm_rule.hpp"

namespace eclosed::ECLOSED_ISA {

// Algorithms differ in their rounding, so the choice depends on the graph alone. A family then gets
// the same bits whatever batch or thread it is in.
enum class Method { holm_small, holm_equal, holm_weighted, stack, forest, sweep };

inline Method method_for(const Plan& plan) {
  constexpr size_t small_tree_size = 16;
  const auto within = [&plan](size_t limit) { return plan.shortcuts && plan.size <= limit; };
  switch (plan.kind) {
    case Kind::holm:
      if (!plan.equal_weights) return Method::holm_weighted;
      return within(small_holm_size) ? Method::holm_small : Method::holm_equal;
    case Kind::chain:
      return within(small_tree_size) ? Method::sweep : Method::stack;
    case Kind::forest:
      return within(small_tree_size) ? Method::sweep : Method::forest;
    case Kind::ring:
      return Method::stack;
    default:
      return Method::sweep;
  }
}

// Takes rows sixteen at a time, one family to a lane, if the graph allows. Returns how many.
template <class T>
size_t adjust_in_lanes(const Plan& plan, const T* e, T* out, size_t rows, Context& context) {
  const size_t n = plan.size;
  const Method method = method_for(plan);
  rows -= rows % lane_count;
  const bool planned = method == Method::sweep && !plan.schedule.empty();
  if (rows == 0 || (!planned && method != Method::holm_small)) return 0;
  Scratch scratch(context.memory);
  auto* columns = scratch.take<Lanes<T>>(n);
  auto* adjusted = scratch.take<Lanes<T>>(n);
  auto* spare = scratch.take<Lanes<T>>(n);
  for (size_t at = 0; at < rows * n; at += lane_count * n) {
    for (size_t j = 0; j < n; ++j) {
      columns[j] = gather(e + at + j, n);
      ECLOSED_PREFETCH(out + at + j * lane_count);
      ECLOSED_PREFETCH(out + at + j * lane_count + lane_count / 2);
    }
    if (planned) {
      sweep_families(plan, columns, adjusted, spare);
    } else {
      holm_small(columns, adjusted, spare, n, T(plan.network.total_weight));
    }
    for (size_t j = 0; j < n; ++j) scatter(adjusted[j], out + at + j, n);
    context.tick(lane_count * n * n);
  }
  return rows;
}

// A value below `cutoff` may come out as 0.
template <class T>
void adjust_one(const Plan& plan, const T* e, T* out, T cutoff, Context& context) {
  const T total_weight = plan.network.total_weight;
  switch (method_for(plan)) {
    case Method::holm_small: {
      T sums[small_holm_size];
      return holm_small(e, out, sums, plan.size, total_weight);
    }
    case Method::holm_equal:
      return holm_equal(e, out, plan.size, total_weight, context);
    case Method::holm_weighted:
      return holm_weighted(e, out, plan.network, context);
    case Method::stack:
      return chain_or_ring(plan, e, out, context);
    case Method::forest:
      return forest(plan, e, out, context);
    case Method::sweep:
      return sweep_targets(plan.layout, e, out, cutoff, context);
  }
}

template <class T>
void adjust_rows(const Plan& plan, const Evalues& evalues, const double* given, T* out, size_t rows,
                 T cutoff, Context& context) {
  const size_t n = plan.size;
  Scratch scratch(context.memory);
  const T* e = evalues.read(given, rows * n, scratch.take<T>(rows * n), context);
  if (evalues.log && attempt_failed<T>()) return;  // a log was out of range
  for (size_t row = adjust_in_lanes(plan, e, out, rows, context); row < rows; ++row) {
    adjust_one(plan, e + row * n, out + row * n, cutoff, context);
  }
}

// Calls work(offset, rows, context) on chunks of rows that fit in cache. A sweep with fewer rows
// than workers keeps the workers for its targets.
template <class Work>
void for_each_chunk(const Plan& plan, size_t rows, Context& context, Work work) {
  constexpr size_t chunk_values = 2048;
  const size_t n = plan.size;
  if (rows == 0 || n == 0) return;
  size_t step = chunk_values / n + 1;
  if (step > lane_count) step -= step % lane_count;
  if (plan.kind == Kind::cyclic) step = chunk_values / n / n + 1;

  const size_t chunks = (rows + step - 1) / step;
  const bool across_targets = method_for(plan) == Method::sweep && rows < context.workers;
  Tasks tasks(chunks);
  context.share(across_targets ? 1 : chunks, [&](Context& thread) {
    for (size_t chunk; tasks.next(chunk);) {
      const size_t count = (std::min)(step, rows - chunk * step);
      work(chunk * step * n, count, thread);
      thread.progress.values.fetch_add(count * n, std::memory_order_relaxed);
      thread.tick(count * n);
    }
  });
}

// `out` is either the input itself or apart from it.
inline void adjust_batch(const Plan& plan, const Evalues& evalues, double* out, Context& context) {
  const bool in_place = out == evalues.values;
  if (in_place) evalues.check();  // before anything is overwritten
  for_each_chunk(plan, evalues.rows, context, [&](size_t offset, size_t rows, Context& thread) {
    const size_t count = rows * plan.size;
    const double* given = evalues.values + offset;
    Scratch outer(thread.memory);
    if (in_place) given = std::copy_n(given, count, outer.take<double>(count)) - count;
    with_enough_range([&](auto zero) {
      using T = decltype(zero);
      Scratch scratch(thread.memory);
      T* adjusted;
      if constexpr (std::is_same_v<T, double>) {
        adjusted = out + offset;
      } else {
        adjusted = scratch.take<T>(count);
      }
      adjust_rows(plan, evalues, given, adjusted, rows, zero, thread);
      if (attempt_failed<T>()) return;
      evalues.write(adjusted, given, out + offset, count, thread);
    });
  });
}

inline void reject_batch(const Plan& plan, const Evalues& evalues, double alpha, unsigned char* out,
                         Context& context) {
  threshold<Wide>(alpha);  // checks alpha even for an empty batch
  const size_t n = plan.size;
  for_each_chunk(plan, evalues.rows, context, [&](size_t offset, size_t rows, Context& thread) {
    const double* given = evalues.values + offset;
    unsigned char* rejected = out + offset;
    with_enough_range([&](auto zero) {
      using T = decltype(zero);
      const T cutoff = threshold<T>(alpha);
      if (plan.kind == Kind::holm) {
        HolmRule<T> rule(plan, evalues, cutoff, thread);
        for (size_t row = 0; row < rows; ++row) rule.decide(given + row * n, rejected + row * n);
        return;
      }
      Scratch scratch(thread.memory);
      T* adjusted = scratch.take<T>(rows * n);
      adjust_rows(plan, evalues, given, adjusted, rows, cutoff, thread);
      if (attempt_failed<T>()) return;
      thread.each(rows * n, [=](size_t i) { rejected[i] = adjusted[i] >= cutoff; });
    });
    if (evalues.nan_policy != NanPolicy::omit) return;
    thread.each(rows * n, [=](size_t i) { rejected[i] = rejected[i] && !std::isnan(given[i]); });
  });
}

}  // namespace eclosed::ECLOSED_ISA
