// The C++ interface: it throws std::invalid_argument, or all its algorithms agree.
#include <eclosed/detail/algorithms/evidence.hpp>
#include <eclosed/eclosed.hpp>

#include "csr_input.hpp"

namespace core = eclosed::ECLOSED_ISA;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  const CsrInput<int> in(bytes, size);
  const eclosed::Options options{(in.flags & 1) != 0, eclosed::NanPolicy((in.flags >> 1) % 3)};
  std::vector<double> adjusted(in.evalues.size());
  std::vector<uint8_t> rejected(in.evalues.size());
  try {
    const eclosed::Graph graph(in.n, in.weights.data(), in.data.size(), in.indptr.data(),
                               in.indices.data(), in.data.data());
    eclosed::Workspace workspace;
    graph.adjust(in.evalues.data(), in.rows, adjusted.data(), workspace, options);
    graph.reject(in.evalues.data(), in.rows, in.alpha, rejected.data(), workspace, options);
  } catch (const std::invalid_argument&) {
    return 0;
  }
  in.check(adjusted, rejected, options.log, options.nan_policy == eclosed::NanPolicy::omit);
  if (adjusted.empty()) return 0;

  // One target again, by the single-target algorithm.
  core::Call call;
  core::Plan plan(in.n, in.weights.data(), in.data.size(), in.indptr.data(), in.indices.data(),
                  in.data.data(), call.context);
  plan.use_large_graph_methods();
  const size_t target = size % in.n;
  std::vector<uint8_t> subset(in.n), members(in.n);
  subset[target] = 1;
  const core::Evalues family{in.evalues.data(), 1, in.n, options.log, options.nan_policy};
  const double again =
      least_intersection(plan, family, subset.data(), members.data(), call.context);
  const double scale = std::fmax(std::fabs(again), options.log ? 1 : 1e-300);
  insist(!(std::fabs(again - adjusted[target]) > 1e-12 * scale));
  insist(std::isnan(adjusted[target]) || std::isinf(again) == std::isinf(adjusted[target]));
  return 0;
}
