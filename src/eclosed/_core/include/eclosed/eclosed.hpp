// eclosed for C++17: closed testing with e-values on any graph. Header-only; no Python.
//
//   const auto graph = eclosed::Graph::holm(3);
//   eclosed::Workspace workspace;
//   const double evalues[] = {25, 25, 10};
//   double adjusted[3];
//   graph.adjust(evalues, 1, adjusted, workspace);  // 17.5, 17.5, 10
//
// The names at the end of this file are the interface. Everything else may change.
#pragma once

#include "detail/arguments.hpp"
#include "detail/closure/evidence.hpp"
#include "detail/monitoring.hpp"

namespace eclosed::ECLOSED_ISA {

// A checked and analysed graph. It never changes, so threads may share one, each with a Workspace
// of its own. Bad input throws std::invalid_argument, with a message that gives position and value.
class Graph {
 public:
  // n weights, and the transition matrix as compressed sparse rows: row j has the edges indptr[j]
  // to indptr[j + 1] of `indices` and `data`, which hold `edges` entries. All are copied.
  template <class Integer>
  Graph(size_t n, const double* weights, size_t edges, const Integer* indptr,
        const Integer* indices, const double* data) {
    static_assert(std::is_integral_v<Integer>, "indptr and indices must be integers");
    Call call;
    plan_ = std::make_shared<Plan>(n, weights, edges, indptr, indices, data, call.context);
  }

  // Holm's graph, without listing its edges. Null weights are equal ones.
  static Graph holm(size_t n, const double* weights = nullptr) {
    return Graph(std::make_shared<Plan>(n, weights));
  }

  // The same graph, in which a true null makes all its descendants true nulls. That must be true of
  // the hypotheses, or the error rate is lost. A cycle is refused.
  Graph nested() const {
    Call call;
    return Graph(std::make_shared<Plan>(nested_plan(*plan_, call.context)));
  }

  size_t size() const { return plan_->size; }
  Kind kind() const { return plan_->kind; }

  // `rows` families of size() e-values each, one after another. `adjusted` may be `evalues`.
  // With one worker, a workspace that has grown to fit the call allocates nothing more.
  void adjust(const double* evalues, size_t rows, double* adjusted, Workspace& workspace,
              const Options& options = {}) const {
    BorrowingCall call(workspace, options);
    adjust_batch(*plan_, checked_batch(evalues, rows, size(), adjusted, options), adjusted,
                 call.context);
  }

  // The same, but writes whether each hypothesis is rejected at `alpha`, as bool or as one byte.
  template <class Flag>
  void reject(const double* evalues, size_t rows, double alpha, Flag* rejected,
              Workspace& workspace, const Options& options = {}) const {
    BorrowingCall call(workspace, options);
    reject_batch(*plan_, checked_batch(evalues, rows, size(), rejected, options), alpha,
                 as_bytes(rejected), call.context);
  }

  // The same, but with the false discovery rate at most `alpha`. It holds all that `reject` does.
  template <class Flag>
  void reject_fdr(const double* evalues, size_t rows, double alpha, Flag* rejected,
                  Workspace& workspace, const Options& options = {}) const {
    BorrowingCall call(workspace, options);
    reject_batch(*plan_, checked_batch(evalues, rows, size(), rejected, options), alpha,
                 ErrorRate::false_discovery, as_bytes(rejected), call.context);
  }

  // The classical graphical procedure, which does not use nesting. It runs on one thread.
  void adjust_pvalues(const double* pvalues, size_t rows, double* adjusted, Workspace& workspace,
                      const Options& options = {}) const {
    require(!options.log, "p-values cannot be given as logs");
    if (rows == 0 || size() == 0) return;
    require(pvalues && adjusted && pvalues != adjusted,
            "pvalues and the output must be two arrays");
    checked_batch(pvalues, rows, size(), adjusted, options);
    BorrowingCall call(workspace, options);
    adjust_pvalues_batch(*plan_, pvalues, rows, options.nan_policy, adjusted, call.context);
  }

  // For one family, the least e-value of the intersections that contain every hypothesis marked in
  // `subset`. One such intersection is marked in `members`, which is another array.
  template <class Flag>
  double least_intersection(const double* evalues, const Flag* subset, Flag* members,
                            Workspace& workspace, const Options& options = {}) const {
    const Evalues family = checked_batch(evalues, 1, size(), members, options);
    require(subset &&
                std::any_of(subset, subset + size(), [](Flag marked) { return marked != Flag{}; }),
            "subset is null or marks no hypothesis");
    require(subset != members, "subset and members must be different arrays");
    family.check();
    BorrowingCall call(workspace, options);
    return ECLOSED_ISA::least_intersection(*plan_, family, as_bytes(subset), as_bytes(members),
                                           call.context);
  }

  // Copies share the analysis. There is no move, so no graph is ever empty.
  Graph(const Graph&) = default;
  Graph& operator=(const Graph&) = default;

 private:
  friend class Monitor;
  friend Graph graph_of(std::shared_ptr<const Plan> plan);

  explicit Graph(std::shared_ptr<const Plan> plan) : plan_(std::move(plan)) {}

  std::shared_ptr<const Plan> plan_;
};

inline Graph graph_of(std::shared_ptr<const Plan> plan) { return Graph(std::move(plan)); }

// e-Holm on families of any sizes. Family f is evalues[offsets[f]] up to evalues[offsets[f + 1]],
// so there are `families` + 1 offsets, which rise from 0. `adjusted` may be `evalues`.
inline void adjust_ragged(const double* evalues, const std::int64_t* offsets, size_t families,
                          double* adjusted, Workspace& workspace, const Options& options = {}) {
  BorrowingCall call(workspace, options);
  adjust_ragged(nullptr, checked_ragged(evalues, offsets, families, adjusted, options), options.log,
                options.nan_policy, adjusted, call.context);
}

template <class Flag>
void reject_ragged(const double* evalues, const std::int64_t* offsets, size_t families,
                   double alpha, Flag* rejected, Workspace& workspace,
                   const Options& options = {}) {
  BorrowingCall call(workspace, options);
  reject_ragged(nullptr, checked_ragged(evalues, offsets, families, rejected, options), options.log,
                options.nan_policy, alpha, ErrorRate::family_wise, as_bytes(rejected),
                call.context);
}

// Follows one e-process for each hypothesis, look by look, for one thread at a time. It takes its
// memory when it is made, so an accepted look on one worker allocates nothing. A refused look
// changes nothing.
class Monitor {
 public:
  explicit Monitor(const Graph& graph, double alpha = 0.05,
                   Guarantee guarantee = Guarantee::always_valid,
                   Adjuster adjuster = Adjuster::mixture)
      : graph_(graph),
        rule_(*graph.plan_, alpha, guarantee, adjuster),
        logs_(3 * size()),
        rejected_at_(size()),
        state_{0, logs_.data(), logs_.data() + size(), logs_.data() + 2 * size(),
               rejected_at_.data()} {
    grow_workspace();
    reset();
  }
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;

  // One look: the current value of each process. With NanPolicy::omit, NaN means no new data.
  void update(const double* values, const Options& options = {}) { look(values, false, options); }

  // The same, given the factor by which each process has grown since the last look.
  void multiply(const double* factors, const Options& options = {}) {
    look(factors, true, options);
  }

  // Returns to the state before the first look, for a new experiment.
  void reset() {
    BorrowingCall call(workspace_, {});
    rule_.start(state_, call.context);
  }

  size_t size() const { return graph_.size(); }
  std::int64_t looks() const { return state_.looks; }
  double log_adjusted(size_t j) const { return state_.adjusted[position(j)]; }
  bool rejected(size_t j) const { return rule_.is_rejected(state_, position(j)); }
  // The look, from 1, of the hypothesis's first rejection, or 0 if there has been none.
  std::int64_t rejected_at(size_t j) const { return state_.rejected_at[position(j)]; }

 private:
  size_t position(size_t j) const {
    if (j < size()) return j;
    throw Error(Fault::argument, "there is no hypothesis {column} among {row}", 0, size(), j);
  }

  void look(const double* values, bool increments, const Options& options) {
    require(options.nan_policy != NanPolicy::zero, "a monitor's NaN policy is raise or omit");
    BorrowingCall call(workspace_, options);
    rule_.advance(state_, checked_batch(values, 1, size(), state_.current, options), increments,
                  nullptr, call.context);
  }

  // The scratch arrays of a look depend only on the graph, on the range of its numbers, and on how
  // many are finite, which they all are here. So one look in each range takes all that any can
  // need.
  void grow_workspace() {
    std::vector<double> logs(size());
    for (const double scale : {1.0, 1e3, 1e15}) {
      for (size_t j = 0; j < size(); ++j) logs[j] = scale * static_cast<double>(1 + j % 7);
      reset();
      update(logs.data(), {true});
    }
  }

  Graph graph_;
  MonitorRule rule_;
  std::vector<double> logs_;
  std::vector<std::int64_t> rejected_at_;
  MonitorState state_;
  Workspace workspace_;
};

}  // namespace eclosed::ECLOSED_ISA

namespace eclosed {

using ECLOSED_ISA::adjust_ragged;
using ECLOSED_ISA::Adjuster;  // mixture or sqrt
using ECLOSED_ISA::Graph;
using ECLOSED_ISA::Guarantee;  // as listed in detail/monitoring.hpp
using ECLOSED_ISA::Kind;       // holm, chain, forest, dag, ring or cyclic
using ECLOSED_ISA::Monitor;
using ECLOSED_ISA::NanPolicy;  // raise, omit or zero
using ECLOSED_ISA::Options;    // log, nan_policy and workers
using ECLOSED_ISA::reject_ragged;
using ECLOSED_ISA::Workspace;  // scratch memory; default-constructed, for any graph

}  // namespace eclosed
