// Families of any sizes, whose values may lie anywhere in one column.
//
// Families are copied into rectangular batches a few thousand values at a time, so the extra memory
// is that of the largest family, and each gets the same bits as it would alone.
#pragma once

#include <numeric>

#include "closure/pvalues.hpp"
#include "fdr.hpp"

namespace eclosed::ECLOSED_ISA {

struct Ragged {
  const double* values;
  size_t size;  // of the column
  // Family f has the entries from offsets[f] up to offsets[f + 1].
  const std::int64_t* offsets;
  size_t families;
  const std::int64_t* order = nullptr;  // each entry's row of the column; null if that is its own
  // With a graph, each row's position in it. A position that a family lacks counts as NaN.
  const std::int64_t* positions = nullptr;

  size_t start(size_t family) const { return static_cast<size_t>(offsets[family]); }
  size_t size_of(size_t family) const { return start(family + 1) - start(family); }
  size_t row(size_t entry) const { return order ? static_cast<size_t>(order[entry]) : entry; }

  // `n` is the size of the graph, if there are positions.
  void check_structure(size_t n) const {
    require(offsets && (values || size == 0), "offsets or the values are null");
    require(offsets[0] == 0 && std::is_sorted(offsets, offsets + families + 1) &&
                start(families) == size,
            "offsets must rise from 0 to the number of values");
    const auto all_below = [this](const std::int64_t* numbers, std::uint64_t limit) {
      std::uint64_t largest = 0;
      for (size_t i = 0; numbers && i < size; ++i)
        largest = greater(largest, static_cast<std::uint64_t>(numbers[i]));
      return !numbers || size == 0 || largest < limit;
    };
    require(all_below(order, size) && all_below(positions, n),
            "a row or a position is out of range");
  }
};

// Solves the families of one thread. solve(plan, values, rows, out, context) does a batch.
template <class Out, class Solve>
class RaggedWorker {
 public:
  RaggedWorker(const Ragged& ragged, Out* out, Solve& solve, Context& context)
      : ragged_(ragged), out_(out), solve_(solve), context_(context) {}

  // On Holm's graph, families of one size make a batch.
  void solve_by_size(size_t first, size_t last) {
    Scratch scratch(context_.memory);
    auto* families = scratch.take<std::uint64_t>(last - first);
    size_t starts[largest_batched + 2] = {};
    for (size_t family = first; family < last; ++family) {
      const size_t size = ragged_.size_of(family);
      if (size <= largest_batched) ++starts[size + 1];
    }
    std::partial_sum(starts, starts + largest_batched + 2, starts);
    for (size_t family = first; family < last; ++family) {
      const size_t size = ragged_.size_of(family);
      if (size <= largest_batched) {
        families[starts[size]++] = family;
      } else {
        const std::uint64_t alone = family;
        solve_together(holm_of(size), &alone, 1);
      }
    }
    for (size_t size = 1; size <= largest_batched; ++size) {
      const size_t count = starts[size] - starts[size - 1];
      if (count > 0) solve_together(holm_of(size), families + starts[size - 1], count);
    }
  }

  void solve_on(const Plan& plan, size_t first, size_t last) {
    Scratch scratch(context_.memory);
    auto* families = scratch.take<std::uint64_t>(last - first);
    std::iota(families, families + (last - first), std::uint64_t{first});
    solve_together(plan, families, last - first);
  }

 private:
  static constexpr size_t largest_batched = 512;

  const Plan& holm_of(size_t size) {
    holm_.size = size;
    return holm_;
  }

  void solve_together(const Plan& plan, const std::uint64_t* families, size_t count) {
    const size_t n = plan.size;
    const auto each_entry = [&](auto visit) {
      for (size_t i = 0; i < count; ++i) {
        const size_t start = ragged_.start(static_cast<size_t>(families[i]));
        context_.each(ragged_.size_of(static_cast<size_t>(families[i])), [&](size_t j) {
          const size_t row = ragged_.row(start + j);
          visit(row, i * n + (ragged_.positions ? static_cast<size_t>(ragged_.positions[row]) : j));
        });
      }
    };
    Scratch scratch(context_.memory);
    double* values = scratch.take<double>(count * n);
    Out* results = scratch.take<Out>(count * n);
    if (ragged_.positions) std::fill_n(values, count * n, std::numeric_limits<double>::quiet_NaN());
    each_entry([=, given = ragged_.values, out = out_](size_t row, size_t at) {
      values[at] = given[row];
      ECLOSED_PREFETCH(out + row);
    });
    solve_(plan, values, count, results, context_);
    each_entry([=, out = out_](size_t row, size_t at) { out[row] = results[at]; });
  }

  const Ragged& ragged_;
  Out* out_;
  Solve& solve_;
  Context& context_;
  Plan holm_;
};

// Solves every family, on `graph` if there are positions, and otherwise on Holm's with equal
// weights. `out` has an entry for each row. The caller must have checked the structure and values.
template <class Out, class Solve>
void solve_ragged(const Plan* graph, const Ragged& ragged, Out* out, Context& context,
                  Solve solve) {
  constexpr size_t task_values = 16384;
  const size_t mean_size = graph ? graph->size : ragged.size / greater(ragged.families, size_t{1});
  const size_t step = task_values / (mean_size + 1) + 1,
               count = (ragged.families + step - 1) / step;
  Tasks tasks(count);
  context.share(count, [&](Context& thread) {
    RaggedWorker<Out, Solve> worker(ragged, out, solve, thread);
    for (size_t task; tasks.next(task);) {
      const size_t first = task * step, last = lesser(first + step, ragged.families);
      if (graph) {
        worker.solve_on(*graph, first, last);
      } else {
        worker.solve_by_size(first, last);
      }
    }
  });
}

inline void adjust_ragged(const Plan* graph, const Ragged& ragged, bool log, NanPolicy nan_policy,
                          double* out, Context& context) {
  solve_ragged(
      graph, ragged, out, context,
      [=](const Plan& plan, const double* e, size_t rows, double* results, Context& thread) {
        adjust_batch(plan, {e, rows, plan.size, log, nan_policy}, results, thread);
      });
}

inline void reject_ragged(const Plan* graph, const Ragged& ragged, bool log, NanPolicy nan_policy,
                          double alpha, ErrorRate rate, unsigned char* out, Context& context) {
  threshold<Wide>(alpha);  // checks alpha even for an empty column
  solve_ragged(
      graph, ragged, out, context,
      [=](const Plan& plan, const double* e, size_t rows, unsigned char* results, Context& thread) {
        reject_batch(plan, {e, rows, plan.size, log, nan_policy}, alpha, rate, results, thread);
      });
}

inline void adjust_pvalues_ragged(const Plan* graph, const Ragged& ragged, NanPolicy nan_policy,
                                  double* out, Context& context) {
  solve_ragged(
      graph, ragged, out, context,
      [=](const Plan& plan, const double* p, size_t rows, double* results, Context& thread) {
        adjust_pvalues_batch(plan, p, rows, nan_policy, results, thread);
      });
}

}  // namespace eclosed::ECLOSED_ISA
