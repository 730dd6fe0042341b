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

#include "detail/batch.hpp"

namespace eclosed::ECLOSED_ISA {

struct Options {
  bool log = false;  // natural logs in, and out
  NanPolicy nan_policy = NanPolicy::raise;
  size_t workers = 1;  // threads, the caller's included
};

// Checks the pointers and sizes of a call, which a binding's own types would guarantee.
template <class Out>
Evalues checked_call(const Plan& plan, const double* evalues, size_t rows, const Out* out,
                     const Options& options) {
  require(options.workers > 0, "workers must be at least 1");
  require(plan.size == 0 || rows <= ~size_t{0} / 16 / plan.size, "rows is too large");
  const size_t count = rows * plan.size;
  require(count == 0 || (evalues && out), "evalues or the output is null");
  const auto from = reinterpret_cast<std::uintptr_t>(evalues),
             to = reinterpret_cast<std::uintptr_t>(out);
  const bool apart = from + count * sizeof(double) <= to || to + count * sizeof(Out) <= from;
  require(apart || (from == to && std::is_same_v<Out, double>), "the output overlaps evalues");
  return {evalues, rows, plan.size, options.log, options.nan_policy};
}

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

  size_t size() const { return plan_->size; }
  Kind kind() const { return plan_->kind; }

  // `rows` families of size() e-values each, one after another. `adjusted` may be `evalues`.
  // With one worker, a workspace that has grown to fit the call allocates nothing more.
  void adjust(const double* evalues, size_t rows, double* adjusted, Workspace& workspace,
              const Options& options = {}) const {
    Progress progress;
    Context context(workspace, progress, options.workers);
    adjust_batch(*plan_, checked_call(*plan_, evalues, rows, adjusted, options), adjusted, context);
  }

  // The same, but writes whether each hypothesis is rejected at `alpha`, as bool or as one byte.
  template <class Flag>
  void reject(const double* evalues, size_t rows, double alpha, Flag* rejected,
              Workspace& workspace, const Options& options = {}) const {
    static_assert(std::is_integral_v<Flag> && sizeof(Flag) == 1, "use bool or unsigned char");
    Progress progress;
    Context context(workspace, progress, options.workers);
    reject_batch(*plan_, checked_call(*plan_, evalues, rows, rejected, options), alpha,
                 reinterpret_cast<unsigned char*>(rejected), context);
  }

  // Copies share the analysis. There is no move, so no graph is ever empty.
  Graph(const Graph&) = default;
  Graph& operator=(const Graph&) = default;

 private:
  explicit Graph(std::shared_ptr<const Plan> plan) : plan_(std::move(plan)) {}

  std::shared_ptr<const Plan> plan_;
};

}  // namespace eclosed::ECLOSED_ISA

namespace eclosed {

using ECLOSED_ISA::Graph;
using ECLOSED_ISA::Kind;       // holm, chain, forest, dag, ring or cyclic
using ECLOSED_ISA::NanPolicy;  // raise, omit or zero
using ECLOSED_ISA::Options;
using ECLOSED_ISA::Workspace;  // scratch memory; default-constructed, for any graph

}  // namespace eclosed
