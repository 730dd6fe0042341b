// Which algorithm adjusts a graph's families, and running it on a few rows.
//
// Algorithms differ in their rounding, so the choice depends on the graph, and on whether the
// family itself fits in doubles. A family then gets the same bits whatever batch or thread it is
// in.
#pragma once

#include "../numbers/transpose.hpp"
#include "../numbers/wide_lanes.hpp"
#include "chain.hpp"
#include "dag.hpp"
#include "evalues.hpp"
#include "forest.hpp"
#include "gatekeeping.hpp"
#include "holm.hpp"
#include "minimum_cut.hpp"
#include "small.hpp"

namespace eclosed::ECLOSED_ISA {

enum class Method {
  // These take sixteen families at a time (small.hpp).
  enumeration,
  small_path,
  small_holm,
  schedule,
  small_weighted_holm,
  // These take one.
  holm_equal,
  holm_weighted,
  gatekeeping,
  stack,
  forest,
  sweep,
  nested_forest,
  minimum_cut,
};

inline Method method_for(const Plan& plan) {
  const auto within = [&plan](size_t limit) { return plan.shortcuts && plan.size <= limit; };
  if (plan.has_families()) return Method::gatekeeping;
  if (plan.nested) {
    if (plan.kind != Kind::dag) return Method::nested_forest;
    return plan.shortcuts && !plan.possible_intersections.empty() ? Method::enumeration
                                                                  : Method::minimum_cut;
  }
  switch (plan.kind) {
    case Kind::holm:
      if (!plan.equal_weights) {
        return within(small_weighted_holm_size) ? Method::small_weighted_holm
                                                : Method::holm_weighted;
      }
      if (plan.network.total_weight == 0) return Method::holm_equal;
      return within(small_holm_size) ? Method::small_holm : Method::holm_equal;
    case Kind::chain:
    case Kind::ring:
      return within(small_path_size) ? Method::small_path : Method::stack;
    case Kind::cyclic:
      return plan.shortcuts && !plan.intersections.empty() ? Method::enumeration : Method::sweep;
    default:
      if (plan.shortcuts && !plan.schedule.empty()) return Method::schedule;
      return plan.kind == Kind::forest ? Method::forest : Method::sweep;
  }
}

// Whether it is Holm's graph with equal weights, and of a size that is sorted in lanes.
inline bool is_medium_holm(const Plan& plan) {
  return method_for(plan) == Method::holm_equal && plan.size <= medium_holm_size &&
         plan.network.total_weight > 0;
}

inline bool runs_in_lanes(Method method) { return method <= Method::small_weighted_holm; }
inline bool runs_in_wide_lanes(const Plan& plan) {
  return method_for(plan) < Method::small_weighted_holm && plan.size <= WideLanes::most_steps;
}

// The scratch that the small methods need, for each hypothesis.
inline constexpr size_t small_spare = 4;

template <class V>
void adjust_small(const Plan& plan, Method method, const V* e, V* out, V* spare) {
  if (method == Method::enumeration) return adjust_by_enumeration(plan, e, out);
  if (method == Method::small_path) return adjust_small_path(plan, e, out);
  if (method == Method::small_holm) return adjust_small_holm(plan, e, out, spare);
  if (method == Method::schedule) return adjust_by_schedule(plan, e, out, spare);
  if constexpr (std::is_same_v<V, double> || std::is_same_v<V, Lanes<double>>) {
    adjust_small_weighted_holm(plan, e, out, spare);
  }
}

// One family. `omitted` is as for `sweep_targets`, and with a positive `cutoff`, a result need
// only be on the right side of it.
template <class T>
void adjust_one(const Plan& plan, const T* e, const double* omitted, T* out, T cutoff,
                Context& context) {
  Method method = method_for(plan);
  if (method == Method::small_weighted_holm && std::is_same_v<T, Wide>)
    method = Method::holm_weighted;
  // Where ancestors are many, the sweep gives the same bits sooner.
  if (method == Method::schedule && plan.layout.has_dense_ancestry && plan.size > lane_count)
    method = Method::sweep;
  switch (method) {
    case Method::holm_equal:
      return holm_equal(e, out, plan.size, T(plan.network.total_weight), context);
    case Method::holm_weighted:
      return holm_weighted(e, out, plan.network, context);
    case Method::gatekeeping:
      return gatekeeping(plan.families, e, out, context);
    case Method::stack:
      return chain_or_ring(plan, e, out, context);
    case Method::forest:
      return forest(plan, e, out, context);
    case Method::sweep:
      return sweep_targets(plan.layout, e, omitted, out, cutoff, context);
    case Method::nested_forest:
      return nested_forest(plan, e, out, context);
    case Method::minimum_cut:
      return nested_cuts(plan, e, out, cutoff, context);
    default:
      Scratch scratch(context.memory);
      return adjust_small(plan, method, e, out, scratch.take<T>(small_spare * plan.size));
  }
}

// Calls solve(columns, results) on `rows` families, sixteen at a time, each in a lane.
template <class Solve>
void for_each_lane_block(const double* given, double* out, size_t rows, size_t n, Context& context,
                         Solve solve) {
  Scratch scratch(context.memory);
  auto* columns = scratch.take<Lanes<double>>(n + LaneSearch::group);
  auto* results = scratch.take<Lanes<double>>(n + LaneSearch::group);
  for (size_t row = 0; row < rows; row += lane_count) {
    const size_t count = lesser(lane_count, rows - row);
    gather_rows(given + row * n, count, n, columns);
    for (size_t at = 0; at < count * n; at += 8) ECLOSED_PREFETCH(out + row * n + at);
    solve(columns, results);
    scatter_rows(results, count, n, out + row * n);
    context.tick(lane_count * n * lesser(n, size_t{64}));
  }
}

// Adjusts as many of the first rows as are worth taking in lanes, and returns how many.
inline size_t adjust_in_lanes(const Plan& plan, const double* e, double* out, size_t rows,
                              Context& context) {
  constexpr size_t fewest_rows = 4;  // fewer are quicker one by one
  const size_t n = plan.size;
  const Method method = method_for(plan);
  if (rows % lane_count < fewest_rows) rows -= rows % lane_count;
  if (rows == 0) return 0;
  if (is_medium_holm(plan)) {
    for_each_lane_block(
        e, out, rows, n, context, [&](Lanes<double>* columns, Lanes<double>* results) {
          holm_equal_in_lanes(columns, results, n, plan.network.total_weight, context);
        });
    return rows;
  }
  if (!runs_in_lanes(method)) return 0;
  Scratch scratch(context.memory);
  auto* spare = scratch.take<Lanes<double>>(small_spare * n);
  for_each_lane_block(e, out, rows, n, context,
                      [&](const Lanes<double>* columns, Lanes<double>* results) {
                        adjust_small(plan, method, columns, results, spare);
                      });
  return rows;
}

// Adjusts the families in `given`, which are part of `evalues`.
template <class T>
void adjust_rows(const Plan& plan, const Evalues& evalues, const double* given, T* out, size_t rows,
                 T cutoff, Context& context) {
  const size_t n = plan.size;
  Scratch scratch(context.memory);
  const T* e = evalues.read_families(plan, given, rows, scratch.take<T>(rows * n), context);
  if (evalues.log && attempt_failed<T>()) return;  // a log was out of range
  size_t row = 0;
  if constexpr (std::is_same_v<T, double>) row = adjust_in_lanes(plan, e, out, rows, context);
  for (; row < rows; ++row) {
    const double* omitted = evalues.nan_policy == NanPolicy::omit ? given + row * n : nullptr;
    adjust_one(plan, e + row * n, omitted, out + row * n, cutoff, context);
  }
}

// Adjusts logs that `Evalues::read_wide_logs` has prepared, and writes convert(result) for each.
template <class Convert>
void adjust_in_wide_lanes(const Plan& plan, const double* logs, double* out, size_t rows,
                          Context& context, Convert convert) {
  const size_t n = plan.size;
  const FlagScope flags;
  Scratch scratch(context.memory);
  auto* e = scratch.take<WideLanes>(3 * n);
  for_each_lane_block(logs, out, rows, n, context,
                      [&](const Lanes<double>* columns, Lanes<double>* results) {
                        for (size_t j = 0; j < n; ++j) e[j] = WideLanes::from_logs(columns[j]);
                        adjust_small(plan, method_for(plan), e, e + n, e + 2 * n);
                        for (size_t j = 0; j < n; ++j) results[j] = convert(e[n + j]);
                      });
}

// Adjusts those of a medium Holm chunk's families whose logs doubles cannot hold, and calls
// others(row) for the rest. If there are none such, it does nothing and returns false.
template <class Others>
bool adjust_wide_holm_logs(const Plan& plan, const Evalues& evalues, const double* given,
                           double* out, size_t rows, Context& context, Others others) {
  const size_t n = plan.size;
  if (all_within<true>(given, rows * n, 0, exp_range)) return false;
  const FlagScope flags;
  Scratch scratch(context.memory);
  double* logs = scratch.filled(rows * n, 0.0);
  bool* is_wide = scratch.take<bool>(rows);
  for (size_t row = 0; row < rows; ++row) {
    const double* read = evalues.read_wide_logs(given + row * n, n, logs + row * n);
    is_wide[row] = read && has_finite_log_past(exp_range, read, n);
    if (read && read != logs + row * n) std::copy_n(read, n, logs + row * n);
  }
  if (std::find(is_wide, is_wide + rows, true) == is_wide + rows) return false;
  for_each_lane_block(logs, out, rows, n, context,
                      [&](Lanes<double>* columns, Lanes<double>* results) {
                        holm_logs_in_lanes(columns, results, n, plan.network.total_weight, context);
                      });
  evalues.finish_logs(plan, given, out, rows * n);
  for (size_t row = 0; row < rows; ++row) {
    if (!is_wide[row]) others(row);
  }
  return true;
}

}  // namespace eclosed::ECLOSED_ISA
