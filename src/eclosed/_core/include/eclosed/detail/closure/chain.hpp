// Adjusted e-values on a chain or a ring. With the hypotheses numbered along the chain,
//
//   e*_i = sum over j <= i of w_j min(e_j, ..., e_i).
//
// Hartog and Lei's stack algorithm finds them all in O(n) time and memory.
#pragma once

#include "../graph/plan.hpp"
#include "../sorting/radix_sort.hpp"

namespace eclosed::ECLOSED_ISA {

// Adjusts the n nodes of `path` from `offset` on.
//
// The stack holds the nodes whose e-value is below every later one. If p is on top when i is
// pushed, e*_i = e*_p + e_i times the weight after p up to i (Hartog and Lei's stack algorithm).
template <class T>
void chain_stack(const T* e, T* out, size_t n, const Path& path, size_t offset, Context& context) {
  // The number of entries to pop is counted among the top few, because the exit of a popping loop
  // is a branch that the processor cannot predict. As many sentinels lie under the stack.
  constexpr size_t few = 4;
  using Ordinal = decltype(ordinal(T()));
  Scratch scratch(context.memory);
  Ordinal* values = std::fill_n(scratch.take<Ordinal>(few + n), few, ordinal(T(-1.0)));
  Index* ends = std::fill_n(scratch.take<Index>(1 + n), 1, Index{0});  // one past each node
  const auto run = [&](auto mass_of) {
    size_t height = 0;
    context.each(n, [&](size_t i) {
      const Ordinal own = ordinal(e[i]);
      const Ordinal* top = values + height - few;
      size_t popped = 0;
      for (size_t d = 0; d < few; ++d) popped += top[d] >= own;
      size_t kept = height - popped;
      if (popped == few) {
        while (*(values + kept - 1) >= own) --kept;
      }
      const size_t after = *(ends + kept - 1);
      const T earlier = kept > 0 ? out[after - 1] : T(0.0);
      out[i] = lesser(e[i], earlier + mass_of(after, i, kept, height) * e[i]);
      values[kept] = own;
      ends[kept] = static_cast<Index>(i + 1);
      height = kept + 1;
    });
  };

  if (!path.before.empty()) {
    const Sum<double>* before = path.before.data() + offset;
    return run([before](size_t after, size_t i, size_t, size_t) {
      return before[i + 1].minus(before[after]);
    });
  }
  Sum<double>* masses = scratch.take<Sum<double>>(n);  // the weight since the entry below
  run([&](size_t, size_t i, size_t kept, size_t height) {
    Sum<double> mass{path.weights[offset + i], 0};
    for (size_t level = kept; level < height; ++level) {
      mass.add(masses[level].high);
      mass.low += masses[level].low;
    }
    return (masses[kept] = mass).value();
  });
}

// A ring is the chain that starts at its smallest e-value. The weight of the nodes after i
// wraps around to that first node, and so is multiplied by the smallest e-value.
template <class T>
void chain_or_ring(const Plan& plan, const T* e, T* out, Context& context) {
  const size_t n = plan.size;
  const bool ring = plan.kind == Kind::ring;
  if (!ring && !plan.layout.renumbered) return chain_stack(e, out, n, plan.path, 0, context);

  size_t start = 0;
  if (ring) start = plan.layout.place_of[static_cast<size_t>(std::min_element(e, e + n) - e)];
  const auto node = [&](size_t i) {
    return plan.layout.node_at[start + i < n ? start + i : start + i - n];
  };
  Scratch scratch(context.memory);
  T* ordered = scratch.take<T>(n);
  T* adjusted = scratch.take<T>(n);
  context.each(n, [&](size_t i) { ordered[i] = e[node(i)]; });
  chain_stack(ordered, adjusted, n, plan.path, start, context);

  Sum<double> later;
  context.each(n, [&](size_t from_end) {
    const size_t i = n - 1 - from_end;
    if (ring) {
      adjusted[i] = lesser(ordered[i], adjusted[i] + later.value() * ordered[0]);
      later.add(plan.path.weights[start + i]);
    }
    out[node(i)] = adjusted[i];
  });
}

}  // namespace eclosed::ECLOSED_ISA
