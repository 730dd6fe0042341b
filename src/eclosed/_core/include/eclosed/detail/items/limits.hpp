// A lower confidence limit for a stream's mean m, which holds after every item at once.
//
// With a centre a and a stake c < 1 / a that are chosen beforehand, the factor
//
//   (1 + c (y - a)) exp(-c (m - a))
//
// has a mean of at most 1, since 1 + u <= exp(u). Waudby-Smith and Ramdas's empirical-Bernstein
// sequence ("Estimating means of bounded random variables by betting", 2024) puts a lower bound in
// place of the first term. Keeping the term itself is tighter, and allows a stake above 1. A bet's
// log wealth is still a line in m, `intercept - slope m`, so two numbers cover every m. Without
// replacement the next item's mean is (N m - S) / (N - t), which is also a line.
//
// Each bet's stake gives the narrowest interval at one horizon: the plan for the first bet, and
// 32, 64, 128, ... items for the others. The limit is the m at which their total wealth is
// 1 / level, by Ville's inequality.
#pragma once

#include "streams.hpp"

namespace eclosed::ECLOSED_ISA {

// The sums have an entry for each place, and the lines have one for each place and bet.
struct MeanLimits {
  double log_threshold;  // log(1 / level)
  double planned_items;  // below the benchmark's total; 0 for no plan
  double *sums, *squares, *intercepts, *slopes;
};

// The number of independent items that would tell as much as bet k's horizon does.
inline double horizon_of(size_t k, double seen, double planned_items, double total) {
  if (k > 0) return static_cast<double>(size_t{16} << k);
  const double items = greater(planned_items, seen + 1);
  return items * (1 + items / (total - items + 1));
}

inline void bet_on_limits(const Items& items, const StreamGroup& group, const MeanLimits& limits,
                          Context& context) {
  using V = Lanes<double>;
  constexpr double largest_stake = 200;  // whose factors cannot overflow in a run
  StreamSums sums{group.load(limits.sums), group.load(limits.squares)};
  V intercepts[bets_per_stream], slopes[bets_per_stream], values[longest_item_run];
  group.load_bets(limits.intercepts, intercepts);
  group.load_bets(limits.slopes, slopes);

  for (size_t start = 0, size; start < items.size; start += size) {
    // The stakes are refreshed most often while the moments are learnt, and near a benchmark's end.
    const double seen = items.before(start), fresh = lesser(seen, items.total - seen) / 8;
    size = static_cast<size_t>(std::clamp(fresh, 1.0, double{longest_item_run}));
    size = lesser(size, items.size - start);
    const V centre = sums.mean(seen, 0.5), dispersion = sums.dispersion(seen, 0.5);
    const V spread = sqrt_lanes(dispersion * centre * (1.0 - centre));
    const V most = lesser(largest_loss / centre, V(largest_stake));
    const double emphasis = 1 + seen / (items.total - seen);  // a later draw tells more

    // Over this run, the sum of (the item's mean - the centre) is `weight m - offset`.
    V offset = centre * static_cast<double>(size);
    double weight = 0;
    group.read(items, start, size, values);
    for (size_t i = 0; i < size; ++i) {
      const double before = items.before(start + i), share = 1 / (items.total - before);
      weight += 1 + before * share;
      offset += sums.values * share;
      sums.add(values[i]);
      values[i] = values[i] - centre;
    }
    for (size_t k = 0; k < bets_per_stream; ++k) {
      // The variance is taken where the limit is expected, which allows for a rare score's skew.
      const double horizon = horizon_of(k, seen, limits.planned_items, items.total);
      const double reach = std::sqrt(2 * limits.log_threshold / horizon);
      const V limit = greater(centre - reach * spread, centre * 0.25);
      const V spread_there = sqrt_lanes(dispersion * limit * (1.0 - limit));
      const V stake = lesser(emphasis * reach / spread_there, most);
      intercepts[k] +=
          log_product(size, [&](size_t i) { return 1.0 + stake * values[i]; }) + stake * offset;
      slopes[k] += stake * weight;
    }
    context.tick(size * lane_count * bets_per_stream);
  }
  group.store(sums.values, limits.sums);
  group.store(sums.squares, limits.squares);
  group.store_bets(intercepts, limits.intercepts);
  group.store_bets(slopes, limits.slopes);
}

inline void bet_on_limits(const Items& items, const Streams& streams, const MeanLimits& limits,
                          Context& context) {
  const FlagScope flags;
  for (size_t start = 0; start < streams.size; start += lane_count) {
    bet_on_limits(items, StreamGroup(streams, start), limits, context);
  }
}

// From one stream's lines. The log of the total wealth is convex and falls with m, so Newton's
// steps from 0 approach the limit from below, and each of them is itself a valid limit.
inline double lower_limit(const double* intercepts, const double* slopes, double log_threshold) {
  using V = Lanes<double>;
  constexpr int most_steps = 40;
  const FlagScope flags;
  double limit = 0;
  for (int step = 0; step < most_steps; ++step) {
    const Wealths wealths(V::load(intercepts) - V::load(slopes) * limit);
    const double excess = wealths.log_total() - log_threshold;
    if (!(excess > 1e-9)) break;
    limit = lesser(limit + excess / wealths.mean(V::load(slopes)), 1.0);
  }
  return limit;
}

}  // namespace eclosed::ECLOSED_ISA
