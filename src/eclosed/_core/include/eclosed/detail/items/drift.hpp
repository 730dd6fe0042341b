// Evidence that a stream's items are not in a random order.
//
// Let r be an observation less the mean of all the observations so far, itself included. If every
// order of those is equally likely, then r has mean 0 given which values they are and all that
// comes later. So a product of factors 1 + c r has mean 1, working back from the last, whether the
// items are drawn with replacement or without. Nothing need be known about the stream's mean.
//
// The stakes c are +-0.9 x 2^-k, for k below 8. As an update's own items enter the mean, they hide
// its difference from the earlier ones, so r is weighted by the earlier items' share.
#pragma once

#include "streams.hpp"

namespace eclosed::ECLOSED_ISA {

// `sums` are of the earlier observations, by place. `log_wealths` are by place and bet.
inline void bet_on_drift(const Items& items, const Streams& streams, const double* sums,
                         double* log_wealths, Context& context) {
  using V = Lanes<double>;
  const FlagScope flags;
  for (size_t first = 0; first < streams.size; first += lane_count) {
    const StreamGroup group(streams, first);
    V sum = group.load(sums), logs[bets_per_stream], values[longest_item_run];
    group.load_bets(log_wealths, logs);
    for (size_t start = 0; start < items.size; start += longest_item_run) {
      const size_t size = lesser(longest_item_run, items.size - start);
      group.read(items, start, size, values);
      for (size_t i = 0; i < size; ++i) {
        const double share = 1 / (items.before(start + i) + 1);
        sum += values[i];
        values[i] = (values[i] - sum * share) * (items.seen * share);
      }
      double stake = largest_loss;
      for (size_t k = 0; k < bets_per_stream; k += 2, stake /= 2) {
        logs[k] += log_product(size, [&](size_t i) { return 1.0 + stake * values[i]; });
        logs[k + 1] += log_product(size, [&](size_t i) { return 1.0 - stake * values[i]; });
      }
      context.tick(size * lane_count * bets_per_stream);
    }
    group.store_bets(logs, log_wealths);
  }
}

}  // namespace eclosed::ECLOSED_ISA
