// A lower confidence bound on the number of false nulls in a set R:
//
//   d(R) = |R| - max { |J| : J is part of R, and e*_J < 1 / alpha }.
//
// It takes O(n log n) time on Holm's graph. On others it is a search, exponential at worst, and
// there is also a lower bound on d(R) that takes a fixed amount of work.
#pragma once

#include "evidence.hpp"

namespace eclosed::ECLOSED_ISA {

// With this many undecided hypotheses or fewer, an exact search always finishes. Any other search
// gives up after `search_budget` steps of work.
inline constexpr size_t always_searched = 20;
inline constexpr std::uint64_t search_budget = 30'000'000;

// On Holm's graph, each e-value below the threshold has a deficit, and each above it an excess.
template <class T>
T holm_deficit(const Plan& plan, const T* e, T cutoff, Context& context) {
  Sum<T> deficit;
  context.each(plan.size, [&](size_t j) {
    deficit.add(plan.holm_weight(j) * (cutoff - lesser(e[j], cutoff)));
  });
  return deficit.value();
}

// The size of that largest part there. Add the excesses, smallest first, while their sum stays
// below the family's deficit. evalue_of(j) is needed only for the members.
template <class T, class EvalueOf>
size_t holm_unrejected(const Plan& plan, EvalueOf evalue_of, const std::vector<size_t>& members,
                       T cutoff, T deficit, Context& context) {
  Sum<T> total_excess;
  Scratch scratch(context.memory);
  T* excess = scratch.take<T>(members.size());
  size_t above = 0, added = 0;
  for (size_t j : members) {
    const T e = evalue_of(j);
    if (plan.holm_weight(j) > 0 && e >= cutoff)
      excess[above++] = plan.holm_weight(j) * (e - cutoff);
  }
  if (attempt_failed<T>()) return 0;  // NaN must not reach the sort
  sort(excess, scratch.take<T>(above), above, context);
  for (; added < above && excess[added] < T(infinity); ++added) {
    total_excess.add(excess[added]);
    if (total_excess.value() >= deficit) break;
  }
  return members.size() - above + added;
}

// At least that size, on a gatekeeping graph, and equal to it if all the members are in the last
// family. That family is Holm's graph, at the threshold that the gates before it leave.
template <class T>
size_t gatekeeping_unrejected(const Families& families, const T* e,
                              const std::vector<size_t>& members, T threshold, Context& context) {
  const T cutoff = threshold_in_last_family(families, e, threshold, context);
  if (!(cutoff < T(infinity))) return members.size();
  const size_t start = families.start(families.count() - 1);
  std::vector<size_t> in_last;
  for (size_t j : members) {
    if (j >= start) in_last.push_back(j - start);
  }
  const Plan holm(families.size(families.count() - 1));
  const T deficit = holm_deficit(holm, e + start, cutoff, context);
  const auto evalue_of = [own = e + start](size_t j) { return own[j]; };
  return members.size() - in_last.size() +
         holm_unrejected(holm, evalue_of, in_last, cutoff, deficit, context);
}

// On other graphs, by branch and bound. Evidence grows with the set, so a hypothesis that takes one
// set to the threshold need not be tried with any larger one.
template <class T>
class UnrejectedSearch {
 public:
  UnrejectedSearch(const Plan& plan, const T* e, T threshold, Context& context)
      : evidence_(plan, e, context), threshold_(threshold), context_(context), stops_(plan.size) {}

  // `undecided` are the members that the closure does not reject one by one, smallest first.
  size_t largest_within(const std::vector<size_t>& undecided) {
    start(undecided.size() > always_searched ? search_budget : ~std::uint64_t{0});
    try {
      extend(undecided);
    } catch (const OutOfBudget&) {
      throw Error(Fault::search_size,
                  "{row} undecided hypotheses are too many to search; {column} never are", 0,
                  undecided.size(), always_searched);
    }
    return best_;
  }

  // At least `largest_within`, and equal to it if a short search is enough.
  template <class Bound>
  size_t bound_within(std::vector<size_t> undecided, Bound bound_by_weights) {
    constexpr size_t worth_searching = 256;
    try {
      start(search_budget / 2);
      if (undecided.size() <= worth_searching) return extend(undecided), best_;
    } catch (const OutOfBudget&) {
    }
    // No unrejected part contains all of a rejected set. So split off small rejected sets.
    const size_t by_weights = bound_by_weights(undecided);
    size_t in_sets = 0;
    try {
      start(search_budget / 2);
      while (const size_t size = shortest_rejected_tail(undecided)) {
        undecided.resize(undecided.size() - size);
        in_sets += size - 1;
      }
    } catch (const OutOfBudget&) {
    }
    return lesser(by_weights, in_sets + bound_by_weights(undecided));
  }

 private:
  struct OutOfBudget {};

  void start(std::uint64_t budget) {
    chosen_.clear();
    started_ = context_.spent();
    budget_ = budget;
  }

  // The fewest of the last members that are rejected together, or 0 if all of them are not.
  size_t shortest_rejected_tail(const std::vector<size_t>& members) {
    const auto stands = [&](size_t size) {
      return is_unrejected_with(members.data() + members.size() - size, size);
    };
    size_t standing = 1, rejected = 2;
    for (; standing < members.size() && stands(rejected = lesser(2 * standing, members.size()));)
      standing = rejected;
    if (standing >= members.size()) return 0;
    while (rejected - standing > 1) {
      const size_t middle = standing + (rejected - standing) / 2;
      (stands(middle) ? standing : rejected) = middle;
    }
    return rejected;
  }

  bool is_unrejected_with(const size_t* extra, size_t count) {
    if (context_.spent() - started_ > budget_) throw OutOfBudget{};
    chosen_.insert(chosen_.end(), extra, extra + count);
    context_.tick(chosen_.size() + 16);
    ++round_;
    const T value = evidence_.of(chosen_, [this](size_t j) { stops_[j] = round_; });
    chosen_.resize(chosen_.size() - count);
    return value < threshold_;
  }

  // Tries every way to add candidates. Each of them, added alone, leaves the chosen set unrejected.
  void extend(const std::vector<size_t>& candidates) {
    for (size_t i = 0; chosen_.size() + candidates.size() - i > best_; ++i) {
      if (i == candidates.size() || is_unrejected_with(&candidates[i], candidates.size() - i)) {
        best_ = chosen_.size() + candidates.size() - i;
        return;
      }
      chosen_.push_back(candidates[i]);
      // A member of the least intersection can be added without changing its e-value.
      is_unrejected_with(nullptr, 0);
      std::vector<size_t> free_to_add, next;
      for (size_t k = i + 1; k < candidates.size(); ++k) {
        (stops_[candidates[k]] == round_ ? free_to_add : next).push_back(candidates[k]);
      }
      best_ = (std::max)(best_, chosen_.size() + free_to_add.size());
      const auto causes_rejection = [this](size_t j) { return !is_unrejected_with(&j, 1); };
      next.erase(std::remove_if(next.begin(), next.end(), causes_rejection), next.end());
      next.insert(next.begin(), free_to_add.begin(), free_to_add.end());
      extend(next);
      chosen_.pop_back();
    }
  }

  GraphEvidence<T> evidence_;
  T threshold_;
  Context& context_;
  std::vector<std::uint64_t> stops_;  // the last round in which each node stopped
  std::vector<size_t> chosen_;
  size_t best_ = 0;
  std::uint64_t started_ = 0, budget_ = 0, round_ = 0;
};

// e*_J is at least the sum of w_j e_j over J. So no unrejected part is larger than the number of
// the smallest such terms that fit below the threshold.
template <class T>
size_t bound_by_weights(const Plan& plan, const T* e, const std::vector<size_t>& members,
                        T threshold, Context& context) {
  Scratch scratch(context.memory);
  T* terms = scratch.take<T>(members.size());
  size_t count = 0;
  for (size_t j : members)
    terms[count++] = plan.network.weights[j] > 0 ? plan.network.weights[j] * e[j] : T(0.0);
  sort(terms, scratch.take<T>(count), count, context);
  const T limit = threshold * (1 + 1e-9);  // so that rounding can only weaken the bound
  Sum<T> sum;
  for (size_t k = 0; k < count; ++k) {
    if (terms[k] >= limit) return k;
    sum.add(terms[k]);
    if (sum.value() >= limit) return k;
  }
  return count;
}

// The part of a question that is the same for every subset, on Holm's graph.
inline Wide family_deficit(const Plan& plan, const Evalues& evalues, double alpha,
                           Context& context) {
  Wide deficit = 0.0;
  if (plan.kind != Kind::holm || plan.network.total_weight == 0) return deficit;
  with_enough_range([&](auto zero) {
    using T = decltype(zero);
    Scratch scratch(context.memory);
    const T* e = evalues.read(evalues.values, plan.size, scratch.take<T>(plan.size), context);
    if (attempt_failed<T>()) return;
    const T sum = holm_deficit(plan, e, threshold<T>(alpha) / plan.network.total_weight, context);
    if (!attempt_failed<T>()) deficit = sum;
  });
  return deficit;
}

// `subset` lists distinct hypotheses, of which omitted ones are not counted. `rejected` holds the
// closure's decisions at alpha, and `deficit` is from `family_deficit`.
inline size_t true_discoveries(const Plan& plan, const Evalues& evalues, const std::int64_t* subset,
                               size_t count, const unsigned char* rejected, double alpha,
                               Wide deficit, bool exact, Context& context) {
  std::vector<size_t> undecided;
  size_t size = 0;
  context.each(count, [&](size_t at) {
    const auto j = static_cast<size_t>(subset[at]);
    require(j < plan.size, "the subset has a position that is out of range");
    if (evalues.is_omitted(evalues.values[j])) return;
    ++size;
    if (!rejected[j]) undecided.push_back(j);
  });
  size_t unrejected = undecided.size();
  if (unrejected <= 1 || plan.network.total_weight == 0) return size - unrejected;
  with_enough_range([&](auto zero) {
    using T = decltype(zero);
    const T cutoff = threshold<T>(alpha);
    if (plan.kind == Kind::holm) {
      const auto evalue_of = [&](size_t j) {
        T buffer = 0.0;
        return *evalues.read_block(evalues.values + j, 1, &buffer);
      };
      unrejected = holm_unrejected(plan, evalue_of, undecided, cutoff / plan.network.total_weight,
                                   from_wide<T>(deficit), context);
      return;
    }
    Scratch scratch(context.memory);
    const T* e =
        evalues.read_families(plan, evalues.values, 1, scratch.take<T>(plan.size), context);
    if (attempt_failed<T>()) return;
    const auto bound = [&](const std::vector<size_t>& members) {
      const size_t by_weights = bound_by_weights(plan, e, members, cutoff, context);
      if (!plan.has_families()) return by_weights;
      return lesser(by_weights, gatekeeping_unrejected(plan.families, e, members, cutoff, context));
    };
    if (plan.has_families() && *std::min_element(undecided.begin(), undecided.end()) >=
                                   plan.families.start(plan.families.count() - 1)) {
      unrejected = bound(undecided);
      return;
    }
    std::sort(undecided.begin(), undecided.end(),
              [e](size_t a, size_t b) { return e[a] < e[b] || (e[a] == e[b] && a < b); });
    UnrejectedSearch<T> search(plan, e, cutoff, context);
    unrejected = exact ? search.largest_within(undecided) : search.bound_within(undecided, bound);
  });
  return size - unrejected;
}

}  // namespace eclosed::ECLOSED_ISA
