// One strongly connected component as a dense matrix, from which members are removed.
//
// A walk that stops at member j pays e_j. One that leaves the component from j goes on to pay j's
// payout, which depends on the target. A member with
//
//   payout_j + sum_k q_jk e_k < e_j
//
// does better by continuing, so the graph update removes it. When no such member is left, the walk
// stops at all that remain. Removing r of s members takes O(r s^2) time. A large matrix loses
// them in panels, so that most of that is a matrix product which runs from cache.
#pragma once

#include "../graph/layout.hpp"
#include "../numbers/matrix_product.hpp"

namespace eclosed::ECLOSED_ISA {

// The targets from `low` up to `high`. Each has a column of payouts, unless none has any.
struct TargetRange {
  size_t low, high;
};

// It does not own its memory.
//
// The first rows are the starts, which say where a walk first stops: row 0 for the component's own
// weights, then one for each entry. A row for each remaining member follows. Column 0 is the way
// out, which acts as a member with an e-value of 0, and zeros pad each row to whole lanes. Rows are
// not scaled to sum to 1 until they are removed, because only the sign of an advantage matters.
template <class T>
class ReducedComponent {
 public:
  // The memory that one copy needs, with payouts for this many targets.
  static size_t numbers_for(const Component& component, size_t targets) {
    const size_t rows = 1 + component.entries.size() + component.size;
    return padded(component.size) + (rows + 1) * padded(1 + component.size) +
           rows * padded(targets);
  }
  static size_t indices_for(const Component& component) { return component.size; }

  // `e` and `weights` are by member. Every payout starts at 0.
  ReducedComponent(const Component& component, const T* e, const double* weights, size_t targets,
                   T* numbers, Index* indices, Context& context)
      : context_(context),
        starts_(1 + component.entries.size()),
        size_(component.size),
        targets_{0, targets} {
    adopt(numbers, indices);
    context.each(numbers_for(component, targets), [numbers](size_t i) { numbers[i] = 0.0; });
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

  // A copy, with the payouts of some of the targets.
  ReducedComponent copy_into(T* numbers, Index* indices, TargetRange targets) const {
    ReducedComponent copy = *this;
    copy.narrow_to(targets);
    copy.adopt(numbers, indices);
    std::copy_n(members_, size_, copy.members_);
    copy_lanes(changes_, padded(size_), copy.changes_);
    copy_lanes(e_, length(), copy.e_);
    for (size_t r = 0, column = copy.first_column_; r < starts_ + size_; ++r) {
      copy_lanes(row(r), copy.stride_, copy.row(r));
      copy_lanes(payouts(r, column), copy.payout_stride_, copy.payouts(r, column));
    }
    context_.tick(size_ * size_);
    return copy;
  }

  // Stops keeping the payouts of any other targets up to date.
  void narrow_to(TargetRange targets) {
    if (has_payouts()) targets_ = targets;
  }

  // Call before `reduce`. An infinite payout forces a stop.
  void set_payout(size_t member, size_t target, T value) {
    *payouts(starts_ + member, target) = value;
  }

  // Call before `reduce`, whose arithmetic would make NaN of them.
  template <class Held>
  void remove_infinite_evalues(Held held) {
    remove_where([&](size_t j) {
      return e_[1 + j] == T(infinity) && !held(members_[j]) &&
             largest_payout(j, targets_) < T(infinity);
    });
  }

  // Removes every member that does better by continuing for all the targets, unless held(member).
  template <class Held>
  void reduce(Held held) {
    const auto goes = [&](size_t j) {
      if (j >= known_changes_) find_changes(j + 1);
      return continues(j, targets_, held);
    };
    while (remove_where(goes)) {
    }
  }

  // After `reduce`: whether it would remove anything more, for fewer targets.
  template <class Held>
  bool can_reduce(Held held, TargetRange targets) const {
    bool found = false;
    for (size_t j = 0; j < size_; ++j) found |= continues(j, targets, held);
    return found;
  }

  // What a walk pays from start s, if it stops at all the remaining members.
  T value(size_t s, size_t target) const {
    const T inside =
        sum_terms(row(s), e_, length(), [](const auto& q, const auto& e) { return q * e; });
    return has_payouts() ? *payouts(s, target) + inside : inside;
  }

  const Index* begin() const { return members_; }
  const Index* end() const { return members_ + size_; }

 private:
  static constexpr size_t panel_size = 32;
  static constexpr size_t tile_rows = 6;    // their twelve sums and two inputs fit AVX2's registers
  static constexpr size_t small_size = 40;  // up to this, removing members singly is quicker

  static size_t padded(size_t count) { return (count + lane_count - 1) / lane_count * lane_count; }
  static ECLOSED_INLINE void copy_lanes(const T* from, size_t count, T* to) {
    for (size_t k = 0; k < count; k += lane_count) Lanes<T>::load(from + k).store(to + k);
  }
  static ECLOSED_INLINE void swap_lanes(T* a, size_t count, T* b) {
    for (size_t k = 0; k < count; k += lane_count) {
      const Lanes<T> kept = Lanes<T>::load(a + k);
      Lanes<T>::load(b + k).store(a + k);
      kept.store(b + k);
    }
  }

  size_t length() const { return padded(1 + size_); }
  bool has_payouts() const { return targets_.high > 0; }
  size_t first_payout() const { return targets_.low - targets_.low % lane_count; }
  size_t payout_length() const { return padded(targets_.high) - first_payout(); }
  T* row(size_t r) const { return e_ + (r + 1) * stride_; }
  T* payouts(size_t r, size_t target) const {
    return payouts_ + r * payout_stride_ + (target - first_column_);
  }

  void adopt(T* numbers, Index* indices) {
    stride_ = length();
    first_column_ = first_payout();
    payout_stride_ = payout_length();
    changes_ = numbers;
    e_ = changes_ + padded(size_);
    payouts_ = row(starts_ + size_);
    members_ = indices;
  }

  T largest_payout(size_t j, TargetRange targets) const {
    if (!has_payouts()) return 0.0;
    const T* first = payouts(starts_ + j, targets.low);
    return *std::max_element(first, first + (targets.high - targets.low));
  }

  // In differences, so that a tiny edge out of a tied cycle is not lost to rounding.
  ECLOSED_OUTLINE void find_changes(size_t end) {
    const T *const e = e_, *edges = row(starts_ + known_changes_);
    for (size_t j = known_changes_, columns = length(); j < end; ++j, edges += stride_) {
      const Lanes<T> own = e[1 + j];
      const auto terms = [&](size_t k) {
        return Lanes<T>::load(edges + k) * (Lanes<T>::load(e + k) - own);
      };
      Lanes<T> sums = terms(0);
      for (size_t k = lane_count; k < columns; k += lane_count) sums += terms(k);
      changes_[j] = sums.reduce([](auto a, auto b) { return a + b; });
    }
    known_changes_ = end;
    context_.tick(end * size_);
  }

  // Without payouts it has no branch, since which members continue cannot be predicted.
  template <class Held>
  ECLOSED_INLINE bool continues(size_t j, TargetRange targets, Held held) const {
    const bool is_free = !held(members_[j]), gains = changes_[j] < T(0.0);
    if (!has_payouts()) return is_free & gains;
    if (!is_free || !gains) return false;
    const T payout = largest_payout(j, targets);
    return payout < T(infinity) && payout + changes_[j] < T(0.0);
  }

  // One pass over the members, which removes the chosen ones a panel at a time. A small matrix
  // takes small panels, so that later members are judged after earlier ones have gone.
  template <class Chosen>
  bool remove_where(Chosen chosen) {
    const size_t before = size_;
    size_t panel[panel_size], count = 0;
    for (size_t j = size_; j-- > 0;) {
      panel[count] = j;
      count += chosen(j);
      if (j > 0 && count < std::clamp(size_ / 8, size_t{4}, panel_size)) continue;
      if (size_ <= small_size) {
        for (size_t p = 0; p < count; ++p) remove_one(panel[p]);
      } else if (count > 0) {
        remove(panel, count);
      }
      count = 0;
    }
    return size_ < before;
  }

  // The graph update, after which the last member has j's place. Nothing is subtracted, so every
  // entry stays accurate.
  ECLOSED_OUTLINE void remove_one(size_t j) {
    const size_t pivot = starts_ + size_ - 1, column = 1 + j, last = size_, stride = stride_;
    swap_members(j, size_ - 1);
    normalise(pivot, column);
    for (size_t r = 0; has_payouts() && r < pivot; ++r) {
      if (row(r)[column] != T(0.0)) add_payouts<1>(r, row(r) + column, pivot, 1);
    }
    for (T *edges = row(0), *const source = row(pivot); edges < source; edges += stride) {
      if (const T share = edges[column]; share != T(0.0)) {
        add_matrix_product<1>(edges, &share, source, 1, 1 + last, stride);
      }
      edges[column] = edges[last];
      edges[last] = 0.0;
    }
    context_.tick(pivot * (last + payout_stride_) / 4);
    shrink(&j, 1);
  }

  // The same for the members at the places in `panel`, which are in falling order.
  ECLOSED_OUTLINE void remove(const size_t* panel, size_t count) {
    const size_t last_row = starts_ + size_ - 1, first_pivot = last_row + 1 - count;
    for (size_t p = 0; p < count; ++p) swap_members(panel[p], size_ - 1 - p);

    // First each row of the panel becomes the chances of where a walk from it leaves the panel.
    for (size_t p = 0; p < count; ++p) {
      const size_t pivot = last_row - p, column = 1 + panel[p];
      normalise(pivot, column);
      for (size_t other = first_pivot; other <= last_row; ++other) {
        if (const T share = row(other)[column]; share != T(0.0)) {
          add_products<1>(other, &share, pivot, 1, 1 + size_);
          row(other)[column] = 0.0;
        }
      }
    }
    T unused[panel_size];
    for (size_t r = first_pivot; r <= last_row; ++r) take_columns<1>(row(r), panel, count, unused);

    size_t r = 0;
    for (; r + tile_rows <= first_pivot; r += tile_rows) route_through<tile_rows>(r, panel, count);
    for (; r < first_pivot; ++r) route_through<1>(r, panel, count);
    shrink(panel, count);
  }

  // Forgets members whose edges have all been routed.
  ECLOSED_INLINE void shrink(const size_t* panel, size_t count) {
    T unused[panel_size];
    take_columns<1>(e_, panel, count, unused);
    size_ -= count;
    for (size_t j = 0; j < size_; ++j) row(starts_ + j)[1 + j] = 0.0;  // no self-loops
    known_changes_ = 0;
  }

  // All but their columns.
  void swap_members(size_t j, size_t k) {
    if (j == k) return;
    std::swap(members_[j], members_[k]);
    swap_lanes(row(starts_ + j), length(), row(starts_ + k));
    swap_lanes(payouts(starts_ + j, first_payout()), payout_length(),
               payouts(starts_ + k, first_payout()));
  }

  // Moves a row's entries for the panel into `shares`, `stride` apart and in the order of the
  // panel's rows, and fills the gaps from the end of the row.
  template <size_t stride>
  ECLOSED_INLINE void take_columns(T* values, const size_t* panel, size_t count, T* shares) const {
    for (size_t p = 0, last = size_; p < count; ++p, --last) {
      shares[(count - 1 - p) * stride] = values[1 + panel[p]];
      values[1 + panel[p]] = values[last];
      values[last] = 0.0;
    }
  }

  void normalise(size_t r, size_t own_column) {
    T* const edges = row(r);
    edges[own_column] = 0.0;
    const T total = sum_terms(edges, edges, length(), [](const auto& q, const auto&) { return q; });
    if (total == T(0.0)) {
      edges[0] = 1.0;  // a walk that is trapped among omitted hypotheses pays nothing
      return;
    }
    const auto divide = [total](T* values, size_t count) {
      for (size_t k = 0; k < count; k += lane_count)
        (Lanes<T>::load(values + k) / total).store(values + k);
    };
    divide(edges, length());
    divide(payouts(r, first_payout()), payout_length());
  }

  // Replaces some rows' edges into the panel by where they lead.
  template <size_t rows>
  ECLOSED_OUTLINE void route_through(size_t first, const size_t* panel, size_t count) {
    T shares[panel_size * rows];
    for (size_t r = 0; r < rows; ++r) take_columns<rows>(row(first + r), panel, count, shares + r);
    if (std::any_of(shares, shares + count * rows, [](const T& share) { return share > T(0.0); })) {
      add_products<rows>(first, shares, starts_ + size_ - count, count, 1 + size_ - count);
    }
  }

  // Adds shares[p * rows + r] times row `source` + p to row `first` + r, payouts included.
  template <size_t rows>
  ECLOSED_INLINE void add_products(size_t first, const T* shares, size_t source, size_t count,
                                   size_t columns) {
    add_matrix_product<rows>(row(first), shares, row(source), count, columns, stride_);
    if (has_payouts()) add_payouts<rows>(first, shares, source, count);
    context_.tick(rows * count * columns / 4);
  }

  template <size_t rows>
  void add_payouts(size_t first, const T* shares, size_t source, size_t count) {
    add_matrix_product<rows>(payouts(first, first_payout()), shares,
                             payouts(source, first_payout()), count, payout_length(),
                             payout_stride_);
  }

  Context& context_;
  size_t starts_, size_;
  TargetRange targets_;
  size_t stride_ = 0, payout_stride_ = 0, first_column_ = 0;
  T *e_ = nullptr, *payouts_ = nullptr;
  T* changes_ = nullptr;  // sum_k q_jk (e_k - e_j), for the first `known_changes_` members
  size_t known_changes_ = 0;
  Index* members_ = nullptr;
};

}  // namespace eclosed::ECLOSED_ISA
