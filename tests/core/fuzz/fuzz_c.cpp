// The C table: every call returns a status, and an accepted input has a sound result.
#include "csr_input.hpp"
#include "table.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  static const eclosed_api api = eclosed::ECLOSED_ISA::table::make(nullptr);
  const CsrInput<int64_t> in(bytes, size);
  const auto succeeded = [](int status) {
    insist(status == ECLOSED_OK || (status <= ECLOSED_BAD_EVALUE && api.last_error()[0] != 0));
    return status == ECLOSED_OK;
  };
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
  }
  api.workspace_free(workspace);
  api.graph_free(graph);
  return 0;
}
