// Evidence against "this stream's mean is at most b", by betting on each item.
//
// A bet with the stake c multiplies its wealth by 1 + c g, where g = y / b - 1 for the observation
// y. Under the null that factor's mean is at most 1, for any c in [0, 1] that is chosen beforehand
// (Waudby-Smith and Ramdas, "Estimating means of bounded random variables by betting", 2024). When
// t of a benchmark's N items have been drawn, with the sum S, the null's mean for the next one is
// (N b - S) / (N - t).
//
// The reserve is divided among the sixteen fixed stakes 0.9 x 2^(-k/2). The planned wealth W aims
// to reach a target G in the L items that the plan has left, by about the stake
//
//   c = sqrt(2 log(G / W) / (v L)),
//
// where v is the variance of g under the null (Voracek and Orabona, "STaR-Bets: Sequential
// Target-Recalculating Bets for Tighter Confidence Intervals"). Without replacement a later item
// tells more, so L is multiplied by (N - t) / (N - planned). The cost is O(1) for each item, stream
// and stake.
#pragma once

#include "streams.hpp"

namespace eclosed::ECLOSED_ISA {

// Each array has an entry for each place, and the reserve has one for each place and bet.
struct MeanTests {
  double null_mean;
  double planned_items;  // below the benchmark's total; 0 if no plan is open
  const double* log_targets;
  double *sums, *squares, *log_planned, *log_reserve;
};

class MeanTester {
 public:
  using V = Lanes<double>;

  MeanTester(const Items& items, const MeanTests& tests)
      : items_(items), tests_(tests), least_null_(lesser(tests.null_mean, 1e-3)) {
    double inverse = 1 / largest_loss;
    for (size_t k = 0; k < bets_per_stream; ++k, inverse *= std::sqrt(2.0)) {
      inverse_stakes_[k] = inverse;
    }
    log_each(inverse_stakes_, bets_per_stream, log_inverse_stakes_);
    const double largest_factor = inverse_stakes_[bets_per_stream - 1] + 1 / least_null_;
    run_ = std::clamp(static_cast<size_t>(exp_range / log_in_range(largest_factor)), size_t{1},
                      longest_item_run);
  }

  void bet(const StreamGroup& group, Context& context) const {
    StreamSums sums{group.load(tests_.sums), group.load(tests_.squares)};
    const V log_targets = group.load(tests_.log_targets);
    V log_planned = group.load(tests_.log_planned), log_reserve[bets_per_stream];
    group.load_bets(tests_.log_reserve, log_reserve);

    V values[longest_item_run];  // observations, which become gains
    for (size_t start = 0; start < items_.size; start += run_) {
      const size_t size = lesser(run_, items_.size - start);
      group.read(items_, start, size, values);
      for (size_t at = 0, step; at < size; at += step) {
        const double seen = items_.before(start + at);
        if (seen >= tests_.planned_items) {
          to_gains(values + at, step = size - at, seen, sums);
          continue;
        }
        const V stake = planned_stake(log_targets - log_planned, seen, sums);
        to_gains(values + at, step = lesser(items_per_stake(seen), size - at), seen, sums);
        log_planned += log_product(step, [&](size_t i) { return 1.0 + stake * values[at + i]; });
      }
      // Written as c (1 / c + g), a factor takes one multiplication where it would take two.
      for (size_t k = 0; k < bets_per_stream; ++k) {
        const V inverse = inverse_stakes_[k];
        log_reserve[k] += log_product(size, [&](size_t i) { return inverse + values[i]; }) -
                          static_cast<double>(size) * log_inverse_stakes_[k];
      }
      context.tick(size * lane_count * bets_per_stream);
    }
    group.store(sums.values, tests_.sums);
    group.store(sums.squares, tests_.squares);
    group.store(log_planned, tests_.log_planned);
    group.store_bets(log_reserve, tests_.log_reserve);
  }

 private:
  // The null's mean for the next item. It is kept above 0, since raising it only makes a bet more
  // cautious. Lowering it would not be fair, so it may pass 1.
  ECLOSED_INLINE V next_null(double seen, const StreamSums& sums) const {
    const V shortfall = seen * tests_.null_mean - sums.values;
    return greater(tests_.null_mean + shortfall * (1 / (items_.total - seen)), V(least_null_));
  }

  ECLOSED_INLINE void to_gains(V* values, size_t size, double seen, StreamSums& sums) const {
    const bool is_fixed = items_.total == infinity;
    const double inverse_null = 1 / tests_.null_mean;
    for (size_t i = 0; i < size; ++i, ++seen) {
      const V observation = values[i];
      values[i] =
          (is_fixed ? observation * inverse_null : observation / next_null(seen, sums)) - 1.0;
      sums.add(observation);
    }
  }

  // A wealth that has reached its target stops, and one whose target is infinite never starts.
  V planned_stake(const V& shortfall, double seen, const StreamSums& sums) const {
    // The rule has 2 here. This finds a little more by the plan's end, and a little less before
    // it, on the three tables of benchmarks/evaluation_power.py.
    constexpr double boldness = 1.8;
    const double left = tests_.planned_items - seen;
    const double worth = left * (1 + left / (items_.total - tests_.planned_items));
    const V null = next_null(seen, sums);
    const V variance =
        sums.dispersion(seen, tests_.null_mean) * greater(1.0 - null, V(1e-12)) / null;
    const V wanted = where_less(shortfall, V(infinity), greater(shortfall, V(0.0)), V(0.0));
    return lesser(sqrt_lanes(wanted * (boldness / worth) / variance), V(largest_loss));
  }

  // A stake goes stale soonest at the start, while the variance is being learnt, and at the end.
  size_t items_per_stake(double seen) const {
    const double items = lesser(seen / 4, (tests_.planned_items - seen) / 64);
    return static_cast<size_t>(std::clamp(items, 1.0, double{longest_item_run}));
  }

  Items items_;
  MeanTests tests_;
  double least_null_, inverse_stakes_[bets_per_stream], log_inverse_stakes_[bets_per_stream];
  size_t run_;  // the items whose factors cannot overflow
};

// The least null mean that the tests take, whose gains still fit in a double.
inline constexpr double least_null_mean = 1e-300;

inline void test_means(const Items& items, const Streams& streams, const MeanTests& tests,
                       Context& context) {
  const FlagScope flags;
  const MeanTester tester(items, tests);
  for (size_t start = 0; start < streams.size; start += lane_count) {
    tester.bet(StreamGroup(streams, start), context);
  }
}

}  // namespace eclosed::ECLOSED_ISA
