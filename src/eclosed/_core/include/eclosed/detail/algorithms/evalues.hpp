// Converts between the caller's e-values, which may be logs or missing, and the plain non-negative
// numbers on which the algorithms run. It takes one pass each way.
#pragma once

#include "../base/error.hpp"
#include "../numbers/elementary.hpp"
#include "../numbers/lanes.hpp"
#include "../runtime/context.hpp"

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

// The caller's e-values: `rows` families of `n`, one after another.
struct Evalues {
  const double* values;
  size_t rows, n;
  bool log;
  NanPolicy nan_policy;

  static constexpr size_t block = 512;  // values that are checked together, and stay in cache

  // Throws for the first bad value, if there is one.
  void check() const {
    for (size_t at = 0; at < rows * n; ++at) {
      if (!is_bad(values[at])) continue;
      throw Error(Fault::evalue, "the e-value of hypothesis {column} in family {row} is {value}",
                  values[at], at / n, at % n);
    }
  }

  bool is_omitted(double x) const { return nan_policy == NanPolicy::omit && std::isnan(x); }

  // At most one block of plain values: `given` itself if it will serve, and otherwise `buffer`.
  template <class T>
  const T* read_block(const double* given, size_t count, T* buffer) const {
    if constexpr (std::is_same_v<T, double>) {
      if (!log && all_within(given, count, 0, infinity)) return given;
      if (log && all_within<true>(given, count, 0, exp_range)) {
        for (size_t i = 0; i < count; ++i) buffer[i] = exp_in_range(given[i]);
        return buffer;
      }
    }
    for (size_t i = 0; i < count; ++i) buffer[i] = read_one<T>(given[i]);
    return buffer;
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
      if (plain != buffer + done) std::copy_n(plain, step(), buffer + done);
      context.tick(block);
    }
    return buffer;
  }

  template <class T>
  double write_one(T value) const {
    return log ? log_wide(value) : narrow(value);
  }

  // Puts the adjusted values of `given` on the caller's scale. `adjusted` may be `out`.
  template <class T>
  void write(const T* adjusted, const double* given, double* out, size_t count,
             Context& context) const {
    for (size_t done = 0; done < count; done += block) {
      write_block(adjusted + done, given + done, out + done, (std::min)(block, count - done));
      context.tick(block);
    }
  }

 private:
  bool is_bad(double x) const {
    return std::isnan(x) ? nan_policy == NanPolicy::raise : !log && x < 0;
  }

  // An omitted hypothesis is read as infinite, so that no least intersection includes it.
  template <class T>
  T read_one(double x) const {
    if (is_bad(x)) check();
    if (std::isnan(x)) return is_omitted(x) ? infinity : 0.0;
    if (!log) return std::fabs(x);  // not -0
    if constexpr (std::is_same_v<T, Wide>) {
      return exp_wide(x);
    } else {
      if (std::fabs(x) <= exp_range) return exp_in_range(x);
      if (std::isfinite(x)) signal_range_error();
      return x < 0 ? 0.0 : infinity;
    }
  }

  template <class T>
  void write_block(const T* adjusted, const double* given, double* out, size_t count) const {
    if constexpr (std::is_same_v<T, double>) {
      if (log && nan_policy == NanPolicy::raise &&
          all_within(adjusted, count, 0x1p-1000, 0x1p1000)) {
        for (size_t i = 0; i < count; ++i) out[i] = lesser(given[i], log_in_range(adjusted[i]));
        return;
      }
      if (!log && adjusted == out && nan_policy != NanPolicy::omit) return;
    }
    for (size_t i = 0; i < count; ++i) {
      const double value = write_one(adjusted[i]);
      if (std::isnan(given[i])) {
        out[i] = is_omitted(given[i]) ? given[i] : value;
      } else {
        out[i] = log ? lesser(given[i], value) : value;  // exp and log may round upward
      }
    }
  }
};

}  // namespace eclosed::ECLOSED_ISA
