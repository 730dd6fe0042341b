// The values V of sweep.hpp inside one strongly connected component, by state elimination.
//
// Start with the walk stopping at every member. A member j with
//
//   sum_k q_jk e_k < e_j
//
// does better by continuing, so it is removed by the usual graph update. When no such member is
// left, V = e at those that remain. For s members, one target takes O(s^3) time and O(s^2) memory.
#pragma once

#include "../graph/layout.hpp"

namespace eclosed::ECLOSED_ISA {

// A component with some members removed, as a dense matrix in memory that it does not own.
//
// The first rows are `starts`, which say where a walk first stops: row 0 for the component's own
// weights, then one for each entry. A row for each remaining member follows. Column 0 is the way
// out, which acts as a member with an e-value of 0, and zeros pad each row to whole lanes.
// SparseRows are not scaled to sum to 1 until they are removed, because only the sign of an
// advantage matters.
template <class T>
class ReducedComponent {
 public:
  // The memory that one copy needs.
  static size_t numbers_for(const Component& component) {
    const size_t rows = 1 + component.entries.size() + component.size;
    return padded(rows) + (rows + 2) * padded(1 + component.size);
  }

  // `e` and `weights` are by member. Every payout starts at 0.
  ReducedComponent(const Component& component, const T* e, const double* weights, T* numbers,
                   Index* members, Context& context)
      : context_(context), starts_(1 + component.entries.size()), size_(component.size) {
    adopt(numbers, members);
    context.each(numbers_for(component), [numbers](size_t i) { numbers[i] = 0.0; });
    for (size_t s = 1; s < starts_; ++s) row(s)[1 + component.entries[s - 1]] = 1.0;
    const SparseRows& inner = component.inner;
    for (Index j = 0; j < size_; ++j) {
      members_[j] = j;
      e_[1 + j] = e[j];
      row(0)[1 + j] = weights[j];
      T* own = row(starts_ + j);
      own[0] = component.exit[j];
      for (Index at = inner.start[j]; at < inner.start[j + 1]; ++at) {
        own[1 + inner.node[at]] = inner.weight[at];
      }
      context.tick(inner.degree(j));
    }
  }

  ReducedComponent copy_into(T* numbers, Index* members) const {
    ReducedComponent copy = *this;
    copy.adopt(numbers, members);
    std::copy_n(payouts_, starts_ + size_, copy.payouts_);
    std::copy_n(members_, size_, members);
    copy_row(e_, copy.e_);
    for (size_t r = 0; r < starts_ + size_; ++r) copy_row(row(r), copy.row(r));
    return copy;
  }

  // What walks that leave the component from `member` go on to pay. Call before `reduce`.
  void set_payout(size_t member, T value) { payouts_[starts_ + member] = value; }

  // Removes every member that does better by moving on, unless held(member).
  template <class Held>
  void reduce(Held held) {
    for (size_t before = size_ + 1; size_ < before;) {
      before = size_;
      for (size_t j = size_; j-- > 0;) {
        if (!held(members_[j]) && moves_on(j)) remove(j);
      }
      context_.tick(size_ * size_);
    }
  }

  template <class Which>
  bool any_moves_on(Which which) const {
    for (size_t j = 0; j < size_; ++j) {
      if (!which(members_[j])) continue;
      if (moves_on(j)) return true;
      context_.tick(size_);
    }
    return false;
  }

  // What a walk pays from start s, if all remaining members stop.
  T value(size_t s) const {
    const auto product = [](const auto& q, const auto& e) { return q * e; };
    return payouts_[s] + sum_terms(row(s), e_, length(), product);
  }

  const Index* begin() const { return members_; }
  const Index* end() const { return members_ + size_; }

 private:
  static size_t padded(size_t count) { return (count + lane_count - 1) / lane_count * lane_count; }
  size_t length() const { return padded(1 + size_); }
  T* row(size_t r) const { return pivot_ + (r + 1) * stride_; }

  void adopt(T* numbers, Index* members) {
    stride_ = length();
    payouts_ = numbers;
    e_ = payouts_ + padded(starts_ + size_);
    pivot_ = e_ + stride_;
    members_ = members;
  }

  void copy_row(const T* from, T* to) const {
    for (size_t k = 0, end = length(); k < end; k += lane_count)
      Lanes<T>::load(from + k).store(to + k);
    context_.tick(size_);
  }

  // In differences, so that a tiny edge out of a tied cycle is not lost to rounding.
  bool moves_on(size_t j) const {
    const auto gain = [own = e_[1 + j]](const auto& q, const auto& e) { return q * (e - own); };
    return payouts_[starts_ + j] + sum_terms(row(starts_ + j), e_, length(), gain) < T(0.0);
  }

  // The last member takes j's row and column. Nothing is subtracted, so every entry stays accurate.
  void remove(size_t j) {
    const size_t column = 1 + j, last_column = size_, last_row = starts_ + size_ - 1;
    const auto close_gap = [=](T* values) {
      values[column] = values[last_column];
      values[last_column] = 0.0;
    };
    T *const pivot = pivot_, *const gone = row(starts_ + j);
    const auto first = [](const auto& q, const auto&) { return q; };
    const T total = sum_terms(gone, gone, length(), first), payout = payouts_[starts_ + j] / total;
    for (size_t k = 0, end = length(); k < end; k += lane_count) {
      (Lanes<T>::load(gone + k) / total).store(pivot + k);
    }
    copy_row(row(last_row), gone);
    payouts_[starts_ + j] = payouts_[last_row];
    members_[j] = members_[size_ - 1];
    close_gap(e_);

    const size_t end = length();
    for (size_t r = 0; r < last_row; ++r) {
      T* const edges = row(r);
      if (const T share = edges[column]; share != T(0.0)) {
        for (size_t k = 0; k < end; k += lane_count) {
          (Lanes<T>::load(edges + k) + share * Lanes<T>::load(pivot + k)).store(edges + k);
        }
        payouts_[r] += share * payout;
      }
      close_gap(edges);
      if (r >= starts_) edges[1 + r - starts_] = 0.0;  // no self-loops
    }
    --size_;
    context_.tick(last_row * end);
  }

  Context& context_;
  size_t starts_, size_, stride_ = 0;
  T *payouts_ = nullptr, *e_ = nullptr, *pivot_ = nullptr;
  Index* members_ = nullptr;
};

// Solves a component for each of its own members as the target.
//
// A member that moves on while a set of targets is held also moves on for any part of that set. So
// the targets, ranked by e-value, are halved again and again, and each half inherits the removals.
template <class T>
class TargetBisection {
 public:
  TargetBisection(const Component& component, const T* e, const double* weights, Context& context)
      : component_(component),
        e_(e),
        weights_(weights),
        context_(context),
        scratch_(context.memory) {
    const Index n = component.size;
    size_t levels = 1;
    while (size_t{1} << (levels - 1) < n) ++levels;
    numbers_ = scratch_.take<T>(levels * ReducedComponent<T>::numbers_for(component));
    ranked_ = scratch_.take<Index>((levels + 2) * n);
    rank_ = ranked_ + n;
    std::iota(ranked_, ranked_ + n, Index{0});
    std::sort(ranked_, ranked_ + n,
              [e](Index a, Index b) { return e[a] < e[b] || (e[a] == e[b] && a < b); });
    for (Index r = 0; r < n; ++r) rank_[ranked_[r]] = r;
  }

  // Calls found(member, reduced) for one of `pieces` equal shares of the members with e >= cutoff.
  // The halves do not depend on which members are wanted, and so neither do the results' bits.
  template <class Found>
  void solve(T cutoff, size_t piece, size_t pieces, Found found) {
    const size_t n = component_.size;
    size_t skipped = 0;
    while (skipped < n && e_[ranked_[skipped]] < cutoff) ++skipped;
    from_ = skipped + (n - skipped) * piece / pieces;
    to_ = skipped + (n - skipped) * (piece + 1) / pieces;
    if (from_ == to_) return;
    ReducedComponent<T> whole(component_, e_, weights_, numbers_, rank_ + n, context_);
    descend(whole, 0, n, 1, true, found);
  }

 private:
  auto ranked_within(size_t low, size_t high) const {
    return [rank = rank_, low, high](Index j) { return low <= rank[j] && rank[j] < high; };
  }

  // No member of `reduced` moves on while the ranks from `low` to `high` are held. It is `spare` if
  // no caller needs it afterwards. Copies go from slot `level` on.
  template <class Found>
  void descend(ReducedComponent<T>& reduced, size_t low, size_t high, size_t level, bool spare,
               Found& found) {
    if (high - low == 1) return found(ranked_[low], reduced);
    const size_t middle = low + (high - low) / 2;
    const auto half = [&](size_t from, size_t to, auto released, bool overwrite) {
      if (!reduced.any_moves_on(released))
        return descend(reduced, from, to, level, overwrite, found);
      ReducedComponent<T> next =
          overwrite
              ? reduced
              : reduced.copy_into(numbers_ + level * ReducedComponent<T>::numbers_for(component_),
                                  rank_ + (level + 1) * component_.size);
      next.reduce(ranked_within(from, to));
      descend(next, from, to, level + !overwrite, true, found);
    };
    if (from_ < middle) half(low, middle, ranked_within(middle, high), spare && to_ <= middle);
    if (to_ > middle) half(middle, high, ranked_within(low, middle), spare);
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
