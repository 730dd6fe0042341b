// The false discovery rate on Holm's graph with equal weights, exactly.
//
// By the e-closure principle (Xu, Solari, Fischer, de Heide, Ramdas and Goeman, 2025), a set R of r
// hypotheses may be reported if every intersection I has e_I >= |R and I| / (alpha r). Values here
// are in units of 1 / alpha. The worst I with k members in R joins the k smallest of R to all the
// values outside R that are below t = k / r. So R passes if, for every k,
//
//   S(k), the sum of its k smallest,  >=  B(k) = k t + the sum outside R of max(t - e_j, 0).
//
// Both sides are convex in k. If k passes, and the tangent to S there is above B at some later k,
// then so is S all the way between. A check therefore takes strides that double while they hold.
//
// A smaller set of top values may fail where a larger one passes, so every size is tried. Most take
// O(1), because they fail on an intersection like the one that failed the size before.
#pragma once

#include "../numbers/sum.hpp"
#include "holm.hpp"

namespace eclosed::ECLOSED_ISA {

// Rising values that are not negative, and their running sums.
struct SortedValues {
  const double* values;
  const Sum<double>* sums;  // before each value, and then after the last
  size_t size;

  static SortedValues of(const double* values, size_t size, Sum<double>* sums) {
    Sum<double> sum = sums[0] = {};
    for (size_t i = 0; i < size; ++i) sum.add(values[i]), sums[i + 1] = sum;
    return {values, sums, size};
  }

  SortedValues first(size_t count) const { return {values, sums, count}; }
  SortedValues after(size_t count) const { return {values + count, sums + count, size - count}; }
  double sum_of(size_t count) const { return sums[count].minus(sums[0]); }

  size_t count_below(double bound) const {
    size_t count = 0;
    for (size_t left = size + 1; left > 1; left -= left / 2) {
      count += is_less(values[count + left / 2 - 1], bound) * (left / 2);
    }
    return count;
  }
};

// An intersection, as its numbers of the smallest values inside R and outside it.
struct Witness {
  size_t inside = 0, outside = 0;
};

class HolmSet {
 public:
  HolmSet(SortedValues inside, SortedValues outside) : inside_(inside), outside_(outside) {}

  bool fails_on(Witness witness) const {
    return inside_.sum_of(witness.inside) < needed_by(witness);
  }

  // An intersection on which the set fails, or an empty one if it passes.
  Witness check(Context& context) const {
    for (size_t k = 0, stride = 1; k < inside_.size; context.tick(16)) {
      stride = lesser(stride, inside_.size - k);
      const Witness ahead = worst_with(k + stride);
      if (inside_.sum_of(k) + as_double(stride) * inside_.values[k] >= needed_by(ahead)) {
        k += stride, stride *= 2;
      } else if (stride > 1) {
        stride /= 2;
      } else {
        return worse_than(ahead, context);
      }
    }
    return {};
  }

 private:
  double level(size_t k) const { return as_double(k) / as_double(inside_.size); }
  Witness worst_with(size_t k) const { return {k, outside_.count_below(level(k))}; }

  double needed_by(Witness witness) const {
    return as_double(witness.inside + witness.outside) * level(witness.inside) -
           outside_.sum_of(witness.outside);
  }

  // The first failure is a narrow one. A wider one further on will rule out more sizes.
  Witness worse_than(Witness first, Context& context) const {
    const auto shortfall = [this](Witness w) { return needed_by(w) - inside_.sum_of(w.inside); };
    Witness worst = first;
    for (size_t stride = 1; first.inside + stride <= inside_.size; stride *= 2, context.tick(16)) {
      const Witness other = worst_with(first.inside + stride);
      if (!(shortfall(other) > shortfall(worst))) break;
      worst = other;
    }
    return worst;
  }

  SortedValues inside_, outside_;
};

// The size of the largest set of top values that passes and splits no tie.
inline size_t holm_discoveries(SortedValues all, Context& context) {
  if (all.sum_of(all.size) < as_double(all.size)) return 0;  // the whole family is not rejected
  Witness last;
  double last_share = 0;
  for (size_t cut = 0; cut < all.size; ++cut, context.tick(1)) {
    const size_t size = all.size - cut;
    const double least = all.values[cut];
    if (least * as_double(size) < 1 || (cut > 0 && all.values[cut - 1] == least)) continue;
    const HolmSet set(all.after(cut), all.first(cut));
    const auto alike = static_cast<size_t>(last_share * as_double(size) + 0.5);
    if (alike > 0 && set.fails_on({lesser(alike, size), last.outside})) continue;
    if ((last = set.check(context)).inside == 0) return size;
    last_share = as_double(last.inside) / as_double(size);
  }
  return 0;
}

}  // namespace eclosed::ECLOSED_ISA
