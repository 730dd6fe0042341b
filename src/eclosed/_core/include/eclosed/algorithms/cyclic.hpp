// Optimal stopping inside one strongly connected component, by state elimination.
//
// Start with every member stopped. A member that would pay less by taking one more step never
// stops, so it is removed by the usual graph update. When none is left, the rest are the best
// stops.
#pragma once

#include "../graph/layout.hpp"

namespace eclosed::ECLOSED_ISA {

// A component with some members removed, as a dense matrix in memory that it does not own.
//
// The first rows are `starts`, which say where a walk first stops: row 0 for the component's own
// weights, then one for each entry. A row for each remaining member follows. Rows are not scaled to
// sum to 1 until they are removed, because only the sign of a member's advantage matters.
template <class T>
class Reduced {
 public:
  // The memory that one copy needs.
  static size_t numbers_for(const Component& component) {
    return (component.entries.size() + component.size + 3) * (component.size + header);
  }

  // `e` and `weights` are by member. Every payout starts at 0.
  Reduced(const Component& component, const T* e, const double* weights, T* numbers, Index* members)
      : starts_(component.entries.size() + 1), size_(component.size) {
    adopt(numbers, members);
    std::fill_n(numbers, numbers_for(component), T(0.0));
    for (size_t s = 1; s < starts_; ++s) row(s)[header + component.entries[s - 1]] = 1.0;
    const Rows& inner = component.inner;
    for (Index j = 0; j < size_; ++j) {
      members_[j] = j;
      e_[j] = e[j];
      row(0)[header + j] = weights[j];
      T* own = row(starts_ + j);
      own[exit] = component.exit[j];
      for (Index at = inner.start[j]; at < inner.start[j + 1]; ++at) {
        own[header + inner.node[at]] = inner.weight[at];
      }
    }
  }

  Reduced copy_into(T* numbers, Index* members) const {
    Reduced copy = *this;
    copy.adopt(numbers, members);
    std::copy_n(e_, size_, copy.e_);
    std::copy_n(members_, size_, members);
    for (size_t r = 0; r < starts_ + size_; ++r) std::copy_n(row(r), header + size_, copy.row(r));
    return copy;
  }

  // What walks that leave the component from `member` go on to pay. Call before `reduce`.
  void set_payout(size_t member, T value) { row(starts_ + member)[payout] = value; }

  // Removes every member that does better by moving on, unless held(member).
  template <class Held>
  void reduce(Held held, Context& context) {
    for (size_t before = size_ + 1; size_ < before;) {
      before = size_;
      for (size_t j = size_; j-- > 0;) {
        if (held(members_[j]) || !moves_on(j)) continue;
        remove(j);
        context.tick((starts_ + size_) * size_);
      }
      context.tick(size_ * size_);
    }
  }

  // What a walk pays from start s, if all remaining members stop.
  T value(size_t s) const {
    const auto product = [](const auto& q, const auto& e) { return q * e; };
    return row(s)[payout] + sum_terms(row(s) + header, e_, size_, product);
  }

  const Index* begin() const { return members_; }
  const Index* end() const { return members_ + size_; }

 private:
  static constexpr size_t exit = 0, payout = 1, header = 2;  // a row's columns before the members'

  void adopt(T* numbers, Index* members) {
    stride_ = header + size_;
    e_ = numbers;
    pivot_ = numbers + stride_;
    members_ = members;
  }
  T* row(size_t r) const { return pivot_ + (r + 1) * stride_; }

  // In differences, so that a tiny edge out of a tied cycle is not lost to rounding.
  bool moves_on(size_t j) const {
    const T own = e_[j], *edges = row(starts_ + j);
    const T inside = sum_terms(edges + header, e_, size_,
                               [own](const auto& q, const auto& e) { return q * (e - own); });
    return inside + (edges[payout] - edges[exit] * own) < T(0.0);
  }

  // The last member takes j's row and column. Nothing is subtracted, so every entry stays accurate.
  void remove(size_t j) {
    const size_t last = --size_, length = header + size_;
    T* pivot = pivot_;
    std::copy_n(row(starts_ + j), length + 1, pivot);
    if (j != last) std::copy_n(row(starts_ + last), length + 1, row(starts_ + j));
    e_[j] = e_[last];
    members_[j] = members_[last];

    pivot[header + j] = pivot[header + last];
    const auto first = [](const auto& q, const auto&) { return q; };
    const T total = pivot[exit] + sum_terms(pivot + header, e_, size_, first);
    for (size_t k = 0; k < length; ++k) pivot[k] = pivot[k] / total;

    for (size_t r = 0; r < starts_ + size_; ++r) {
      T* edges = row(r);
      const T share = edges[header + j];
      edges[header + j] = edges[header + last];
      if (share == T(0.0)) continue;
      for (size_t k = 0; k < length; ++k) edges[k] += share * pivot[k];
      if (r >= starts_) edges[header + r - starts_] = 0.0;  // no self-loops
    }
  }

  size_t starts_, size_, stride_ = 0;
  T *e_ = nullptr, *pivot_ = nullptr;
  Index* members_ = nullptr;
};

// Solves a component for each of its own members as the target.
//
// A member that moves on while a set of targets is held also moves on for any part of that set. So
// the targets, ranked by e-value, are halved again and again, and each half inherits the removals.
template <class T>
class Halving {
 public:
  Halving(const Component& component, const T* e, const double* weights, Context& context)
      : component_(component),
        e_(e),
        weights_(weights),
        context_(context),
        scratch_(context.memory) {
    const Index n = component.size;
    size_t levels = 1;
    while (size_t{1} << (levels - 1) < n) ++levels;
    numbers_ = scratch_.take<T>(levels * Reduced<T>::numbers_for(component));
    ranked_ = scratch_.take<Index>((levels + 2) * n);
    rank_ = ranked_ + n;
    std::iota(ranked_, ranked_ + n, Index{0});
    std::sort(ranked_, ranked_ + n,
              [e](Index a, Index b) { return e[a] < e[b] || (e[a] == e[b] && a < b); });
    for (Index r = 0; r < n; ++r) rank_[ranked_[r]] = r;
  }

  // Calls found(member, reduced) for one of `pieces` equal shares of the members with e >= floor.
  // The halves do not depend on which members are wanted, and so neither do the results' bits.
  template <class Found>
  void solve(T floor, size_t piece, size_t pieces, Found found) {
    const size_t n = component_.size;
    size_t skipped = 0;
    while (skipped < n && e_[ranked_[skipped]] < floor) ++skipped;
    from_ = skipped + (n - skipped) * piece / pieces;
    to_ = skipped + (n - skipped) * (piece + 1) / pieces;
    if (from_ == to_) return;
    Reduced<T> whole(component_, e_, weights_, numbers_, rank_ + n);
    descend(whole, 0, n, 1, found);
  }

 private:
  template <class Found>
  void descend(Reduced<T>& reduced, size_t low, size_t high, size_t level, Found& found) {
    reduced.reduce([&](Index j) { return low <= rank_[j] && rank_[j] < high; }, context_);
    if (high - low == 1) return found(ranked_[low], reduced);
    const size_t middle = low + (high - low) / 2;
    if (to_ <= middle) return descend(reduced, low, middle, level, found);
    if (from_ < middle) {
      auto copy = reduced.copy_into(numbers_ + level * Reduced<T>::numbers_for(component_),
                                    rank_ + (level + 1) * component_.size);
      descend(copy, low, middle, level + 1, found);
    }
    descend(reduced, middle, high, level, found);
  }

  const Component& component_;
  const T* e_;
  const double* weights_;
  Context& context_;
  Scratch scratch_;
  T* numbers_;
  Index *ranked_, *rank_;  // the member lists of the copies follow these
  size_t from_ = 0, to_ = 0;
};

}  // namespace eclosed::ECLOSED_ISA
