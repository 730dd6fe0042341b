// Adjusters, which shrink a running maximum x >= 1 into an e-value:
//
//   mixture:  (x - 1 - log x) / log(x)^2          sqrt:  sqrt(x) - 1
//
// They take and return logs, in constant time.
#pragma once

#include "../numbers/elementary.hpp"

namespace eclosed::ECLOSED_ISA {

enum class Adjuster { mixture, sqrt };

// (exp(u) - 1 - u) / u^2 for 0 <= u <= 1/2, by its series, since the formula cancels there.
inline double exp_tail(double u) {
  double sum = 1;
  for (int k = 17; k > 2; --k) sum = 1 + sum * u / k;
  return sum / 2;
}

inline double log_adjusted_maximum(Adjuster adjuster, double log_maximum) {
  if (log_maximum == infinity) return infinity;
  const double u = adjuster == Adjuster::mixture ? log_maximum : log_maximum / 2;
  const double inverse = u < exp_range ? exp_in_range(-u) : 0;
  if (adjuster == Adjuster::sqrt) {
    return u < 0.5 ? log_wide(u + u * u * exp_tail(u)) : u + log_in_range(1 - inverse);
  }
  if (u < 0.5) return log_in_range(exp_tail(u));
  return u + (log_in_range(1 - (1 + u) * inverse) - 2 * log_in_range(u));
}

}  // namespace eclosed::ECLOSED_ISA
