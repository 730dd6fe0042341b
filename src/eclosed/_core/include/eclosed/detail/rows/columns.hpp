// Sums over the rows of a metric that has several columns, such as a ratio or one with covariates.
//
// With x_j the deviation of column j from its mean, as a share of its root of squares, a cell has
//
//   correlation_jk = sum c x_j x_k        coskew_jkl = sum c x_j x_k x_l
//
// where a row stands for c units. Rows are taken in runs that stay in cache, and every sum has a
// fixed order.
#pragma once

#include <algorithm>

#include "moments.hpp"

namespace eclosed::ECLOSED_ISA {

// Exactly one of the two is set. A category's marks take an eighth of the room that numbers would.
struct MetricColumn {
  const double* numbers;
  const std::uint8_t* marks;

  // Calls take(i, value) for the `size` rows from `first`.
  template <class Take>
  ECLOSED_INLINE void each(size_t first, size_t size, Take take) const {
    if (numbers) {
      for (size_t i = 0; i < size; ++i) take(i, numbers[first + i]);
    } else {
      for (size_t i = 0; i < size; ++i) take(i, static_cast<double>(marks[first + i]));
    }
  }
};

// The rows from `first` up to `end`.
struct MetricRows {
  const MetricColumn* columns;
  size_t width, first, end;

  static constexpr size_t run = 256;  // so that sixteen columns fit in a first-level cache of 32 KB

  template <class Take>
  ECLOSED_INLINE void each_run(Take take) const {
    for (size_t at = first; at < end; at += run) take(at, lesser(run, end - at));
  }
};

// The sums of one cell, by two columns and by three of the first `outcomes`. They start at 0.
struct ColumnProducts {
  double *correlations, *coskews;
  size_t outcomes;
};

// `moments` has those of each column. `counts` is null if each row is one unit, and a row whose
// count is 0 may hold anything.
inline void add_products(const MetricRows& rows, const double* counts, const Moments* moments,
                         const ColumnProducts& out, Context& context) {
  static constexpr size_t run = MetricRows::run;  // static, or MSVC cannot size an array by it
  const size_t width = rows.width, outcomes = out.outcomes;
  const FlagScope flags;
  Scratch scratch(context.memory);
  double* const scaled = scratch.take<double>(width * run);
  rows.each_run([&](size_t first, size_t size) {
    const auto dot = [&](const double* own, size_t k) {
      return sum_terms(own, scaled + k * run, size, [](auto a, auto b) { return a * b; });
    };
    const auto times = [&](const double* own, size_t k, double* product) {
      for (size_t i = 0; i < size; ++i) product[i] = own[i] * scaled[k * run + i];
      return product;
    };
    for (size_t j = 0; j < width; ++j) {
      const Moments own = moments[j];
      const double per_root = own.root_squares > least_spread ? 1 / own.root_squares : 0;
      double* const x = scaled + j * run;
      rows.columns[j].each(first, size, [=](size_t i, double value) {
        x[i] = ((value - own.origin) - own.offset) * per_root;
      });
      for (size_t i = 0; counts && i < size; ++i) x[i] = counts[first + i] > 0 ? x[i] : 0;
    }
    for (size_t j = 0; j < width; ++j) {
      double weighted[run], pair[run];
      const double* x = counts ? times(counts + first, j, weighted) : scaled + j * run;
      for (size_t k = 0; k <= j; ++k) {
        out.correlations[k * width + j] = out.correlations[j * width + k] += dot(x, k);
      }
      for (size_t k = 0; j < outcomes && k < outcomes; ++k) {
        times(x, k, pair);
        double* coskews = out.coskews + (j * outcomes + k) * outcomes;
        for (size_t l = 0; l < outcomes; ++l) coskews[l] += dot(pair, l);
      }
    }
    context.tick(size * width * width);
  });
}

// Sets each row's entry of `out` to constant + sum_j coefficients[j] (column j - origins[j]).
inline void combine_columns(const MetricRows& rows, const double* coefficients,
                            const double* origins, double constant, double* out, Context& context) {
  const FlagScope flags;
  rows.each_run([&](size_t first, size_t size) {
    double sums[MetricRows::run];
    std::fill_n(sums, size, constant);
    for (size_t j = 0; j < rows.width; ++j) {
      const double coefficient = coefficients[j], origin = origins[j];
      rows.columns[j].each(
          first, size, [&](size_t i, double value) { sums[i] += coefficient * (value - origin); });
    }
    std::copy_n(sums, size, out + first);
    context.tick(size * rows.width);
  });
}

}  // namespace eclosed::ECLOSED_ISA
