// The scores of several models on the same items, read as streams of observations in [0, 1].
//
// A stream is one model's score x, its mirror image 1 - x, or the difference of two models' scores,
// as (1 + x - x') / 2. So one bet serves a threshold, a pair and either end of an interval. Sixteen
// streams are followed at once, one in each lane, and no lane affects another.
#pragma once

#include <algorithm>
#include <cmath>

#include "../numbers/elementary.hpp"
#include "../numbers/transpose.hpp"
#include "../runtime/context.hpp"

namespace eclosed::ECLOSED_ISA {

// A log for each item would be slow, so the factors of up to this many are multiplied first.
inline constexpr size_t longest_item_run = 128;

// Each stream's wealth is divided among this many bets.
inline constexpr size_t bets_per_stream = lane_count;

// The most of its wealth that a bet may lose on one item.
inline constexpr double largest_loss = 0.9;

struct Items {
  const double* scores;  // in [0, 1], with a row for each model
  size_t stride, size;   // the distance between two rows, and the number of items
  double seen;           // the number of items before these
  double total;          // in the benchmark, or infinity if items are drawn from a population

  // The number of items before item i of these.
  double before(size_t i) const { return seen + static_cast<double>(i); }
};

struct Stream {
  std::int64_t place;              // in the arrays that hold all the streams' states
  std::int64_t added, subtracted;  // rows of the scores, of which one may be -1 for none
};

struct Streams {
  const Stream* first;
  size_t size;
};

// From 1 to 16 streams. Lanes without a stream of their own repeat the last.
class StreamGroup {
 public:
  using V = Lanes<double>;

  StreamGroup(const Streams& streams, size_t start)
      : streams_(streams.first + start), size_(lesser(lane_count, streams.size - start)) {}

  // These two take an array that has `width` entries for each place.
  V load(const double* states, size_t width = 1) const {
    double values[lane_count];
    for (size_t l = 0; l < lane_count; ++l) values[l] = states[place(l) * width];
    return V::load(values);
  }
  void store(const V& lanes, double* states, size_t width = 1) const {
    double values[lane_count];
    lanes.store(values);
    for (size_t l = 0; l < size_; ++l) states[place(l) * width] = values[l];
  }

  // The same for an array that has an entry for each place and bet.
  void load_bets(const double* states, V* bets) const {
    for (size_t k = 0; k < bets_per_stream; ++k) bets[k] = load(states + k, bets_per_stream);
  }
  void store_bets(const V* bets, double* states) const {
    for (size_t k = 0; k < bets_per_stream; ++k) store(bets[k], states + k, bets_per_stream);
  }

  // The observations of a run of items.
  void read(const Items& items, size_t start, size_t size, V* observations) const {
    static constexpr double zeros[longest_item_run] = {};
    const auto row = [&](std::int64_t model) {
      return model < 0 ? zeros : items.scores + static_cast<size_t>(model) * items.stride + start;
    };
    double by_stream[lane_count * longest_item_run];
    for (size_t l = 0; l < size_; ++l) {
      const Stream& stream = streams_[l];
      const double *added = row(stream.added), *subtracted = row(stream.subtracted);
      const double scale = stream.added >= 0 && stream.subtracted >= 0 ? 0.5 : 1;
      const double shift = stream.subtracted >= 0 ? scale : 0;
      double* out = by_stream + l * size;
      for (size_t i = 0; i < size; ++i) out[i] = shift + scale * (added[i] - subtracted[i]);
    }
    gather_rows(by_stream, size_, size, observations);
  }

 private:
  size_t place(size_t l) const { return static_cast<size_t>(streams_[lesser(l, size_ - 1)].place); }

  const Stream* streams_;
  size_t size_;
};

// The sums of a group's observations and of their squares.
struct StreamSums {
  using V = Lanes<double>;
  V values, squares;

  ECLOSED_INLINE void add(const V& observation) {
    values += observation;
    squares += observation * observation;
  }

  // The mean of `count` observations and an imagined one at `prior`.
  ECLOSED_INLINE V mean(double count, const V& prior) const {
    return (values + prior) * (1 / (count + 1));
  }

  // The variance as a share of m (1 - m), which is the most that the mean m allows. It is 1 for
  // scores of 0 or 1, even before a rare one has been seen, where a running variance would be 0.
  ECLOSED_INLINE V dispersion(double count, const V& prior) const {
    const V m = mean(count, prior);
    return greater(1.0 - (values - squares) / ((count + 1) * m * (1.0 - m)), V(1e-12));
  }
};

ECLOSED_INLINE Lanes<double> log_lanes(const Lanes<double>& x) {
  return Lanes<double>::zip(x, x, [](auto part, auto) { return log_in_range(part); });
}

// IEEE 754 fixes a square root's rounding, so it has the same bits everywhere.
ECLOSED_INLINE Lanes<double> sqrt_lanes(const Lanes<double>& x) {
  double values[lane_count];
  x.store(values);
  for (double& value : values) value = std::sqrt(value);
  return Lanes<double>::load(values);
}

// The log of the product of factor(i) for i below `size`. Taking them two at a time halves the
// chain of multiplications that must wait for each other.
template <class Factor>
ECLOSED_INLINE Lanes<double> log_product(size_t size, Factor factor) {
  Lanes<double> product = size % 2 ? factor(0) : 1.0;
  for (size_t i = size % 2; i < size; i += 2) product = product * (factor(i) * factor(i + 1));
  return log_lanes(product);
}

// The wealths of one stream's bets, from their logs, in units of the largest.
struct Wealths {
  using V = Lanes<double>;
  double log_largest;
  V relative;

  explicit Wealths(const V& logs)
      : log_largest(logs.reduce([](auto a, auto b) { return a > b ? a : b; })) {
    const V gaps = greater(logs - log_largest, V(-exp_range));
    relative = V::zip(gaps, gaps, [](auto part, auto) { return exp_in_range(part); });
  }

  double log_total() const { return log_largest + log_in_range(sum_of(relative)); }

  // The mean of one value for each bet, weighted by wealth.
  double mean(const V& values) const { return sum_of(relative * values) / sum_of(relative); }

 private:
  static double sum_of(const V& values) {
    return values.reduce([](auto a, auto b) { return a + b; });
  }
};

// The log of each stream's total wealth, from the logs of its bets' wealths.
inline void log_total_wealths(const double* logs, size_t streams, double* out) {
  const FlagScope flags;
  for (size_t i = 0; i < streams; ++i) {
    out[i] = Wealths(Lanes<double>::load(logs + i * bets_per_stream)).log_total();
  }
}

}  // namespace eclosed::ECLOSED_ISA
