// Bets that aim to bring a wealth W to a target G by the end of a planned sample.
//
// With V the variance still to come, p (1 - p) times the sum of z^2 over the rows that remain, the
// best constant stake for the bets of betting.hpp is
//
//   c = sqrt(2 log(G / W) / V)
//
// (Voracek and Orabona, "STaR-Bets: Sequential Target-Recalculating Bets for Tighter Confidence
// Intervals"). It is worked out afresh for each slice of the rows. A slice's gains are known only
// at the stakes 1, 1/2, 1/4, ..., since such sums can be made in any order and in any place. So the
// wealth is divided between the two stakes beside c, which is as fair a bet as either.
#pragma once

#include "betting.hpp"

namespace eclosed::ECLOSED_ISA {

// The log of the factor by which a slice multiplies a wealth that is bet at `stake`.
inline double log_gain_at(double stake, const double* log_gains) {
  if (stake >= 1) return log_gains[0];
  size_t above = 0;
  double upper = 1;
  for (; above + 1 < lane_count && upper / 2 > stake; ++above) upper /= 2;
  const bool is_last = above + 1 == lane_count;  // below which lies the stake 0
  const double lower = is_last ? 0 : upper / 2, share = (stake - lower) / (upper - lower);
  const Wide gain = Wide(share) * exp_wide(log_gains[above]) +
                    Wide(1 - share) * exp_wide(is_last ? 0 : log_gains[above + 1]);
  return log_wide(gain);
}

struct Slices {
  size_t count;
  const double* log_gains;  // by slice, side and stake
  const double* variances;  // by slice
  double later_variance;    // that the plan expects after these
};

// Bets the wealths of both sides on each slice in turn. One that has reached the target stops.
inline void bet_toward(double log_target, const Slices& slices, double* log_wealths) {
  if (std::isinf(log_target)) return;
  const FlagScope flags;
  double left = slices.later_variance;
  for (size_t slice = 0; slice < slices.count; ++slice) left += slices.variances[slice];
  for (size_t slice = 0; slice < slices.count; ++slice) {
    const double own = slices.variances[slice];
    for (size_t side = 0; side < 2 && own > 0; ++side) {
      const double shortfall = log_target - log_wealths[side];
      if (shortfall <= 0 || std::isinf(shortfall)) continue;
      const double stake = std::sqrt(2 * shortfall / greater(left, own));
      log_wealths[side] += log_gain_at(stake, slices.log_gains + (2 * slice + side) * lane_count);
    }
    left -= own;
  }
}

}  // namespace eclosed::ECLOSED_ISA
