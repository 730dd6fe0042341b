// The C++ interface: it throws std::invalid_argument, or all its algorithms agree.
#include <sanitizer/allocator_interface.h>

#include <eclosed/eclosed.hpp>

#include "csr_input.hpp"

namespace core = eclosed::ECLOSED_ISA;

namespace {

using Input = CsrInput<int>;
using Values = std::vector<double>;

thread_local size_t allocations = 0;
const int counting = __sanitizer_install_malloc_and_free_hooks(
    [](const volatile void*, size_t) { ++allocations; }, [](const volatile void*) {});

eclosed::Options options_of(const Input& in) {
  return {(in.flags & 1) != 0, eclosed::NanPolicy((in.flags >> 1) % 3)};
}

bool agree(double a, double b, bool log) {
  if (!std::isfinite(a) || !std::isfinite(b)) return a == b || (std::isnan(a) && std::isnan(b));
  return std::fabs(a - b) <= 1e-12 * std::fmax(std::fabs(a), log ? 1 : 1e-300);
}

// Adjusts and rejects, then finds one target's value again by the single-target algorithm.
Values checked_closure(const Input& in, const eclosed::Graph& graph, size_t target,
                       bool nested = false) {
  const eclosed::Options options = options_of(in);
  eclosed::Workspace workspace;
  Values adjusted(in.evalues.size());
  std::vector<uint8_t> rejected(adjusted.size()), subset(in.n), members(in.n);
  graph.adjust(in.evalues.data(), in.rows, adjusted.data(), workspace, options);
  graph.reject(in.evalues.data(), in.rows, in.alpha, rejected.data(), workspace, options);
  in.check(adjusted, rejected, options.log, options.nan_policy == eclosed::NanPolicy::omit, nested);
  if (adjusted.empty() || std::isnan(adjusted[target])) return adjusted;

  subset[target] = 1;
  const double least = graph.least_intersection(in.evalues.data(), subset.data(), members.data(),
                                                workspace, options);
  insist(members[target] && agree(least, adjusted[target], options.log));
  return adjusted;
}

// Small graphs have methods of their own, so the fuzzer would seldom reach those for large ones.
void check_large_graph_methods(const Input& in, size_t target, const Values& adjusted) {
  core::Call call;
  const auto plan =
      std::make_shared<core::Plan>(in.n, in.weights.data(), in.data.size(), in.indptr.data(),
                                   in.indices.data(), in.data.data(), call.context);
  plan->use_large_graph_methods();
  const Values again = checked_closure(in, core::graph_of(plan), target);
  for (size_t i = 0; i < again.size(); ++i)
    insist(agree(again[i], adjusted[i], options_of(in).log));
}

// Cut at the graph's row starts, each ragged family has the result that it has alone.
void check_ragged(const Input& in) {
  const eclosed::Options options = options_of(in);
  std::vector<int64_t> offsets(in.indptr.begin(), in.indptr.end());
  offsets.push_back(static_cast<int64_t>(in.evalues.size()));
  eclosed::Workspace workspace;
  Values together(in.evalues.size()), alone(together.size());
  eclosed::adjust_ragged(in.evalues.data(), offsets.data(), in.n + 1, together.data(), workspace,
                         options);
  for (size_t family = 0; family <= in.n; ++family) {
    const int64_t first = offsets[family];
    eclosed::Graph::holm(static_cast<size_t>(offsets[family + 1] - first))
        .adjust(in.evalues.data() + first, 1, alone.data() + first, workspace, options);
  }
  for (size_t i = 0; i < alone.size(); ++i) insist(agree(together[i], alone[i], options.log));
}

// A weighted sum is at least its largest term, so the closure does at least as well as the
// classical procedure on the reciprocals.
void check_classical(const Input& in, const eclosed::Graph& graph) {
  eclosed::Workspace workspace;
  Values e = in.evalues, p(e.size()), adjusted_p(e.size());
  for (size_t i = 0; i < e.size(); ++i) {
    e[i] = std::fmin(std::fmax(e[i], 1), 1e300);
    p[i] = 1 / e[i];
  }
  graph.adjust_pvalues(p.data(), in.rows, adjusted_p.data(), workspace);
  graph.adjust(e.data(), in.rows, e.data(), workspace);
  for (size_t i = 0; i < e.size(); ++i) insist(adjusted_p[i] == 1 || e[i] * adjusted_p[i] > 0.9999);
}

// Read as looks, the rows give an always-valid monitor the running maximum of their closures.
// No look allocates.
void check_monitor(const Input& in, const eclosed::Graph& graph) {
  eclosed::Monitor monitor(graph, in.alpha);
  eclosed::Workspace workspace;
  Values peaks(in.n), closed(in.n);
  for (size_t j = 0; j < in.n; ++j) peaks[j] = monitor.log_adjusted(j);
  for (size_t row = 0; row < in.rows; ++row) {
    const double* logs = in.evalues.data() + row * in.n;
    const size_t before = allocations;
    monitor.update(logs, {true});
    insist(counting && allocations == before);
    graph.adjust(logs, 1, closed.data(), workspace, {true});
    for (size_t j = 0; j < in.n; ++j) {
      peaks[j] = std::fmax(peaks[j], closed[j]);
      insist(monitor.log_adjusted(j) == peaks[j]);
      insist(!monitor.rejected(j) || peaks[j] + std::log(in.alpha) > -2e-10);
    }
  }
}

void check_nested(const Input& in, const eclosed::Graph& graph, size_t target,
                  const Values& plain) {
  const Values nested = checked_closure(in, graph.nested(), target, true);
  for (size_t i = 0; i < plain.size(); ++i)
    insist(nested[i] >= plain[i] || agree(nested[i], plain[i], options_of(in).log));
}

}  // namespace

// Each input tries one of the later checks, since any of them may refuse it.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) try {
  const Input in(bytes, size);
  const eclosed::Graph graph(in.n, in.weights.data(), in.data.size(), in.indptr.data(),
                             in.indices.data(), in.data.data());
  const size_t target = in.n > 0 ? size / 5 % in.n : 0;
  const Values adjusted = checked_closure(in, graph, target);
  if (size % 5 == 0) check_large_graph_methods(in, target, adjusted);
  if (size % 5 == 1) check_ragged(in);
  if (size % 5 == 2) check_classical(in, graph);
  if (size % 5 == 3) check_monitor(in, graph);
  if (size % 5 == 4) check_nested(in, graph, target, adjusted);
  return 0;
} catch (const std::invalid_argument&) {
  return 0;
}
