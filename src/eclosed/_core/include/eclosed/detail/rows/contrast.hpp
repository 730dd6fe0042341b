// The estimate of a contrast between the cells' means, with its standard errors and its skew.
//
// Cell j has n_j units, a mean m_j, a standard deviation s_j, and a sign a_j of 1 or -1:
//
//   difference = sum a_j m_j      weight = 1 / sum (1 / n_j)      Welch's error^2 = sum s_j^2 / n_j
//
// The pooled error is the pooled standard deviation over the root of the weight. Nothing is squared
// before it is scaled, so 1e-200 and 1e200 are safe.
#pragma once

#include "moments.hpp"

namespace eclosed::ECLOSED_ISA {

struct Cell {
  double sign;
  Moments adjusted, plain;  // with and without the use of covariates
  double usable;            // how many units its mean can be said to rest on
};

// In the order of the fields of Python's `Estimates`, which describes them.
struct Estimate {
  double weight, difference, pooled_error, welch_error, freedom, least_count, skew, lumpiness;
  double baseline, baseline_error, overlap;
};

// The C library's `hypot` rounds differently from one platform to another.
inline double root_sum_of_squares(double a, double b) {
  const double larger = greater(a, b), smaller = lesser(a, b);
  if (larger == 0 || std::isinf(larger)) return larger;
  return larger * std::sqrt(1 + (smaller / larger) * (smaller / larger));
}

// The first cell is the arm. The rest make the baseline: the control's mean or, in a factorial
// design, what the lower terms alone would predict. All is 0 until every cell has a value.
inline Estimate estimate_contrast(const std::vector<Cell>& cells) {
  const FlagScope flags;
  Estimate found{};
  double variance = 0, freedom = 0, root_squares = 0;
  found.least_count = infinity;
  for (const Cell& cell : cells) {
    if (cell.adjusted.count == 0) return {};
    // The signs sum to 0, so the means can be measured from any one of them.
    found.difference += cell.sign * cell.adjusted.mean_above(cells[0].adjusted);
    found.least_count = lesser(found.least_count, cell.usable);
    variance += 1 / cell.adjusted.count;
    freedom += cell.adjusted.count - 1;
    root_squares = root_sum_of_squares(root_squares, cell.adjusted.root_squares);
  }
  found.weight = 1 / variance;
  found.freedom = greater(freedom, 1.0);
  // With one unit in each cell, the difference itself is the only measure of the noise.
  const double spread = freedom > 0 ? root_squares / std::sqrt(freedom)
                                    : std::fabs(found.difference) * std::sqrt(found.weight);
  found.pooled_error = spread / std::sqrt(found.weight);

  const auto error_of = [spread](const Moments& own) {
    return (own.count > 1 ? own.spread() : spread) / std::sqrt(own.count);
  };
  double error_of_rest = 0;
  for (size_t j = 1; j < cells.size(); ++j) {
    const Cell& cell = cells[j];
    error_of_rest = root_sum_of_squares(error_of_rest, error_of(cell.adjusted));
    found.baseline -= cell.sign * (cell.plain.origin + cell.plain.offset);
    found.baseline_error = root_sum_of_squares(
        found.baseline_error, cell.plain.spread() / std::sqrt(cell.adjusted.count));
  }
  found.welch_error = root_sum_of_squares(error_of(cells[0].adjusted), error_of_rest);
  found.overlap = lesser(error_of_rest, found.baseline_error);

  for (const Cell& cell : cells) {
    const double share = found.welch_error > 0 ? error_of(cell.adjusted) / found.welch_error : 0;
    const double skew = share * share * share * cell.adjusted.skew;
    found.skew += cell.sign * skew;
    found.lumpiness += std::fabs(skew);
  }
  return found;
}

}  // namespace eclosed::ECLOSED_ISA
