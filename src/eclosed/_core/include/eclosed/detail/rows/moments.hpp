// The count, mean and spread of one metric in one arm of an experiment, in two passes:
//
//   mean = origin + sum c_i (y_i - origin) / sum c_i        root_squares^2 = sum c_i (y_i - mean)^2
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
};

struct Moments {
  double count = 0, origin = 0, offset = 0, root_squares = 0;  // the mean is origin + offset
  double largest = 0;                                          // of |y_i - origin|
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

// If a value is infinite or huge, `origin` or `largest` shows it, and the rest is meaningless.
inline Moments find_moments(const Observations& rows, Context& context) {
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

  V count = 0.0, sum = 0.0, largest = 0.0, squares = 0.0;
  each_deviation(rows, found.origin, context, [&](const V& deviations, const V& counts) {
    count += counts;
    sum += counts * deviations;
    largest = greater(largest, greater(deviations, 0.0 - deviations));
  });
  found.count = count.reduce(add);
  found.offset = sum.reduce(add) / found.count;
  found.largest = largest.reduce([](auto a, auto b) { return greater(a, b); });

  const double unit = greater(found.largest, 0x1p-1000), per_unit = 1 / unit;
  each_deviation(rows, found.origin, context, [&](const V& deviations, const V& counts) {
    const V scaled = (deviations - found.offset) * per_unit;
    squares += counts * scaled * scaled;
  });
  found.root_squares = unit * std::sqrt(squares.reduce(add));
  return found;
}

}  // namespace eclosed::ECLOSED_ISA
