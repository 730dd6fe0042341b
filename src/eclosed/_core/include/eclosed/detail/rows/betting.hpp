// Evidence from a randomised experiment, by betting on each unit's assignment.
//
// Take the rows of one arm and the control. T is 1 in the arm, and has a known chance p. For each
// stake c, a row with the value y multiplies that stake's wealth by
//
//   1 + (T - p) b,    b = clip(c z, -0.5 / (1 - p), 0.5 / p),    z = (y - centre) / spread.
//
// If the arm does not change y, the factor has mean 1. The clip keeps it at least 1/2. The cost is
// O(1) for each row and stake, with the stakes in vector lanes.
#pragma once

#include "../numbers/elementary.hpp"
#include "moments.hpp"

namespace eclosed::ECLOSED_ISA {

struct Bet {
  double origin, offset;  // the centre is their sum
  double spread;
  double own_chance, other_chance;  // of the side that these rows are on, and of the other one
  const double* stakes;             // sixteen, each of which is bet with both signs
};

// Sets the centre and the spread for a batch, and says whether it has anything to bet on. `now` and
// `past` are each of the arm and the control together, so neither knows any assignment.
inline bool choose_score(const Moments& now, const Moments& past, Bet& bet) {
  constexpr double shrinkage = 10;  // the earlier mean pulls on the batch's as this many rows would
  constexpr double least_spread = 1e-300;
  const FlagScope flags;
  const double pull = past.count > 0 ? shrinkage / (shrinkage + now.count) : 0;
  bet.origin = now.origin;
  bet.offset = now.offset + pull * past.mean_above(now);
  bet.spread = merged(now, past).spread();
  return now.count > 0 && bet.spread > least_spread;
}

// Adds the log of the factors of the rows on one side: to `higher` for the bets that this side has
// the higher values, and to `lower` for the opposite bets. Each has an entry for each stake.
// Returns the sum of the rows' z^2.
inline double add_log_wealth(const Observations& rows, const Bet& bet, double* higher,
                             double* lower, Context& context) {
  using V = Lanes<double>;
  if (rows.size == 0) return 0;
  const FlagScope flags;
  const double most = 1 + 0.5 * bet.other_chance / bet.own_chance;
  const V stakes = V::load(bet.stakes) * bet.other_chance;
  const auto factor = [most](const V& gain) { return lesser(greater(gain, V(0.5)), V(most)); };
  const auto add_logs = [](const V& product, double count, double* logs) {
    const V logged = V::zip(product, product, [](auto x, auto) { return log_in_range(x); });
    (V::load(logs) + count * logged).store(logs);
  };

  // A log for each row would be slow, so factors are multiplied for as long as that cannot
  // overflow. A row that stands for many units needs a log of its own.
  constexpr size_t longest_run = 512;
  const auto safe_run = static_cast<size_t>(exp_range / log_in_range(greater(most, 2.0)));
  const size_t run = rows.counts ? 1 : std::clamp(safe_run, size_t{1}, longest_run);
  const double per_spread = 1 / bet.spread;
  double squares = 0;
  for (size_t first = 0; first < rows.size; first += run) {
    const size_t size = lesser(run, rows.size - first);
    double z[longest_run];
    for (size_t i = 0; i < size; ++i) {
      const double score = ((rows.values[first + i] - bet.origin) - bet.offset) * per_spread;
      z[i] = score == score ? score : 0;
    }
    V up = 1.0, down = 1.0;
    double run_squares = 0;
    for (size_t i = 0; i < size; ++i) {
      const V change = stakes * z[i];
      run_squares += z[i] * z[i];
      up = up * factor(1.0 + change);
      down = down * factor(1.0 - change);
    }
    const double count = rows.counts ? rows.counts[first] : 1;
    add_logs(up, count, higher);
    add_logs(down, count, lower);
    if (count > 0) squares += count * run_squares;
    context.tick(size * lane_count);
  }
  return squares;
}

}  // namespace eclosed::ECLOSED_ISA
