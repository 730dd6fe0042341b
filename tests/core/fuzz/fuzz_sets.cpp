// Questions about a set of hypotheses, which only Python can ask: they agree with the closure.
#include <eclosed/detail/closure/discoveries.hpp>
#include <eclosed/eclosed.hpp>

#include "csr_input.hpp"

namespace core = eclosed::ECLOSED_ISA;

namespace {

using Input = CsrInput<int>;
using Flags = std::vector<uint8_t>;
using Values = std::vector<double>;

// The input's own graph, Holm's with its weights, or a gatekeeping graph of its size.
core::Plan plan_of(Input& in, core::Context& context) {
  const size_t choice = in.pick(3);
  if (choice == 2) return core::Plan(in.n, in.weights.data());
  if (choice == 3 && in.n > 1) {
    std::vector<size_t> starts{0};
    while (starts.back() < in.n)
      starts.push_back(starts.back() + 1 + in.pick(in.n - starts.back() - 1));
    Values weights(in.n);
    std::fill_n(weights.begin(), starts[1], 1.0 / starts[1]);
    if (const core::Families families(starts); families.is_worth_using())
      return {families, weights.data()};
  }
  return {in.n,           in.weights.data(), in.data.size(), in.indptr.data(), in.indices.data(),
          in.data.data(), context,           choice == 1};
}

// Weight goes only to those that are kept and can be reached, and none is made.
void check_restriction(const core::Plan& plan, const Flags& kept, core::Context& context) {
  Values weights(plan.size);
  Flags reachable(plan.size);
  core::SparseRows edges;
  core::restrict_to(plan, kept.data(), weights.data(), &edges, context);
  core::find_reachable(plan, reachable.data());
  for (size_t j = 0; j < plan.size; ++j)
    insist(weights[j] == 0 || (weights[j] > 0 && kept[j] && reachable[j]));
  insist(std::accumulate(weights.begin(), weights.end(), 0.0) <= 1 + 1e-9);
}

// The bound counts at least the set's rejections, and the quick bound is no more than the exact
// one.
void check_true_discoveries(const core::Plan& plan, const core::Evalues& evalues, double alpha,
                            const Flags& chosen, const Flags& rejected, core::Context& context) {
  std::vector<int64_t> subset;
  size_t rejections = 0;
  for (size_t j = 0; j < plan.size && subset.size() < 10; ++j) {  // the exact search is exponential
    if (chosen[j]) subset.push_back(static_cast<int64_t>(j));
    rejections += chosen[j] && rejected[j];
  }
  const core::Wide deficit = core::family_deficit(plan, evalues, alpha, context);
  const auto bound = [&](bool exact) {
    return core::true_discoveries(plan, evalues, subset.data(), subset.size(), rejected.data(),
                                  alpha, deficit, exact, context);
  };
  const size_t quick = bound(false), exact = bound(true);
  insist(rejections <= quick && quick <= exact && exact <= subset.size());
}

// The rule for the false discovery rate allows the set that it chooses, and the family-wise one.
void check_fdr(const core::Plan& plan, const core::Evalues& evalues, double alpha,
               const Flags& chosen, const Flags& rejected, core::Context& context) {
  Values adjusted(plan.size);
  Flags discoveries(plan.size);
  core::adjust_batch(plan, evalues, adjusted.data(), context);
  core::reject_batch(plan, evalues, alpha, core::ErrorRate::false_discovery, discoveries.data(),
                     context);
  const auto allows = [&](const Flags& subset) {
    return core::controls_fdr(plan, evalues, adjusted.data(), rejected.data(), subset.data(), alpha,
                              context);
  };
  insist(allows(discoveries) && allows(rejected));
  allows(chosen);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) try {
  Input in(bytes, size);
  if (in.n == 0 || in.rows == 0) return 0;
  core::Call call;
  const core::Plan plan = plan_of(in, call.context);
  const core::Evalues evalues{in.evalues.data(), 1, in.n, (in.flags & 1) != 0,
                              eclosed::NanPolicy((in.flags >> 1) % 3)};
  Flags chosen(in.n), rejected(in.n);
  for (uint8_t& flag : chosen) flag = in.pick(1) == 0;
  check_restriction(plan, chosen, call.context);
  core::reject_batch(plan, evalues, in.alpha, rejected.data(), call.context);
  check_true_discoveries(plan, evalues, in.alpha, chosen, rejected, call.context);
  check_fdr(plan, evalues, in.alpha, chosen, rejected, call.context);
  return 0;
} catch (const std::invalid_argument&) {
  return 0;
}
