// Converts between the caller's e-values, which may be logs or missing, and the plain non-negative
// numbers on which the algorithms run. It takes one pass each way.
#pragma once

#include "../base/error.hpp"
#include "../numbers/elementary.hpp"
#include "../numbers/wide_lanes.hpp"
#include "../runtime/context.hpp"
#include "nested.hpp"

namespace eclosed::ECLOSED_ISA {

enum class NanPolicy {
  raise,  // NaN is an error
  omit,   // the hypothesis leaves its family
  zero,   // the hypothesis stays, with an e-value of 0
};

// The decision rule: reject where e* >= threshold(alpha). All-or-nothing e-values land exactly on
// 1 / alpha, and the slack keeps rounding from deciding them.
template <class T>
T threshold(double alpha) {
  if (!(0 < alpha && alpha <= 1))
    throw Error(Fault::alpha, "alpha is {value}; it must be in (0, 1]", alpha);
  return T(1 - 1e-10) / T(alpha);
}

// The least adjusted value that is rejected, on the linear or the log scale.
inline double threshold_on_scale(double alpha, bool log) {
  const Wide bar = threshold<Wide>(alpha);
  return log ? log_wide(bar) : narrow(bar);
}

// Whether low <= x <= high for every x, or with `magnitude` for every |x|. Non-negative doubles
// order as their bits do, and NaN and negative numbers have larger bits than any of them.
template <bool magnitude = false>
bool all_within(const double* x, size_t n, double low, double high) {
  const std::uint64_t least = bits_of(low), most = bits_of(high);
  std::uint64_t signs = 0;
  for (size_t i = 0; i < n; ++i) {
    const std::uint64_t bits = bits_of(magnitude ? std::fabs(x[i]) : x[i]);
    signs |= (bits - least) | (most - bits);
  }
  return signs >> 63 == 0;
}

// |x| as an integer, which compares as |x| does, and is larger still for NaN.
ECLOSED_INLINE std::int64_t size_bits(double x) { return bit_cast<std::int64_t>(std::fabs(x)); }

inline bool has_finite_log_past(double limit, const double* logs, size_t count) {
  std::int64_t found = 0;
  for (size_t i = 0; i < count; ++i) {
    const std::int64_t size = size_bits(logs[i]);
    found |= std::int64_t{size > size_bits(limit)} & std::int64_t{size < size_bits(infinity)};
  }
  return found != 0;
}

inline Error bad_evalue(double value, size_t family, size_t hypothesis) {
  return {Fault::evalue, "the e-value of hypothesis {column} in family {row} is {value}", value,
          family, hypothesis};
}

// The caller's e-values: `rows` families of `n`, one after another.
struct Evalues {
  const double* values;
  size_t rows, n;
  bool log;
  NanPolicy nan_policy;
  bool clips_logs = false;  // whether logs past the range of doubles may be read as its ends

  static constexpr size_t block = 512;  // values that are checked together, and stay in cache

  // Throws for the first bad value, if there is one.
  void check() const {
    if (log ? all_within<true>(values, rows * n, 0, infinity)
            : all_within(values, rows * n, 0, infinity))
      return;
    for (size_t at = 0; at < rows * n; ++at) {
      if (is_bad(values[at])) throw bad_evalue(values[at], at / n, at % n);
    }
  }

  bool is_omitted(double x) const { return nan_policy == NanPolicy::omit && std::isnan(x); }

  // At most one block of plain values: `given` itself if it will serve, and otherwise `buffer`.
  template <class T>
  const T* read_block(const double* given, size_t count, T* buffer) const {
    if constexpr (std::is_same_v<T, double>) {
      if (!log && all_within(given, count, 0, infinity)) return given;
      if (!log) {
        read_linear(given, count, buffer);
        return buffer;
      }
      if (all_within<true>(given, count, 0, exp_range)) {
        exp_each(given, count, buffer);
        return buffer;
      }
      read_logs(given, count, buffer);
    } else {
      for (size_t i = 0; i < count; ++i) buffer[i] = read_wide(given[i]);
    }
    return buffer;
  }

  // Logs for `WideLanes::from_logs`, in `given` or in `buffer`; or null if any is too large for
  // that.
  const double* read_wide_logs(const double* given, size_t count, double* buffer) const {
    if (all_within<true>(given, count, 0, WideLanes::log_range)) return given;
    if (has_finite_log_past(WideLanes::log_range, given, count)) return nullptr;
    replace_missing_logs(given, count, buffer);
    return buffer;
  }

  // Makes adjusted logs final. Unless the graph is nested, none is above its own log, though exp
  // and log may round upward.
  void finish_logs(const Plan& plan, const double* given, double* out, size_t count) const {
    if (!plan.nested && nan_policy == NanPolicy::raise) {
      for (size_t i = 0; i < count; ++i) out[i] = lesser(double{given[i]}, double{out[i]});
    } else if (!plan.nested) {
      for (size_t i = 0; i < count; ++i)
        out[i] = lesser(replace_nan(given[i], -infinity), double{out[i]});
    }
    mark_omitted(given, out, count);
  }

  // The same for any number of values. `buffer` is untouched if it is not returned.
  template <class T>
  const T* read(const double* given, size_t count, T* buffer, Context& context) const {
    size_t done = 0;
    const auto step = [&] { return (std::min)(block, count - done); };
    if constexpr (std::is_same_v<T, double>) {
      if (!log) {
        for (; done < count && all_within(given + done, step(), 0, infinity); done += block) {
          context.tick(block);
        }
        if (done >= count) return given;
      }
    }
    for (done = 0; done < count; done += block) {
      const T* plain = read_block(given + done, step(), buffer + done);
      if (log && attempt_failed<T>()) break;
      if (plain != buffer + done) std::copy_n(plain, step(), buffer + done);
      context.tick(block);
    }
    return buffer;
  }

  // The same for whole families, ready for the algorithms of `plan`.
  template <class T>
  const T* read_families(const Plan& plan, const double* given, size_t count, T* buffer,
                         Context& context) const {
    const T* e = read(given, count * n, buffer, context);
    if (plan.nested && nan_policy == NanPolicy::omit && e == buffer && !attempt_failed<T>()) {
      for (size_t at = 0; at < count * n; at += n)
        replace_omitted(plan, given + at, buffer + at, context);
    }
    return e;
  }

  template <class T>
  double write_one(T value) const {
    return log ? log_wide(value) : narrow(value);
  }

  // Puts the adjusted values of `given` on the caller's scale. Doubles are adjusted in `out`
  // itself, so for them `adjusted` must be `out`.
  template <class T>
  void write(const Plan& plan, const T* adjusted, const double* given, double* out, size_t count,
             Context& context) const {
    for (size_t done = 0; done < count; done += block) {
      write_block(plan, adjusted + done, given + done, out + done, (std::min)(block, count - done));
      context.tick(block);
    }
  }

 private:
  bool is_bad(double x) const {
    return std::isnan(x) ? nan_policy == NanPolicy::raise : !log && x < 0;
  }

  // The loops below work on bits, so that they have no branches and raise no flag on NaN.
  static ECLOSED_INLINE bool is_nan(double x) { return size_bits(x) > size_bits(infinity); }
  static ECLOSED_INLINE double where_bits(bool condition, double a, double b) {
    const std::uint64_t mask = 0 - static_cast<std::uint64_t>(condition);
    return bit_cast<double>((bits_of(a) & mask) | (bits_of(b) & ~mask));
  }
  static ECLOSED_INLINE double replace_nan(double x, double replacement) {
    return where_bits(is_nan(x), replacement, x);
  }

  // An omitted hypothesis is read as infinite, so that no least intersection includes it.
  double missing_value() const { return nan_policy == NanPolicy::omit ? infinity : 0; }

  void read_linear(const double* given, size_t count, double* out) const {
    const double missing = nan_policy == NanPolicy::raise ? -1 : missing_value();
    for (size_t i = 0; i < count; ++i) out[i] = replace_nan(given[i], missing) + 0.0;  // not -0
    if (!all_within(out, count, 0, infinity)) check();
  }

  void replace_missing_logs(const double* given, size_t count, double* out) const {
    if (nan_policy == NanPolicy::raise && !all_within<true>(given, count, 0, infinity)) check();
    const double missing = nan_policy == NanPolicy::omit ? infinity : -infinity;
    for (size_t i = 0; i < count; ++i) out[i] = replace_nan(given[i], missing);
  }

  void read_logs(const double* given, size_t count, double* out) const {
    replace_missing_logs(given, count, out);
    if (!clips_logs && has_finite_log_past(exp_range, out, count)) return signal_range_error();
    transform(out, count, out, [](auto x) {
      using P = decltype(x);
      const P low = P{} - exp_range, high = P{} + exp_range,
              inside = x < low    ? low
                       : x > high ? high
                                  : x;
      const P value = exp_in_range(inside);
      return x < low ? P{} : x > high ? P{} + infinity : value;
    });
  }

  Wide read_wide(double x) const {
    if (is_bad(x)) check();
    if (std::isnan(x)) return missing_value();
    return log ? exp_wide(x) : Wide(x);
  }

  template <class T>
  void write_block(const Plan& plan, const T* adjusted, const double* given, double* out,
                   size_t count) const {
    if constexpr (std::is_same_v<T, double>) {
      if (log) take_logs(out, count);
    } else {
      for (size_t i = 0; i < count; ++i) out[i] = write_one(adjusted[i]);
    }
    if (log) return finish_logs(plan, given, out, count);
    mark_omitted(given, out, count);
  }

  void mark_omitted(const double* given, double* out, size_t count) const {
    if (nan_policy != NanPolicy::omit) return;
    for (size_t i = 0; i < count; ++i) out[i] = where_bits(is_nan(given[i]), given[i], out[i]);
  }

  static void take_logs(double* values, size_t count) {
    if (all_within(values, count, 0x1p-1000, 0x1p1023)) return log_each(values, count, values);
    transform(values, count, values, [](auto x) {
      using P = decltype(x);
      const P zero{}, one = zero + 1.0, infinite = zero + infinity,
                      smallest = zero + (std::numeric_limits<double>::min)();
      const P finite = x > zero ? (x < infinite ? x : one) : one;
      const P found = log_in_range(finite * (finite < smallest ? zero + 0x1p64 : one),
                                   finite < smallest ? zero - 64.0 : zero);
      return x > zero ? (x < infinite ? found : infinite) : -infinite;
    });
  }
};

}  // namespace eclosed::ECLOSED_ISA
