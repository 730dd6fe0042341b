// The count, mean, spread and skew of one metric in one arm of an experiment, in two passes:
//
//   mean = origin + sum c_i (y_i - origin) / sum c_i        root_squares^2 = sum c_i (y_i - mean)^2
//   skew = sum c_i (y_i - mean)^3 / root_squares^3
//
// where row i stands for c_i units. The origin is one of the values, so a large offset costs no
// accuracy, and deviations are scaled before they are squared, so 1e-200 and 1e200 are safe.
#pragma once

#include "../numbers/sum.hpp"
#include "../runtime/context.hpp"

namespace eclosed::ECLOSED_ISA {

// The values of one metric in one arm. NaN is a missing value.
struct Observations {
  const double* values;
  const double* counts;  // null if each row is one unit
  size_t size;

  Observations between(std::int64_t first, std::int64_t end) const {
    return {values + first, counts ? counts + first : nullptr, static_cast<size_t>(end - first)};
  }
};

// A smaller spread counts as none, since its reciprocal could overflow.
inline constexpr double least_spread = 1e-300;

struct Moments {
  double count = 0, origin = 0, offset = 0, root_squares = 0, skew = 0;

  double mean_above(const Moments& other) const {
    return (origin - other.origin) + (offset - other.offset);
  }
  // The sample standard deviation, or 0 if there are fewer than two values.
  double spread() const { return root_squares / std::sqrt(greater(count - 1, 1.0)); }
};

// What shows whether one row outweighs the rest.
struct Extremes {
  double lowest = infinity, highest = -infinity;
  double nonzero = 0;  // the number of units
};

// Calls take(deviations, counts) with lanes of y_i - origin. A missing row has 0 in both.
template <class Take>
ECLOSED_INLINE void each_deviation(const Observations& rows, double origin, Context& context,
                                   Take take) {
  using V = Lanes<double>;
  const auto visit = [&](const V& values, const V& counts) {
    const V present = V::zip(values, counts, [](auto y, auto c) { return y == y ? c : c - c; });
    take(V::zip(values - origin, present, [](auto d, auto c) { return c > 0 ? d : c; }), present);
  };
  const size_t whole = rows.size - rows.size % lane_count;
  context.each(whole / lane_count, [&](size_t i) {
    const size_t at = i * lane_count;
    visit(V::load(rows.values + at), rows.counts ? V::load(rows.counts + at) : V(1.0));
  });
  V values = 0.0, counts = 0.0;
  for (size_t at = whole; at < rows.size; ++at) {
    values.set(at - whole, rows.values[at]);
    counts.set(at - whole, rows.counts ? rows.counts[at] : 1);
  }
  visit(values, counts);
}

// Also takes the rows into `extremes`. If a value is infinite or huge, those show it, and the
// moments are meaningless.
inline Moments find_moments(const Observations& rows, Extremes& extremes, Context& context) {
  using V = Lanes<double>;
  const FlagScope flags;
  const auto add = [](auto a, auto b) { return a + b; };
  Moments found;
  size_t first = 0;
  while (first < rows.size &&
         (std::isnan(rows.values[first]) || (rows.counts && rows.counts[first] == 0))) {
    ++first;
  }
  if (first == rows.size) return found;
  found.origin = rows.values[first];

  V count = 0.0, sum = 0.0, lowest = 0.0, highest = 0.0;
  each_deviation(rows, found.origin, context, [&](const V& deviations, const V& counts) {
    count += counts;
    sum += counts * deviations;
    lowest = lesser(lowest, deviations);
    highest = greater(highest, deviations);
  });
  found.count = count.reduce(add);
  found.offset = sum.reduce(add) / found.count;
  const double below = lowest.reduce([](auto a, auto b) { return lesser(a, b); });
  const double above = highest.reduce([](auto a, auto b) { return greater(a, b); });
  const bool is_finite = std::isfinite(found.origin);  // or else the deviations are NaN
  extremes.lowest = lesser(extremes.lowest, is_finite ? found.origin + below : -infinity);
  extremes.highest = greater(extremes.highest, is_finite ? found.origin + above : infinity);

  const double unit = greater(greater(above, -below), 0x1p-1000);
  const double per_unit = 1 / unit;
  V squares = 0.0, cubes = 0.0, nonzero = 0.0;
  each_deviation(rows, found.origin, context, [&](const V& deviations, const V& counts) {
    const V scaled = (deviations - found.offset) * per_unit, square = counts * scaled * scaled;
    squares += square;
    cubes += square * scaled;
    nonzero += V::zip(deviations + found.origin, counts,
                      [](auto y, auto c) { return y != 0 ? c : c - c; });
  });
  const double root = std::sqrt(squares.reduce(add));
  found.root_squares = unit * root;
  found.skew = root > 0 ? cubes.reduce(add) / (root * root * root) : 0;
  extremes.nonzero += nonzero.reduce(add);
  return found;
}

// The moments of two sets of values together, by Chan, Golub and LeVeque's update and Pebay's for
// the third moment. Each term is first divided by the largest, so that no power overflows.
inline Moments merged(const Moments& a, const Moments& b) {
  if (a.count == 0 || b.count == 0) return a.count == 0 ? b : a;
  const FlagScope flags;
  const double count = a.count + b.count, share = b.count / count, rest = a.count / count;
  const double gap = b.mean_above(a);
  const double unit = greater(greater(a.root_squares, b.root_squares), std::fabs(gap));
  if (unit == 0) return {count, a.origin, a.offset, 0, 0};
  const double x = a.root_squares / unit, y = b.root_squares / unit, g = gap / unit;
  const double between = g * g * a.count * share, root = std::sqrt(x * x + y * y + between);
  const double cubes = a.skew * x * x * x + b.skew * y * y * y + between * g * (rest - share) +
                       3 * g * (rest * y * y - share * x * x);
  return {count, a.origin, a.offset + gap * share, unit * root, cubes / (root * root * root)};
}

}  // namespace eclosed::ECLOSED_ISA
