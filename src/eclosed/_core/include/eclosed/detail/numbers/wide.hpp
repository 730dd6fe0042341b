// A double whose exponent cannot overflow or underflow.
#pragma once

#include <cmath>
#include <type_traits>

#include "../base/config.hpp"

namespace eclosed::ECLOSED_ISA {

// The number mantissa * 2^(512 scale), with 2^-256 <= |mantissa| < 2^256.
//
// Rescaling by a power of two is exact, so an operation that stays in range on doubles gives the
// same bits here. Where doubles give NaN, this type defines 0 * inf = 0 and inf - inf = 0.
struct Wide {
  double mantissa;  // 0 for zero, and +-1 for an infinity
  double scale;     // a whole number; -inf for zero, and +inf for an infinity

  Wide() = default;
  Wide(double x) : Wide(std::isinf(x) ? Wide(x, infinity) : Wide(x, 0)) {}
  Wide(double m, double s) : mantissa(m), scale(s) {
    if (m == 0) {
      mantissa = 0;
      scale = -infinity;
    } else if (s == infinity || std::fabs(m) >= 0x1p256 || std::fabs(m) < 0x1p-256) {
      *this = rescaled(m, s);
    }
  }

  friend Wide operator+(Wide a, Wide b) {
    const Wide major_term = a.scale > b.scale ? a : b, minor_term = a.scale > b.scale ? b : a;
    const bool level = a.scale == b.scale;
    if (!level && major_term.scale - minor_term.scale > 1) return major_term;
    return {major_term.mantissa + minor_term.mantissa * (level ? 1 : 0x1p-512), major_term.scale};
  }
  friend Wide operator-(Wide a, Wide b) {
    b.mantissa = -b.mantissa;
    return a + b;
  }
  friend Wide operator*(Wide a, Wide b) { return {a.mantissa * b.mantissa, a.scale + b.scale}; }
  // The divisor must be finite and not zero.
  friend Wide operator/(Wide a, Wide b) { return {a.mantissa / b.mantissa, a.scale - b.scale}; }
  Wide& operator+=(Wide other) { return *this = *this + other; }

  friend bool operator<(Wide a, Wide b) {
    if (a.scale == b.scale) return a.mantissa < b.mantissa;
    return a.scale < b.scale ? b.mantissa > 0 : a.mantissa < 0;
  }
  friend bool operator>(Wide a, Wide b) { return b < a; }
  friend bool operator<=(Wide a, Wide b) { return !(b < a); }
  friend bool operator>=(Wide a, Wide b) { return !(a < b); }
  friend bool operator==(Wide a, Wide b) { return a.mantissa == b.mantissa && a.scale == b.scale; }
  friend bool operator!=(Wide a, Wide b) { return !(a == b); }

 private:
  // This case is rare, and inlining it everywhere would add much to the time to compile.
  ECLOSED_OUTLINE static Wide rescaled(double m, double s) {
    Wide x;
    x.mantissa = s == infinity ? std::copysign(1.0, m) : m;
    x.scale = s;
    for (; std::fabs(x.mantissa) >= 0x1p256; ++x.scale) x.mantissa *= 0x1p-512;
    for (; std::fabs(x.mantissa) < 0x1p-256; --x.scale) x.mantissa *= 0x1p512;
    return x;
  }
};

// The nearest double.
inline double narrow(double x) { return x; }
inline double narrow(Wide x) {
  if (x.scale == 0) return x.mantissa;
  return std::ldexp(x.mantissa, 512 * static_cast<int>(std::fmin(std::fmax(x.scale, -4.0), 4.0)));
}

template <class T>
T from_wide(Wide x) {
  if constexpr (std::is_same_v<T, Wide>) {
    return x;
  } else {
    return narrow(x);
  }
}

}  // namespace eclosed::ECLOSED_ISA
