// Adjusted values on a gatekeeping graph, from its families alone.
//
// The walk enters each family evenly. Let h be what it pays on entering the target's family: the
// target's e-Holm value within the last family, or e_i / |F| in any other family F. A member of the
// family before stops the walk if that is cheaper, so entering there costs
//
//   the mean over that family of min(e_j, h),
//
// and so on up to the first. With a family sorted, that is one search for each later target.
#pragma once

#include "holm.hpp"

namespace eclosed::ECLOSED_ISA {

// The finite e-values of a family that is not the last, in order, with their running sums.
template <class T>
class Gate {
 public:
  Gate(const T* e, size_t size, Scratch& scratch, Context& context)
      : size_(size), sorted_(scratch.take<T>(size)), sums_(scratch.take<T>(size + 1)) {
    context.each(size, [&](size_t j) {
      if (e[j] < T(infinity)) sorted_[finite_++] = e[j];
    });
    sort(sorted_, sums_, finite_, context);
    Sum<T> sum;
    sums_[0] = 0.0;
    context.each(finite_, [&](size_t k) { sum.add(sorted_[k]), sums_[k + 1] = sum.value(); });
  }

  // Replaces each h by the family's mean of min(e_j, h).
  void pass(T* values, size_t count, Context& context) const {
    const auto replace = [*this, values](size_t first, size_t size, const size_t* ranks) {
      for (size_t g = 0; g < size; ++g) values[first + g] = mean(values[first + g], ranks[g]);
    };
    rank_each(values, count, Buckets::of_everything(), sorted_, finite_, context, replace);
  }

  // The least h that `pass` takes to `wanted`, or infinity if there is none.
  T needed_for(T wanted) const {
    if (!(wanted < T(infinity))) return wanted;
    for (size_t below = 0; below < size_; ++below) {
      const T h = (wanted * T(as_double(size_)) - sums_[below]) / T(as_double(size_ - below));
      if (below == finite_ || h <= sorted_[below]) return h;
    }
    return infinity;
  }

 private:
  // The mean of min(e_j, h), given how many e-values are below h.
  T mean(T h, size_t below) const {
    const T rest = below < size_ ? T(as_double(size_ - below)) * h : T(0.0);
    return lesser(h, (sums_[below] + rest) / T(as_double(size_)));
  }

  size_t size_, finite_ = 0;
  T *sorted_, *sums_;
};

template <class T>
void gatekeeping(const Families& families, const T* e, T* out, Context& context) {
  const size_t last = families.count() - 1, n = families.end(last);
  holm_equal(e + families.start(last), out + families.start(last), families.size(last), T(1.0),
             context);
  for (size_t family = last; family-- > 0 && !attempt_failed<T>();) {
    const size_t start = families.start(family), end = families.end(family);
    Scratch scratch(context.memory);
    Gate<T>(e + start, end - start, scratch, context).pass(out + end, n - end, context);
    context.each(end - start,
                 [&](size_t j) { out[start + j] = e[start + j] / T(as_double(end - start)); });
  }
}

// The least e-value over the supersets of those marked in `members`, one of which it marks there.
// in_last(e, size, members) does the same for Holm's graph with equal weights.
template <class T, class InLast>
T gatekeeping_evidence(const Families& families, const T* e, unsigned char* members, InLast in_last,
                       Context& context) {
  const size_t last = families.count() - 1;
  T h = in_last(e + families.start(last), families.size(last), members + families.start(last));
  for (size_t family = last; family-- > 0;) {
    Sum<T> sum;
    bool infinite = false;
    context.each(families.size(family), [&, start = families.start(family)](size_t at) {
      const size_t j = start + at;
      if (e[j] < h) members[j] = 1;
      const T paid = members[j] ? e[j] : h;
      if (paid < T(infinity)) return sum.add(paid);
      infinite = true;
    });
    h = infinite ? T(infinity) : sum.value() / T(as_double(families.size(family)));
  }
  return h;
}

// What the last family's own evidence must reach, for the graph's to reach `threshold`.
template <class T>
T threshold_in_last_family(const Families& families, const T* e, T threshold, Context& context) {
  for (size_t family = 0; family + 1 < families.count(); ++family) {
    Scratch scratch(context.memory);
    const Gate<T> gate(e + families.start(family), families.size(family), scratch, context);
    threshold = gate.needed_for(threshold);
  }
  return threshold;
}

// The classical procedure. Within a family the order of rejection is that of the p-values, so each
// step compares one candidate from each family. `out` starts at 1.
template <class T>
void gatekeeping_pvalues(const Families& families, const double* p, bool omit, double* out,
                         Context& context) {
  const size_t count = families.count(), n = families.end(count - 1);
  Scratch scratch(context.memory);
  auto* order = scratch.take<Keyed<double, size_t>>(n);
  auto* spare = scratch.take<Keyed<double, size_t>>(n);
  size_t* next = scratch.take<size_t>(count);  // those before it in `order` are rejected or omitted
  for (size_t family = 0; family < count; ++family) {
    size_t& first = next[family] = families.end(family);
    for (size_t j = families.start(family); j < families.end(family); ++j) {
      if (!(omit && std::isnan(p[j]))) order[--first] = {std::isnan(p[j]) ? 1 : std::fabs(p[j]), j};
    }
    sort(order + first, spare, families.end(family) - first, context);
  }
  for (T level = 0.0;; context.tick(4 * count)) {
    T entering = 1.0, least = 1.0;
    size_t best = count;
    for (size_t family = 0; family < count && entering > T(0.0); ++family) {
      const size_t size = families.size(family), left = families.end(family) - next[family];
      if (left == 0) continue;
      const T weight = entering / T(as_double(family + 1 < count ? size : left));
      const T value = order[next[family]].key;
      if (value < weight && value / weight < least) least = value / weight, best = family;
      entering = weight * T(as_double(size - left));
    }
    if (best == count) return;
    out[order[next[best]++].payload] = narrow(level = greater(level, least));
  }
}

}  // namespace eclosed::ECLOSED_ISA
