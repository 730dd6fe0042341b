// Follows one e-process E_j for each hypothesis, look by look. With C the closure, max the running
// maximum and A an adjuster, each guarantee reports:
//
//   anytime-valid  C(E)            always-valid  max C(E)        post-hoc  A(max C(E))
//   independent    C(max E)        local         C(A(max E))
//
// A look costs one closure. Every value is a log.
#pragma once

#include "batch.hpp"
#include "closure/adjusters.hpp"

namespace eclosed::ECLOSED_ISA {

// The bindings and the C table mirror this order.
enum class Guarantee {
  always_valid,
  anytime_valid,
  post_hoc,
  local,
  independent_at_pareto_level,  // valid only if alpha is the Pareto level for the error rate
};

// What a monitor remembers, in arrays that it does not own. Each has one entry for each hypothesis.
struct MonitorState {
  std::int64_t looks;
  double* current;  // the processes
  double* peaks;    // the running maxima that the guarantee needs
  double* adjusted;
  std::int64_t* rejected_at;  // the first look, from 1, at or above the threshold; 0 for none
};

// A caller's own adjuster. It replaces logs by their adjusted logs, and returns 0 to stop the call.
struct CustomAdjuster {
  int (*apply)(void* state, double* logs, size_t count) = nullptr;
  void* state = nullptr;
};

class MonitorRule {
 public:
  MonitorRule(const Plan& plan, double alpha, Guarantee guarantee, Adjuster adjuster,
              CustomAdjuster custom = {})
      : plan_(plan),
        log_threshold_(log_wide(threshold<Wide>(alpha))),
        guarantee_(guarantee),
        adjuster_(adjuster),
        custom_(custom) {}

  // Sets the state before the first look, with every process at 1.
  void start(MonitorState& state, Context& context) const {
    const FlagScope flags;
    state.looks = 0;
    std::fill_n(state.current, plan_.size, 0.0);
    std::fill_n(state.peaks, plan_.size, -infinity);
    std::fill_n(state.rejected_at, plan_.size, 0);
    report(state.current, 1, state.peaks, state.adjusted, context);
  }

  // Takes each row of `looks`, in which an omitted value means no new data. If `trace` is not null,
  // it receives the adjusted values at every look. The state changes only if the call succeeds.
  void advance(MonitorState& state, const Evalues& looks, bool increments, double* trace,
               Context& context) const {
    looks.check();
    const FlagScope flags;
    const size_t n = plan_.size, step = chunk_values / (n + 1) + 1;
    Scratch scratch(context.memory);
    MonitorState next{0, scratch.take<double>(n), scratch.take<double>(n), scratch.take<double>(n),
                      scratch.take<std::int64_t>(n)};
    double* paths = scratch.take<double>(step * n);
    double* adjusted = scratch.take<double>(step * n);
    copy(state, next);
    for (size_t first = 0; first < looks.rows; first += step) {
      const size_t rows = (std::min)(step, looks.rows - first);
      follow(looks.values + first * n, rows, looks.log, increments, next.current, paths);
      report(paths, rows, next.peaks, adjusted, context);
      record(adjusted, rows, next);
      if (trace) std::copy_n(adjusted, rows * n, trace + first * n);
    }
    copy(next, state);
  }

  bool is_rejected(const MonitorState& state, size_t j) const {
    const bool permanent = guarantee_ != Guarantee::anytime_valid;
    return state.rejected_at[j] > 0 && (permanent || state.adjusted[j] >= log_threshold_);
  }

 private:
  static constexpr size_t chunk_values = 8192;

  void copy(const MonitorState& from, MonitorState& to) const {
    to.looks = from.looks;
    std::copy_n(from.current, plan_.size, to.current);
    std::copy_n(from.peaks, plan_.size, to.peaks);
    std::copy_n(from.adjusted, plan_.size, to.adjusted);
    std::copy_n(from.rejected_at, plan_.size, to.rejected_at);
  }

  // Writes each process's log at each look to `paths`, and leaves the last in `current`.
  void follow(const double* given, size_t rows, bool log, bool increments, double* current,
              double* paths) const {
    const size_t n = plan_.size;
    if (!log) given = logs_of(given, rows * n, paths);
    for (size_t at = 0; at < rows * n; at += n) {
      for (size_t j = 0; j < n; ++j) {
        const double value = given[at + j], total = increments ? current[j] + value : value;
        if (!std::isnan(value)) current[j] = std::isnan(total) ? -infinity : total;  // 0 * inf is 0
        paths[at + j] = current[j];
      }
    }
  }

  static const double* logs_of(const double* values, size_t count, double* logs) {
    if (all_within(values, count, 0x1p-1000, 0x1p1000)) {
      log_each(values, count, logs);
    } else {
      for (size_t i = 0; i < count; ++i) {
        logs[i] = std::isnan(values[i]) ? values[i] : log_wide(values[i]);
      }
    }
    return logs;
  }

  // The table at the top of this file.
  void report(const double* paths, size_t rows, double* peaks, double* out,
              Context& context) const {
    const size_t n = plan_.size;
    const auto close = [&] {
      adjust_batch(plan_, {out, rows, n, true, NanPolicy::raise}, out, context);
    };
    const bool closes_last =
        guarantee_ == Guarantee::local || guarantee_ == Guarantee::independent_at_pareto_level;
    std::copy_n(paths, rows * n, out);
    if (!closes_last) close();
    if (guarantee_ == Guarantee::anytime_valid) return;
    for (size_t at = 0; at < rows * n; at += n) {
      for (size_t j = 0; j < n; ++j) out[at + j] = peaks[j] = greater(peaks[j], out[at + j]);
    }
    if (guarantee_ == Guarantee::post_hoc || guarantee_ == Guarantee::local) shrink(out, rows * n);
    if (closes_last) close();
  }

  void shrink(double* maxima, size_t count) const {
    for (size_t i = 0; i < count; ++i) {
      maxima[i] = greater(maxima[i], 0.0);
      if (!custom_.apply) maxima[i] = log_adjusted_maximum(adjuster_, maxima[i]);
    }
    if (custom_.apply && !custom_.apply(custom_.state, maxima, count)) throw Interrupted{};
  }

  void record(const double* adjusted, size_t rows, MonitorState& state) const {
    const size_t n = plan_.size;
    for (size_t row = 0; row < rows; ++row) {
      ++state.looks;
      for (size_t j = 0; j < n; ++j) {
        const bool first = state.rejected_at[j] == 0 && adjusted[row * n + j] >= log_threshold_;
        if (first) state.rejected_at[j] = state.looks;
      }
    }
    std::copy_n(adjusted + (rows - 1) * n, n, state.adjusted);
  }

  const Plan& plan_;
  double log_threshold_;
  Guarantee guarantee_;
  Adjuster adjuster_;
  CustomAdjuster custom_;
};

}  // namespace eclosed::ECLOSED_ISA
