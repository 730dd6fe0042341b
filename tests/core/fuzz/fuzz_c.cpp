// The C table: every call returns a status, and an accepted input has a sound result.
#include "csr_input.hpp"
#include "table.hpp"

namespace {

const eclosed_api api = eclosed::ECLOSED_ISA::table::make(nullptr);
using Input = CsrInput<int64_t>;

bool succeeded(int status) {
  insist(status == ECLOSED_OK || (status <= ECLOSED_BAD_EVALUE && api.last_error()[0] != 0));
  return status == ECLOSED_OK;
}

// Cuts the e-values at the graph's row starts, which are sometimes corrupt.
void try_ragged(const Input& in, eclosed_workspace* workspace) {
  std::vector<int64_t> offsets = in.indptr;
  offsets.push_back(static_cast<int64_t>(in.evalues.size()));
  std::vector<double> adjusted(in.evalues.size());
  std::vector<uint8_t> rejected(adjusted.size());
  const double* e = in.evalues.data();
  if (succeeded(
          api.adjust_ragged(e, offsets.data(), in.n + 1, in.flags, adjusted.data(), workspace)) &&
      succeeded(api.reject_ragged(e, offsets.data(), in.n + 1, in.alpha, in.flags, rejected.data(),
                                  workspace))) {
    in.check(adjusted, rejected, in.flags & ECLOSED_LOG, in.flags & ECLOSED_NAN_OMIT);
  }
}

void try_pvalues(const Input& in, const eclosed_graph* graph, eclosed_workspace* workspace) {
  std::vector<double> p = in.evalues, adjusted(p.size());
  for (double& value : p) value = 1 / (1 + value);
  if (!succeeded(
          api.adjust_pvalues(graph, p.data(), in.rows, in.n, in.flags, adjusted.data(), workspace)))
    return;
  for (size_t i = 0; i < p.size(); ++i)
    insist(!(adjusted[i] > 1 || adjusted[i] < p[i] * (1 - 1e-12)));
}

void try_monitor(const Input& in, const eclosed_graph* graph, int choice) {
  eclosed_monitor* monitor;
  if (!succeeded(api.monitor_new(graph, in.n, in.alpha, choice % 6, choice % 5 % 2, &monitor)))
    return;
  const unsigned flags = in.flags | (choice % 7 < 3 ? ECLOSED_INCREMENTS : 0);
  int64_t looks = 0;
  for (size_t row = 0; row < in.rows; ++row) {
    looks += succeeded(api.monitor_update(monitor, in.evalues.data() + row * in.n, in.n, flags));
  }
  std::vector<double> logs(in.n);
  insist(api.monitor_looks(monitor) == looks);
  insist(api.monitor_read(monitor, in.n, logs.data(), nullptr, nullptr) == ECLOSED_OK);
  for (const double value : logs) insist(!std::isnan(value));
  api.monitor_free(monitor);
}

// The discoveries hold the family-wise rejections, and no hypothesis that is NaN.
void try_fdr(const Input& in, const eclosed_graph* graph, const std::vector<uint8_t>& rejected) {
  std::vector<uint8_t> found(rejected.size());
  insist(succeeded(api.reject_fdr(graph, in.evalues.data(), in.rows, in.n, in.alpha, in.flags,
                                  found.data(), nullptr)));
  for (size_t i = 0; i < found.size(); ++i) {
    insist(found[i] <= 1 && found[i] >= rejected[i]);
    insist(!(found[i] && !rejected[i] && std::isnan(in.evalues[i])));
  }
}

// Nesting never lowers a value, and the least intersection agrees with the adjusted value.
void try_nested(const Input& in, const eclosed_graph* graph, const std::vector<double>& plain) {
  eclosed_graph* nested;
  if (plain.empty() || !succeeded(api.graph_nested(graph, &nested))) return;
  std::vector<double> adjusted(plain.size());
  insist(succeeded(
      api.adjust(nested, in.evalues.data(), in.rows, in.n, in.flags, adjusted.data(), nullptr)));
  const auto slack = [&](double x) {
    return 1e-12 * std::fmax(std::fabs(x), in.flags & ECLOSED_LOG ? 1 : 1e-300);
  };
  for (size_t i = 0; i < plain.size(); ++i) insist(!(adjusted[i] < plain[i] - slack(plain[i])));

  std::vector<uint8_t> subset(in.n), members(in.n);
  subset[0] = 1;
  double least;
  insist(succeeded(api.least_intersection(nested, in.evalues.data(), in.n, subset.data(), in.flags,
                                          &least, members.data(), nullptr)));
  insist(!(std::fabs(least - adjusted[0]) > slack(least)));
  api.graph_free(nested);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  const Input in(bytes, size);
  eclosed_graph* graph = nullptr;  // stays null, which is Holm's, for a quarter of the inputs
  if (size % 4 == 1 && !succeeded(api.graph_holm(in.n, in.weights.data(), &graph))) return 0;
  if (size % 4 > 1 &&
      !succeeded(api.graph_from_csr(in.n, in.weights.data(), in.data.size(), in.indptr.data(),
                                    in.indices.data(), in.data.data(), &graph)))
    return 0;

  eclosed_workspace* workspace;
  insist(api.workspace_new(&workspace) == ECLOSED_OK);
  std::vector<double> adjusted = in.evalues;
  std::vector<uint8_t> rejected(adjusted.size());
  if (succeeded(api.adjust(graph, adjusted.data(), in.rows, in.n, in.flags, adjusted.data(),
                           workspace)) &&
      succeeded(api.reject(graph, in.evalues.data(), in.rows, in.n, in.alpha, in.flags,
                           rejected.data(), workspace))) {
    in.check(adjusted, rejected, in.flags & ECLOSED_LOG, in.flags & ECLOSED_NAN_OMIT);
    try_fdr(in, graph, rejected);
    try_nested(in, graph, adjusted);
  }
  try_ragged(in, workspace);
  try_pvalues(in, graph, workspace);
  try_monitor(in, graph, static_cast<int>(size / 4));
  api.workspace_free(workspace);
  api.graph_free(graph);
  return 0;
}
