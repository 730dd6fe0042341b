// `adjust` and `reject` for many families: divides the rows into chunks that fit in cache, shares
// those among threads, and picks the type of number for each.
#pragma once

#include "closure/holm_rule.hpp"
#include "closure/method.hpp"

namespace eclosed::ECLOSED_ISA {

inline size_t rows_per_chunk(const Plan& plan) {
  constexpr size_t chunk_values = 2048;
  const size_t n = plan.size, rows = chunk_values / n + 1;
  if (runs_in_lanes(method_for(plan)) || is_medium_holm(plan)) {
    return greater(rows - rows % lane_count, lane_count);
  }
  return plan.kind == Kind::cyclic && plan.lists_edges() ? chunk_values / n / n + 1 : rows;
}

// Calls work(offset, rows, context) on each chunk. With fewer rows than workers, a method that
// takes each target separately keeps the workers for those.
template <class Work>
void for_each_chunk(const Plan& plan, size_t rows, Context& context, Work work) {
  const size_t n = plan.size;
  if (rows == 0 || n == 0) return;
  const size_t step = rows_per_chunk(plan), chunks = (rows + step - 1) / step;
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

// Calls work(zero, first, count) to solve `count` of a chunk's rows, computing in the type of
// `zero`. If doubles are not enough for the chunk, it tries in_wide_lanes(logs), or else gives each
// row the type that it needs.
template <class Work, class InWideLanes>
void solve_chunk(const Plan& plan, const Evalues& evalues, const double* given, size_t rows,
                 Context& context, Work work, InWideLanes in_wide_lanes) {
  if (rows > 1) {
    if (fits_in_doubles([&] { work(0.0, 0, rows); })) return;
    const bool replaces_omitted = plan.nested && evalues.nan_policy == NanPolicy::omit;
    if (evalues.log && runs_in_wide_lanes(plan) && !replaces_omitted) {
      Scratch scratch(context.memory);
      const size_t count = rows * plan.size;
      const double* logs = evalues.read_wide_logs(given, count, scratch.take<double>(count));
      if (logs && in_wide_lanes(logs)) return;
    }
  }
  for (size_t row = 0; row < rows; ++row) {
    with_enough_range([&](auto zero) { work(zero, row, 1); });
  }
}

// `given` is some rows of `evalues`, and `results` is apart from it.
inline void adjust_chunk(const Plan& plan, const Evalues& evalues, const double* given, size_t rows,
                         double* results, Context& thread) {
  const size_t n = plan.size;
  const auto work = [&](auto zero, size_t first, size_t count) {
    using T = decltype(zero);
    Scratch scratch(thread.memory);
    T* adjusted;
    if constexpr (std::is_same_v<T, double>) {
      adjusted = results + first * n;
    } else {
      adjusted = scratch.take<T>(count * n);
    }
    adjust_rows(plan, evalues, given + first * n, adjusted, count, zero, thread);
    if (attempt_failed<T>()) return;
    evalues.write(plan, adjusted, given + first * n, results + first * n, count * n, thread);
  };
  const auto one_row = [&](size_t row) {
    with_enough_range([&](auto zero) { work(zero, row, 1); });
  };
  if (evalues.log && is_medium_holm(plan) &&
      adjust_wide_holm_logs(plan, evalues, given, results, rows, thread, one_row)) {
    return;
  }
  solve_chunk(plan, evalues, given, rows, thread, work, [&](const double* logs) {
    adjust_in_wide_lanes(plan, logs, results, rows, thread,
                         [](const WideLanes& x) { return x.logs(); });
    evalues.finish_logs(plan, given, results, rows * n);
    return true;
  });
}

// `out` is either the input itself or apart from it.
inline void adjust_batch(const Plan& plan, const Evalues& evalues, double* out, Context& context) {
  const bool in_place = out == evalues.values;
  if (in_place) evalues.check();  // before anything is overwritten
  for_each_chunk(plan, evalues.rows, context, [&](size_t offset, size_t rows, Context& thread) {
    const double* given = evalues.values + offset;
    const size_t count = rows * plan.size;
    Scratch scratch(thread.memory);
    if (in_place) given = std::copy_n(given, count, scratch.take<double>(count)) - count;
    adjust_chunk(plan, evalues, given, rows, out + offset, thread);
  });
}

inline void reject_chunk(const Plan& plan, const Evalues& evalues, const double* given, size_t rows,
                         double alpha, unsigned char* rejected, Context& thread) {
  const size_t n = plan.size;
  const auto work = [&](auto zero, size_t first, size_t count) {
    using T = decltype(zero);
    const T cutoff = threshold<T>(alpha);
    if (plan.kind == Kind::holm) {
      return HolmRule<T>(plan, evalues, cutoff, thread)
          .decide(given + first * n, count, rejected + first * n);
    }
    Scratch scratch(thread.memory);
    T* adjusted = scratch.take<T>(count * n);
    adjust_rows(plan, evalues, given + first * n, adjusted, count, cutoff, thread);
    if (attempt_failed<T>()) return;
    thread.each(count * n,
                [=, own = rejected + first * n](size_t i) { own[i] = adjusted[i] >= cutoff; });
  };
  solve_chunk(plan, evalues, given, rows, thread, work, [&](const double* logs) {
    const Wide wide_cutoff = threshold<Wide>(alpha);
    if (plan.kind == Kind::holm || !(wide_cutoff < Wide(0x1p1000))) return false;
    Scratch scratch(thread.memory);
    double* scaled = scratch.take<double>(rows * n);
    const WideLanes cutoff(narrow(wide_cutoff));
    adjust_in_wide_lanes(plan, logs, scaled, rows, thread,
                         [&](const WideLanes& x) { return x.in_units_of(cutoff); });
    thread.each(rows * n, [=, least = cutoff.mantissa.get(0)](size_t i) {
      rejected[i] = scaled[i] >= least;
    });
    return true;
  });
  if (evalues.nan_policy != NanPolicy::omit) return;
  thread.each(rows * n, [=](size_t i) { rejected[i] &= !std::isnan(given[i]); });
}

inline void reject_batch(const Plan& plan, const Evalues& evalues, double alpha, unsigned char* out,
                         Context& context) {
  threshold<Wide>(alpha);  // checks alpha even for an empty batch
  for_each_chunk(plan, evalues.rows, context, [&](size_t offset, size_t rows, Context& thread) {
    reject_chunk(plan, evalues, evalues.values + offset, rows, alpha, out + offset, thread);
  });
}

}  // namespace eclosed::ECLOSED_ISA
