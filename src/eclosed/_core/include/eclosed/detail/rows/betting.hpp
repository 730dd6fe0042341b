// Evidence from a randomised experiment, by betting on each unit's assignment.
//
// Take the rows of one arm and the control. T is 1 in the arm, and has a known chance p. For each
// stake c, a row with the value y multiplies that stake's wealth by
//
//   1 + (T - p) b,    b = clip(c z, -0.5 / (1 - p), 0.5 / p),    z = (y - centre) / spread.
//
// If the arm does not change y, the factor has mean 1. The clip keeps it at least 1/2. The cost is
// O(1) for each row and stake.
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
  const FlagScope flags;
  const double pull = past.count > 0 ? shrinkage / (shrinkage + now.count) : 0;
  bet.origin = now.origin;
  bet.offset = now.offset + pull * past.mean_above(now);
  bet.spread = merged(now, past).spread();
  return now.count > 0 && bet.spread > least_spread;
}

// The bets on the rows of one side. A row's factors are 1 + s z and 1 - s z, each clipped, where s
// is the stake times the chance of the other side.
class SideBets {
 public:
  using V = Lanes<double>;

  // The products of some rows' factors, with a lane for each stake or for each share of the rows.
  struct Products {
    V up = 1.0, down = 1.0;
  };

  explicit SideBets(const Bet& bet)
      : stakes_(V::load(bet.stakes) * bet.other_chance),
        largest_gain_(0.5 * bet.other_chance / bet.own_chance) {}

  static constexpr size_t longest_run = 512;

  // The number of rows whose factors can be multiplied without overflow.
  size_t safe_run() const {
    const double rows = exp_range / log_in_range(greater(1 + largest_gain_, 2.0));
    return std::clamp(static_cast<size_t>(rows), size_t{1}, longest_run);
  }

  // By stake, for a run of scores of which none is larger in size than `largest`.
  ECLOSED_INLINE Products multiply(const double* z, size_t size, double largest) const {
    const size_t whole = size - size % block;
    Products found = whole > 0 ? multiply_blocks(z, whole, largest) : Products{};
    for (size_t i = whole; i < size; ++i) take_clipped(stakes_ * z[i], found);
    return found;
  }

 private:
  static constexpr size_t block = 4 * lane_count;

  // Four scores in each lane, as their elementary symmetric polynomials. The product of their four
  // factors, if none is clipped, is 1 + e1 s + e2 s^2 + e3 s^3 + e4 s^4. That is an identity, and
  // both signs of s share its even and its odd part, which saves most of the work.
  struct Quartets {
    V e1, e2, e3, e4;

    static ECLOSED_INLINE Quartets of(const double* z) {
      const auto at = [z](size_t k) { return V::load(z + k * lane_count); };
      const V sum = at(0) + at(1), product = at(0) * at(1);
      const V other_sum = at(2) + at(3), other_product = at(2) * at(3);
      return {sum + other_sum, (product + other_product) + sum * other_sum,
              sum * other_product + other_sum * product, product * other_product};
    }
  };

  ECLOSED_INLINE void take_clipped(const V& change, Products& products) const {
    const auto times = [most = V(1 + largest_gain_).parts[0], least = V(0.5).parts[0]](
                           auto product, auto factor) {
      return product * lesser(greater(factor, least), most);
    };
    products.up = V::zip(products.up, 1.0 + change, times);
    products.down = V::zip(products.down, 1.0 - change, times);
  }

  static ECLOSED_INLINE void take_unclipped(const Quartets& rows, double stake,
                                            Products& products) {
    const double square = stake * stake;
    const V even = 1.0 + square * (rows.e2 + square * rows.e4);
    const V odd = stake * (rows.e1 + square * rows.e3);
    products.up = products.up * (even + odd);
    products.down = products.down * (even - odd);
  }

  // Here the rows are in the lanes, so that only the stakes that need a clip pay for one.
  ECLOSED_OUTLINE Products multiply_blocks(const double* z, size_t size, double largest) const {
    Quartets quartets[longest_run / block];
    for (size_t b = 0; b < size / block; ++b) quartets[b] = Quartets::of(z + b * block);
    double up[lane_count], down[lane_count];
    for (size_t k = 0; k < lane_count; ++k) {
      const double stake = stakes_.get(k);
      Products own;
      if (stake * largest <= lesser(largest_gain_, 0.5)) {
        for (size_t b = 0; b < size / block; ++b) take_unclipped(quartets[b], stake, own);
      } else {
        for (size_t i = 0; i < size; i += lane_count) take_clipped(stake * V::load(z + i), own);
      }
      up[k] = own.up.reduce([](auto a, auto b) { return a * b; });
      down[k] = own.down.reduce([](auto a, auto b) { return a * b; });
    }
    return {V::load(up), V::load(down)};
  }

  V stakes_;
  double largest_gain_;
};

// The scores of a run of rows, with 0 for a missing value.
struct Scores {
  double z[SideBets::longest_run];
  double squares = 0, largest = 0;  // the sum of z^2, and the largest |z|

  ECLOSED_INLINE Scores(const double* values, size_t size, const Bet& bet) {
    using V = Lanes<double>;
    const double origin = bet.origin, offset = bet.offset, per_spread = 1 / bet.spread;
    transform(values, size, z, [=](auto y) {
      const auto score = ((y - origin) - offset) * per_spread;
      return score == score ? score : decltype(score){};
    });
    size_t i = 0;
    if (size >= lane_count) {
      V sum = 0.0, peak = 0.0;
      for (; i + lane_count <= size; i += lane_count) {
        const V square = V::load(z + i) * V::load(z + i);
        sum += square;
        peak = greater(peak, square);
      }
      squares = sum.reduce([](auto a, auto b) { return a + b; });
      largest = std::sqrt(peak.reduce([](auto a, auto b) { return greater(a, b); }));
    }
    for (; i < size; ++i) {
      squares += z[i] * z[i];
      largest = greater(largest, std::fabs(z[i]));
    }
  }
};

// Adds the log of the factors of the rows on one side: to `higher` for the bets that this side has
// the higher values, and to `lower` for the opposite bets. Each has an entry for each stake.
// Returns the sum of the rows' z^2.
inline double add_log_wealth(const Observations& rows, const Bet& bet, double* higher,
                             double* lower, Context& context) {
  using V = Lanes<double>;
  if (rows.size == 0) return 0;
  const FlagScope flags;
  const auto add_logs = [](const V& product, double count, double* logs) {
    const V logged = V::zip(product, product, [](auto x, auto) { return log_in_range(x); });
    (V::load(logs) + count * logged).store(logs);
  };

  // A log for each row would be slow, so factors are multiplied for as long as that cannot
  // overflow. A row that stands for many units needs a log of its own.
  const SideBets bets(bet);
  const size_t run = rows.counts ? 1 : bets.safe_run();
  double squares = 0;
  for (size_t first = 0; first < rows.size; first += run) {
    const size_t size = lesser(run, rows.size - first);
    const Scores scores(rows.values + first, size, bet);
    const SideBets::Products products = bets.multiply(scores.z, size, scores.largest);
    const double count = rows.counts ? rows.counts[first] : 1;
    add_logs(products.up, count, higher);
    add_logs(products.down, count, lower);
    if (count > 0) squares += count * scores.squares;
    context.tick(size * lane_count);
  }
  return squares;
}

}  // namespace eclosed::ECLOSED_ISA
