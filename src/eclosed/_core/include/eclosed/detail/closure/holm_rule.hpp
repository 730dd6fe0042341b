// Decisions on Holm's graph, without sorting. With t the threshold divided by the total weight,
//
//   reject i where  w_i (e_i - t) >= sum_j w_j max(t - e_j, 0).
//
// The right-hand side is the family's deficit. The cost is O(n) time.
#pragma once

#include "../graph/plan.hpp"
#include "../numbers/transpose.hpp"
#include "evalues.hpp"

namespace eclosed::ECLOSED_ISA {

// The first pass finds the deficit and each block's largest e-value, so that the second reads only
// the blocks that might hold a rejection.
template <class T>
class HolmRule {
 public:
  HolmRule(const Plan& plan, const Evalues& evalues, T threshold, Context& context)
      : evalues_(evalues),
        context_(context),
        scratch_(context.memory),
        weights_(plan.equal_weights ? nullptr : plan.network.weights.data()),
        weightless_(plan.network.total_weight == 0),
        cutoff_(weightless_ ? threshold : threshold / plan.network.total_weight),
        buffer_(scratch_.take<T>(2 * block)),
        peaks_(scratch_.take<T>(evalues.n / block + 1)) {
    // Past exp(+-700), an e-value then decides everything just as 0 or infinity would.
    evalues_.clips_logs = cutoff_ < T(1e100) && plan.least_weight > 1e-100;
  }

  void decide(const double* given, size_t rows, unsigned char* out) {
    const size_t n = evalues_.n;
    size_t row = 0;
    if constexpr (std::is_same_v<T, double>) {
      for (; n < lane_count && !weightless_ && row + lane_count <= rows; row += lane_count) {
        decide_in_lanes(given + row * n, out + row * n);
      }
    }
    for (; row < rows; ++row) decide_one(given + row * n, out + row * n);
  }

 private:
  static constexpr size_t block = Evalues::block;

  // Sixteen families that are each too short to fill the lanes. The sums are in the same order.
  void decide_in_lanes(const double* given, unsigned char* out) {
    using V = Lanes<double>;
    const size_t n = evalues_.n;
    V columns[lane_count], deficit = 0.0;
    gather_rows(evalues_.read_block(given, lane_count * n, buffer_), lane_count, n, columns);
    for (size_t j = 0; j < n; ++j) {
      const V gap = cutoff_ - lesser(columns[j], V(cutoff_));
      deficit += weights_ ? weights_[j] * gap : gap;
    }
    for (size_t j = 0; j < n; ++j) {
      const double weight = weights_ ? weights_[j] : 1;
      columns[j] = weight > 0 ? weight * (columns[j] - cutoff_) - deficit : V(-1.0);
    }
    double margins[lane_count * lane_count];
    scatter_rows(columns, lane_count, n, margins);
    for (size_t i = 0; i < lane_count * n; ++i) out[i] = margins[i] >= 0;
  }

  void decide_one(const double* given, unsigned char* out) {
    const size_t n = evalues_.n;
    Sum<T> sum;
    const T* e = nullptr;
    for (size_t start = 0; start < n; start += block) {
      const size_t count = (std::min)(block, n - start);
      e = evalues_.read_block(given + start, count, buffer_);
      sum.add(block_deficit(e, start, count));
      peaks_[start / block] = n > block ? peak(e, count) : T(infinity);
      context_.tick(count);
    }
    const T deficit = sum.value();
    for (size_t start = 0; start < n; start += block) {
      const size_t count = (std::min)(block, n - start);
      if (weightless_ || peaks_[start / block] - cutoff_ < deficit) {  // no weight is above 1
        std::memset(out + start, 0, count);
        continue;
      }
      if (n > block) e = evalues_.read_block(given + start, count, buffer_);
      compare(e, weights_ ? weights_ + start : nullptr, count, deficit, out + start);
      context_.tick(count);
    }
  }

  T block_deficit(const T* e, size_t start, size_t count) const {
    const auto gap = [cutoff = cutoff_](const auto& x, const auto&) {
      return cutoff - lesser(x, decltype(x)(cutoff));
    };
    if (!weights_) return sum_terms(e, e, count, gap);
    T* w = buffer_ + block;
    std::copy_n(weights_ + start, count, w);
    return sum_terms(e, w, count,
                     [gap](const auto& x, const auto& weight) { return weight * gap(x, x); });
  }

  static T peak(const T* e, size_t count) {
    if (count < block) return infinity;
    Lanes<T> largest = T(0.0);
    for (size_t i = 0; i < block; i += lane_count)
      largest = greater(largest, Lanes<T>::load(e + i));
    return largest.reduce([](auto a, auto b) { return greater(a, b); });
  }

  void compare(const T* e, const double* w, size_t count, T deficit, unsigned char* out) const {
    const T cutoff = cutoff_;
    if (w) {
      for (size_t i = 0; i < count; ++i) out[i] = w[i] > 0 && w[i] * (e[i] - cutoff) >= deficit;
    } else {
      for (size_t i = 0; i < count; ++i) out[i] = e[i] - cutoff >= deficit;
    }
  }

  Evalues evalues_;
  Context& context_;
  Scratch scratch_;
  const double* weights_;  // null if they are equal
  bool weightless_;
  T cutoff_;
  T *buffer_, *peaks_;
};

}  // namespace eclosed::ECLOSED_ISA
