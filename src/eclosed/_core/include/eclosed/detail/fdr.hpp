// Discoveries that control the false discovery rate, for many families.
//
// The rule compares sums of e-values with levels from 1 / n to 1, in units of 1 / alpha. A value
// far above those decides everything as infinity would, and one far below as 0 would. So once they
// are scaled and capped, doubles are always enough.
#pragma once

#include "batch.hpp"
#include "closure/fdr_bound.hpp"
#include "closure/fdr_holm.hpp"
#include "closure/restriction.hpp"

namespace eclosed::ECLOSED_ISA {

enum class ErrorRate { family_wise, false_discovery };

// Puts the caller's values in units of a threshold, capped at `most`. NaN becomes 0.
class Rescaler {
 public:
  Rescaler(bool log, Wide factor, double most)
      : log_(log), factor_(factor), shift_(log_wide(factor)), most_(most) {}

  void operator()(const double* given, size_t count, double* out) const {
    const double most = most_, factor = narrow(factor_), shift = shift_;
    if (!(factor_ > 0.0)) {
      std::fill_n(out, count, 0.0);
    } else if (log_) {
      for (size_t i = 0; i < count; ++i) {
        out[i] = lesser(greater(given[i] + shift, -exp_range), exp_range);  // NaN is not greater
      }
      exp_each(out, count, out);
      for (size_t i = 0; i < count; ++i) out[i] = out[i] > 1e-300 ? lesser(out[i], most) : 0;
    } else if (factor > 1e-300) {
      for (size_t i = 0; i < count; ++i) out[i] = lesser(greater(given[i] * factor, 0.0), most);
    } else {
      for (size_t i = 0; i < count; ++i) {
        out[i] = given[i] > 0 ? lesser(narrow(given[i] * factor_), most) : 0;
      }
    }
  }

 private:
  bool log_;
  Wide factor_;
  double shift_, most_;
};

// Decides the families of one call.
class FdrRule {
 public:
  FdrRule(const Plan& plan, const Evalues& evalues, double alpha)
      : plan_(plan),
        evalues_(evalues),
        alpha_(alpha),
        per_threshold_(Wide(1.0) / threshold<Wide>(alpha)),
        is_exact_(plan.kind == Kind::holm && plan.equal_weights),
        // One value of twice the family's size takes any mean that it is in past 1.
        rescale_holm_(evalues.log, per_threshold_ * plan.network.total_weight,
                      2 * as_double(plan.size)) {}

  void decide(const double* given, size_t rows, unsigned char* out, Context& context) const {
    if (plan_.kind == Kind::holm) reject_chunk(plan_, evalues_, given, rows, alpha_, out, context);
    if (is_exact_) return add_exact(given, rows, out, context);
    const size_t n = plan_.size;
    Scratch scratch(context.memory);
    double* adjusted = scratch.take<double>(rows * n);
    adjust_chunk(plan_, evalues_, given, rows, adjusted, context);
    const FlagScope flags;
    const double bar = threshold_on_scale(alpha_, evalues_.log);
    for (size_t at = 0; at < rows * n; at += n) {
      for (size_t j = at; plan_.kind != Kind::holm && j < at + n; ++j) out[j] = adjusted[j] >= bar;
      Scratch family(context.memory);
      add_bounded_discoveries(measures(given + at, adjusted + at, family, context), out + at,
                              context);
    }
  }

  // For one family, with its adjusted values and the closed test's decisions.
  bool allows(const double* adjusted, const unsigned char* rejected, const unsigned char* subset,
              Context& context) const {
    const FlagScope flags;
    const size_t n = plan_.size;
    const double* given = evalues_.values;
    for (size_t j = 0; j < n; ++j) {
      if (subset[j] && evalues_.is_omitted(given[j])) return false;
    }
    Scratch scratch(context.memory);
    if (!is_exact_)
      return bound_allows(measures(given, adjusted, scratch, context), subset, rejected, context);
    double* scaled = scratch.take<double>(n);
    rescale_holm_(given, n, scaled);
    const auto part = [&](bool inside) {
      double* values = scratch.take<double>(n);
      size_t size = 0;
      context.each(n, [&](size_t j) {
        if ((subset[j] != 0) == inside && !evalues_.is_omitted(given[j]))
          values[size++] = scaled[j];
      });
      sort(values, scratch.take<double>(size), size, context);
      return SortedValues::of(values, size, scratch.take<Sum<double>>(size + 1));
    };
    const SortedValues inside = part(true);
    return HolmSet(inside, part(false)).check(context).inside == 0;
  }

 private:
  void add_exact(const double* given, size_t rows, unsigned char* out, Context& context) const {
    const FlagScope flags;
    const size_t n = plan_.size;
    Scratch scratch(context.memory);
    double *scaled = scratch.take<double>(rows * n), *sorted = scratch.take<double>(rows * n);
    auto* sums = scratch.take<Sum<double>>(n + 1);
    rescale_holm_(given, rows * n, scaled);
    if (rows >= lane_count / 4 && n <= medium_holm_size) {
      for_each_lane_block(scaled, sorted, rows, n, context, [n](auto* columns, auto* results) {
        sort_lanes(std::copy_n(columns, n, results) - n, n);
      });
    } else {
      std::copy_n(scaled, rows * n, sorted);
      double* spare = scratch.take<double>(n);
      for (size_t at = 0; at < rows * n; at += n) sort(sorted + at, spare, n, context);
    }
    for (size_t at = 0; at < rows * n; at += n) {
      size_t omitted = 0;  // they are zeros, and so come first
      for (size_t j = at; evalues_.nan_policy == NanPolicy::omit && j < at + n; ++j)
        omitted += std::isnan(given[j]);
      const auto all = SortedValues::of(sorted + at + omitted, n - omitted, sums);
      if (const size_t found = holm_discoveries(all, context)) {
        const double least = all.values[all.size - found];
        for (size_t j = at; j < at + n; ++j) out[j] |= scaled[j] >= least;
      }
    }
  }

  Measures measures(const double* given, const double* adjusted, Scratch& scratch,
                    Context& context) const {
    const size_t n = plan_.size;
    double *weighted = scratch.take<double>(n), *scaled = scratch.take<double>(n);
    const double* weights = weights_among_present(given, scratch, context);
    Rescaler(evalues_.log, per_threshold_, 1)(adjusted, n, scaled);
    // A cap this high can lower only a product whose weight is under 1e-300.
    Rescaler(evalues_.log, per_threshold_, 1e300)(given, n, weighted);
    context.each(n, [&](size_t j) { weighted[j] = lesser(weighted[j] * weights[j], 1.0); });
    return {weighted, scaled, n};
  }

  // Omitted hypotheses pass their weight on.
  const double* weights_among_present(const double* given, Scratch& scratch,
                                      Context& context) const {
    const size_t n = plan_.size;
    const auto is_omitted = [this](double x) { return evalues_.is_omitted(x); };
    if (std::none_of(given, given + n, is_omitted)) return plan_.network.weights.data();
    auto* present = scratch.take<unsigned char>(n);
    for (size_t j = 0; j < n; ++j) present[j] = !is_omitted(given[j]);
    double* weights = scratch.take<double>(n);
    restrict_to(plan_, present, weights, nullptr, context);
    return weights;
  }

  const Plan& plan_;
  const Evalues& evalues_;
  double alpha_;
  Wide per_threshold_;
  bool is_exact_;
  Rescaler rescale_holm_;
};

// Writes whether each hypothesis is rejected, with either error rate at most alpha.
inline void reject_batch(const Plan& plan, const Evalues& evalues, double alpha, ErrorRate rate,
                         unsigned char* out, Context& context) {
  if (rate == ErrorRate::family_wise) return reject_batch(plan, evalues, alpha, out, context);
  const FdrRule rule(plan, evalues, alpha);
  for_each_chunk(plan, evalues.rows, context, [&](size_t offset, size_t rows, Context& thread) {
    rule.decide(evalues.values + offset, rows, out + offset, thread);
  });
}

inline bool controls_fdr(const Plan& plan, const Evalues& evalues, const double* adjusted,
                         const unsigned char* rejected, const unsigned char* subset, double alpha,
                         Context& context) {
  return FdrRule(plan, evalues, alpha).allows(adjusted, rejected, subset, context);
}

}  // namespace eclosed::ECLOSED_ISA
