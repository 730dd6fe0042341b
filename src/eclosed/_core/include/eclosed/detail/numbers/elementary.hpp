// exp and log, accurate to a few units in the last place.
//
// The C library's versions give different bits on different processors, and do not vectorise.
#pragma once

#include <cstring>
#include <initializer_list>

#include "lanes.hpp"
#include "wide.hpp"

namespace eclosed::ECLOSED_ISA {

template <class To, class From>
ECLOSED_INLINE To bit_cast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

ECLOSED_INLINE std::uint64_t bits_of(double x) { return bit_cast<std::uint64_t>(x); }

// log 2 in two parts; the first has 32 bits, so that its multiples are exact.
inline constexpr double log2_high = 0x1.62e42feep-1, log2_low = 0x1.a39ef35793c76p-33;
inline constexpr double log_2 = log2_high + log2_low;

// Adding this rounds to a whole number, and leaves that number in the low bits.
inline constexpr double rounding_shift = 0x1.8p52;

// The largest |x| that `exp_in_range` takes.
inline constexpr double exp_range = 700;

// The next three take a double, or a register of them. This is the integer type of the same shape.
template <class P>
using BitsOf = std::conditional_t<std::is_same_v<P, double>, std::uint64_t, Register<double>::bits>;

// exp(x) / 2^n for the whole number n nearest x / log 2, by Taylor's series.
template <class P>
ECLOSED_INLINE P exp_remainder(P x, P n) {
  const P r = (x - n * log2_high) - n * log2_low, r2 = r * r;
  P even = P{} + 1 / 479001600.0, odd = P{} + 1 / 6227020800.0;
  for (double c : {1 / 3628800.0, 1 / 40320.0, 1 / 720.0, 1 / 24.0, 1 / 2.0}) even = even * r2 + c;
  for (double c : {1 / 39916800.0, 1 / 362880.0, 1 / 5040.0, 1 / 120.0, 1 / 6.0}) {
    odd = odd * r2 + c;
  }
  return 1.0 + (r + r2 * (even + r * odd));
}

template <class P>
ECLOSED_INLINE P exp_in_range(P x) {
  const P rounded = x * (1 / log_2) + rounding_shift;
  const P remainder = exp_remainder(x, rounded - rounding_shift);
  return bit_cast<P>(bit_cast<BitsOf<P>>(remainder) + (bit_cast<BitsOf<P>>(rounded) << 52));
}

// log(x 2^shift) for a positive normal x, by the series of 2 atanh((m - 1) / (m + 1)).
template <class P>
ECLOSED_INLINE P log_in_range(P x, P shift = P{}) {
  constexpr std::uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
  const auto bits = bit_cast<BitsOf<P>>(x), exponent = (bits + (one - root_half)) >> 52;
  const P m = bit_cast<P>(bits - (exponent << 52) + one);  // near 1
  const P n = (bit_cast<P>(exponent + bits_of(rounding_shift)) - (rounding_shift + 1023)) + shift;
  const P s = (m - 1.0) / (m + 1.0), z = s * s, z2 = z * z;
  P even = P{} + 2 / 19.0, odd = P{} + 2 / 21.0;
  for (double c : {2 / 15.0, 2 / 11.0, 2 / 7.0, 2 / 3.0}) even = even * z2 + c;
  for (double c : {2 / 17.0, 2 / 13.0, 2 / 9.0, 2 / 5.0}) odd = odd * z2 + c;
  return n * log2_high + (2.0 * s + (s * z * (even + z * odd) + n * log2_low));
}

// Sets out[i] = function(x[i]), where `function` takes doubles and registers. `out` may be `x`.
template <class Function>
ECLOSED_INLINE void transform(const double* x, size_t count, double* out, Function function) {
  using V = Lanes<double>;
  size_t i = 0;
  for (; i + lane_count <= count; i += lane_count) {
    const V values = V::load(x + i);
    V::zip(values, values, [&](auto part, auto) { return function(part); }).store(out + i);
  }
  for (; i < count; ++i) out[i] = function(x[i]);
}

inline void exp_each(const double* x, size_t count, double* out) {
  transform(x, count, out, [](auto part) { return exp_in_range(part); });
}
inline void log_each(const double* x, size_t count, double* out) {
  transform(x, count, out, [](auto part) { return log_in_range(part); });
}

// exp of anything but NaN.
inline Wide exp_wide(double x) {
  if (x == -infinity) return 0.0;
  // For so large an x, the mantissa matters less than the rounding error of x itself.
  if (std::fabs(x) > 0x1p50) return {1, std::round(x / (512 * log_2))};
  const double n = (x * (1 / log_2) + rounding_shift) - rounding_shift,
               scale = (n / 512 + rounding_shift) - rounding_shift;
  const double power = bit_cast<double>((bits_of(n - 512 * scale + rounding_shift) + 1023) << 52);
  return {exp_remainder(x, n) * power, scale};
}

// log of anything that is not negative.
inline double log_wide(Wide x) {
  if (std::isinf(x.scale)) return x.scale;
  if (std::fabs(x.scale) < 0x1p60) return log_in_range(x.mantissa, 512 * x.scale);
  const double size = std::fabs(x.scale) * (512 * log_2);
  return std::copysign(std::fmin(size, (std::numeric_limits<double>::max)()), x.scale);
}

}  // namespace eclosed::ECLOSED_ISA
