// A lower confidence bound on the number of false nulls in a set R:
//
//   d(R) = |R| - max { |J| : J is part of R, and e*_J < 1 / alpha }.
//
// It takes O(n log n) time on Holm's graph. On others it is a search, exponential at worst.
#pragma once

#include "evidence.hpp"

namespace eclosed::ECLOSED_ISA {

// With this many undecided hypotheses or fewer the search always finishes. With more, it gives up
// after `search_budget` steps of work.
inline constexpr size_t always_searched = 20;
inline constexpr std::uint64_t search_budget = 30'000'000;

// The size of that largest part, on Holm's graph. Each e-value below the threshold has a deficit,
// and each above it an excess. Add the excesses, smallest first, while their sum stays below the
// total deficit.
template <class T>
size_t holm_unrejected(const Plan& plan, const T* e, const std::vector<size_t>& members,
                       T threshold, Context& context) {
  if (plan.network.total_weight == 0) return members.size();
  const T bar = threshold / plan.network.total_weight;
  Sum<T> deficit, total_excess;
  context.each(plan.size, [&](size_t j) {
    if (e[j] < bar) deficit.add(plan.holm_weight(j) * (bar - e[j]));
  });
  Scratch scratch(context.memory);
  T* excess = scratch.take<T>(members.size());
  size_t above = 0, added = 0;
  for (size_t j : members) {
    if (plan.holm_weight(j) > 0 && e[j] >= bar)
      excess[above++] = plan.holm_weight(j) * (e[j] - bar);
  }
  if (attempt_failed<T>()) return 0;  // NaN must not reach the sort
  sort(excess, scratch.take<T>(above), above, context);
  for (; added < above && excess[added] < T(infinity); ++added) {
    total_excess.add(excess[added]);
    if (total_excess.value() >= deficit.value()) break;
  }
  return members.size() - above + added;
}

// On other graphs, by branch and bound. Evidence grows with the set, so a hypothesis that takes one
// set to the threshold need not be tried with any larger one.
template <class T>
class UnrejectedSearch {
 public:
  UnrejectedSearch(const Plan& plan, const T* e, T threshold, Context& context)
      : evidence_(plan, e, context), threshold_(threshold), context_(context), stops_(plan.size) {}

  // `undecided` are the members that the closure does not reject one by one.
  size_t largest_within(const std::vector<size_t>& undecided) {
    undecided_ = undecided.size();
    started_ = context_.spent();
    extend(undecided);
    return best_;
  }

 private:
  bool is_unrejected_with(const size_t* extra, size_t count) {
    if (undecided_ > always_searched && context_.spent() - started_ > search_budget) {
      throw Error(Fault::search_size,
                  "{row} undecided hypotheses are too many to search; {column} never are", 0,
                  undecided_, always_searched);
    }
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
  size_t undecided_ = 0, best_ = 0;
  std::uint64_t started_ = 0, round_ = 0;
};

// `rejected` holds the closure's decisions at alpha. Omitted hypotheses are not counted.
inline size_t true_discoveries(const Plan& plan, const Evalues& evalues,
                               const unsigned char* subset, const unsigned char* rejected,
                               double alpha, Context& context) {
  std::vector<size_t> undecided;
  size_t size = 0, unrejected = 0;
  for (size_t j = 0; j < plan.size; ++j) {
    if (!subset[j] || evalues.is_omitted(evalues.values[j])) continue;
    ++size;
    if (!rejected[j]) undecided.push_back(j);
  }
  with_enough_range([&](auto zero) {
    using T = decltype(zero);
    Scratch scratch(context.memory);
    const T* e = evalues.read(evalues.values, plan.size, scratch.take<T>(plan.size), context);
    const T bar = threshold<T>(alpha);
    if (attempt_failed<T>()) return;
    if (plan.kind == Kind::holm) {
      unrejected = holm_unrejected(plan, e, undecided, bar, context);
      return;
    }
    std::stable_sort(undecided.begin(), undecided.end(),
                     [e](size_t a, size_t b) { return e[a] < e[b]; });
    unrejected = UnrejectedSearch<T>(plan, e, bar, context).largest_within(undecided);
  });
  return size - unrejected;
}

}  // namespace eclosed::ECLOSED_ISA
