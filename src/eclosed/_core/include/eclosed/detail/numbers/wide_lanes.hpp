// Sixteen non-negative numbers of any size, each held as mantissa * 2^exponent, with no branches.
//
// They offer only what the algorithms for small graphs need: sums, minima, and products with
// positive constants. Those change a mantissa so little in a few steps that it never needs
// rescaling. Scaling by a power of two is exact, so the results have the same bits as doubles or
// `Wide` give.
#pragma once

#include "elementary.hpp"
#include "lanes.hpp"

namespace eclosed::ECLOSED_ISA {

struct WideLanes {
  using V = Lanes<double>;

  // The largest finite |log| that these can hold.
  static constexpr double log_range = 0x1p40;
  static constexpr size_t most_steps = 64;

  V mantissa, exponent;  // zero and infinity have exponents near -+2^60

  WideLanes() = default;
  ECLOSED_INLINE WideLanes(const V& mantissa_, const V& exponent_)
      : mantissa(mantissa_), exponent(exponent_) {}
  ECLOSED_INLINE explicit WideLanes(double constant) {
    int power = 1;
    if (constant >= (std::numeric_limits<double>::min)()) {
      power = static_cast<int>(bits_of(constant) >> 52) - 1022;
      constant =
          bit_cast<double>(bits_of(constant) - (static_cast<std::uint64_t>(power - 1) << 52));
    } else if (constant > 0) {
      constant = 2 * std::frexp(constant, &power);
    }
    mantissa = constant > 0 ? constant : 1;
    exponent = power > 1024 ? endless : constant > 0 ? power - 1 : -endless;
  }

  // Each log must be infinite, or within `log_range`.
  static ECLOSED_INLINE WideLanes from_logs(const V& logs) {
    const V clamped = lesser(greater(logs, V(-endless)), V(endless));
    const V finite = where_less(greater(logs, 0.0 - logs), V(infinity), logs, V(0.0));
    const auto whole = [](const V& x) {
      return (x * (1 / log_2) + rounding_shift) - rounding_shift;
    };
    return {V::zip(finite, whole(finite), [](auto x, auto n) { return exp_remainder(x, n); }),
            whole(clamped)};
  }

  ECLOSED_INLINE V logs() const {
    const V found = V::zip(mantissa, exponent, [](auto x, auto n) { return log_in_range(x, n); });
    const V upper = where_less(exponent, V(endless / 2), found, V(infinity));
    return where_less(V(-endless / 2), exponent, upper, V(-infinity));
  }

  // Doubles that compare with `mantissa` of `unit` as these numbers compare with `unit`.
  ECLOSED_INLINE V in_units_of(const WideLanes& unit) const {
    const V gap = lesser(greater(exponent - unit.exponent, V(-widest_gap)), V(widest_gap));
    return mantissa * power_of_two(gap);
  }

  friend ECLOSED_INLINE WideLanes operator+(const WideLanes& a, const WideLanes& b) {
    const V top = greater(a.exponent, b.exponent);
    const V gap = greater(lesser(a.exponent, b.exponent) - top, V(-widest_gap));
    const V larger = where_less(a.exponent, b.exponent, b.mantissa, a.mantissa);
    const V smaller = where_less(a.exponent, b.exponent, a.mantissa, b.mantissa);
    return {larger + smaller * power_of_two(gap), top};
  }
  ECLOSED_INLINE WideLanes& operator+=(const WideLanes& other) { return *this = *this + other; }

  // `b` must be a positive constant.
  friend ECLOSED_INLINE WideLanes operator*(const WideLanes& a, const WideLanes& b) {
    return {a.mantissa * b.mantissa, a.exponent + b.exponent};
  }

  friend ECLOSED_INLINE WideLanes lesser(const WideLanes& a, const WideLanes& b) {
    return choose(a.in_units_of(b), b.mantissa, a, b);
  }
  friend ECLOSED_INLINE WideLanes greater(const WideLanes& a, const WideLanes& b) {
    return choose(a.in_units_of(b), b.mantissa, b, a);
  }

 private:
  static constexpr double endless = 0x1p60;
  static constexpr double widest_gap = 400;  // in exponents; past it, the smaller number is lost

  static ECLOSED_INLINE WideLanes choose(const V& x, const V& y, const WideLanes& if_less,
                                         const WideLanes& otherwise) {
    return {where_less(x, y, if_less.mantissa, otherwise.mantissa),
            where_less(x, y, if_less.exponent, otherwise.exponent)};
  }

  static ECLOSED_INLINE V power_of_two(const V& power) {
    return V::zip(power + (rounding_shift + 1023), power, [](auto biased, auto) {
      return bit_cast<decltype(biased)>(bit_cast<Register<double>::bits>(biased) << 52);
    });
  }
};

template <>
inline constexpr size_t width<WideLanes> = lane_count;

}  // namespace eclosed::ECLOSED_ISA
