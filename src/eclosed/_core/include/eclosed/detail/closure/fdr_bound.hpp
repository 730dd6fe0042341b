// The false discovery rate on any graph, by a bound on the condition in fdr_holm.hpp.
//
// An intersection that holds one of the closed test's rejections passes at once. Any other, with k
// members in R, has an e-value of at least both
//
//   the sum of the k smallest w_j e_j,    and the k-th smallest adjusted value,
//
// among the rest of R. One of the two must reach k / r, in units of 1 / alpha. Once the first does,
// it does for every larger k. Until then, an adjusted value v lets a check skip to k = v r.
//
// The sets that are tried are the closed test's rejections together with the top of the rest, by
// either measure. Members leave one at a time, each in O(log n).
#pragma once

#include "holm.hpp"

namespace eclosed::ECLOSED_ISA {

// Rising values from which any can be removed, in a binary tree of counts and sums.
class Pool {
 public:
  Pool(const Keyed<double, size_t>* sorted, size_t size, Scratch& scratch) {
    while (leaves_ < size) leaves_ *= 2;
    nodes_ = scratch.filled(2 * leaves_, Node{0, 0});
    for (size_t i = 0; i < size; ++i) nodes_[leaves_ + i] = {1, sorted[i].key};
    for (size_t at = leaves_; at-- > 1;) recount(at);
  }

  void remove(size_t rank) {
    size_t at = leaves_ + rank;
    for (nodes_[at] = {0, 0}; (at /= 2) > 0;) recount(at);
  }

  struct Smallest {
    double sum, last;
  };

  // Of the k smallest that are left, for a k from 1.
  Smallest smallest(size_t k) const {
    size_t at = 1;
    double before = 0;
    while (at < leaves_) {
      const Node& lower = nodes_[at *= 2];
      if (lower.count < k) k -= lower.count, before += lower.sum, ++at;
    }
    return {before + nodes_[at].sum, nodes_[at].sum};
  }

 private:
  struct Node {
    size_t count;
    double sum;
  };

  // Adding afresh, where subtracting would leave the rounding of large values behind.
  void recount(size_t at) {
    const Node &lower = nodes_[2 * at], &upper = nodes_[2 * at + 1];
    nodes_[at] = {lower.count + upper.count, lower.sum + upper.sum};
  }

  size_t leaves_ = 1;
  Node* nodes_;
};

// Some hypotheses that the closed test does not reject, in rising order of one measure.
struct Ranking {
  Keyed<double, size_t>* sorted;  // with each one's position in the family
  size_t* rank_of;                // by position in the family

  Ranking(const double* measure, const size_t* members, size_t size, size_t n, Scratch& scratch,
          Context& context)
      : sorted(scratch.take<Keyed<double, size_t>>(size)), rank_of(scratch.take<size_t>(n)) {
    context.each(size, [&](size_t i) { sorted[i] = {measure[members[i]], members[i]}; });
    sort(sorted, scratch.take<Keyed<double, size_t>>(size), size, context);
    context.each(size, [&](size_t rank) { rank_of[sorted[rank].payload] = rank; });
  }
};

// A set of `size` such hypotheses, beside `rejected` others.
class BoundedSet {
 public:
  BoundedSet(const Ranking& weighted, const Ranking& adjusted, size_t size, size_t rejected,
             Scratch& scratch)
      : by_weighted_(weighted),
        by_adjusted_(adjusted),
        weighted_(weighted.sorted, size, scratch),
        adjusted_(adjusted.sorted, size, scratch),
        size_(size),
        rejected_(rejected) {}

  void remove(size_t j) {
    weighted_.remove(by_weighted_.rank_of[j]);
    adjusted_.remove(by_adjusted_.rank_of[j]);
    --size_;
  }

  bool passes(Context& context) {
    const double r = as_double(size_ + rejected_);
    const auto covered_by = [&](size_t k) { return adjusted_.smallest(k).last * r; };
    const auto has_weight = [&](size_t k) { return weighted_.smallest(k).sum * r >= as_double(k); };
    const size_t alike = lesser(static_cast<size_t>(last_share_ * r + 0.5), size_);
    if (alike > 0 && covered_by(alike) < as_double(alike) && !has_weight(alike)) return false;
    for (size_t k = 1; k <= size_; context.tick(64)) {
      if (const double covered = covered_by(k); covered >= as_double(k)) {
        k = static_cast<size_t>(covered) + 1;
        continue;
      }
      last_share_ = as_double(k) / r;
      return has_weight(k);
    }
    return true;
  }

 private:
  const Ranking &by_weighted_, &by_adjusted_;
  Pool weighted_, adjusted_;
  size_t size_, rejected_;
  double last_share_ = 0;  // of the k at which the last check ended
};

// Each hypothesis's w_j e_j and adjusted value, in units of 1 / alpha and at most 1.
struct Measures {
  const double *weighted, *adjusted;
  size_t n;
};

// Marks the most hypotheses that can join those already marked, which the closed test rejects.
inline void add_bounded_discoveries(const Measures& measures, unsigned char* marked,
                                    Context& context) {
  // Values this close are a tie. Their last bits depend on the order of the hypotheses.
  constexpr double nearly = 1 - 1e-9;
  const size_t n = measures.n;
  Scratch scratch(context.memory);
  size_t* members = scratch.take<size_t>(n);
  size_t size = 0;
  context.each(n, [&](size_t j) {
    if (!marked[j] && measures.adjusted[j] > 0) members[size++] = j;
  });
  const auto rejected = static_cast<size_t>(std::count(marked, marked + n, 1));
  for (size_t round = 0; round < 8; ++round) {  // no member can be below 1 / r
    const double r = as_double(size + rejected);
    const auto is_weak = [&](size_t j) { return measures.adjusted[j] * r < 1; };
    size = static_cast<size_t>(std::remove_if(members, members + size, is_weak) - members);
    context.tick(size);
  }
  if (size == 0) return;

  const Ranking weighted(measures.weighted, members, size, n, scratch, context);
  const Ranking adjusted(measures.adjusted, members, size, n, scratch, context);
  const Ranking* best = &weighted;
  size_t best_cut = size;
  for (const Ranking* order : {&weighted, &adjusted}) {
    Scratch pools(context.memory);
    BoundedSet set(weighted, adjusted, size, rejected, pools);
    for (size_t cut = 0; cut < best_cut; set.remove(order->sorted[cut++].payload)) {
      const bool splits_tie =
          cut > 0 && order->sorted[cut - 1].key >= order->sorted[cut].key * nearly;
      if (!splits_tie && set.passes(context)) best = order, best_cut = cut;
      context.tick(64);
    }
  }
  for (size_t rank = best_cut; rank < size; ++rank) marked[best->sorted[rank].payload] = 1;
}

// Whether the bound allows `subset`, given the closed test's rejections.
inline bool bound_allows(const Measures& measures, const unsigned char* subset,
                         const unsigned char* rejected, Context& context) {
  Scratch scratch(context.memory);
  size_t* members = scratch.take<size_t>(measures.n);
  size_t size = 0, others = 0;
  context.each(measures.n, [&](size_t j) {
    if (subset[j] && !rejected[j]) members[size++] = j;
    others += subset[j] && rejected[j];
  });
  const Ranking weighted(measures.weighted, members, size, measures.n, scratch, context);
  const Ranking adjusted(measures.adjusted, members, size, measures.n, scratch, context);
  return BoundedSet(weighted, adjusted, size, others, scratch).passes(context);
}

}  // namespace eclosed::ECLOSED_ISA
