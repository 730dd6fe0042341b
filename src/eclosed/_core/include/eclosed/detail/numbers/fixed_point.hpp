// Unsigned integers of 128 bits, in which a flow is added and subtracted without any rounding.
#pragma once

#include "../base/config.hpp"

namespace eclosed::ECLOSED_ISA {

struct Amount {
  std::uint64_t high, low;

  static constexpr Amount unlimited() { return {~std::uint64_t{0}, ~std::uint64_t{0}}; }

  // Rounds down. x must be from 0 to 2^127.
  static Amount from(double x) {
    const auto high = static_cast<std::uint64_t>(x * 0x1p-64);
    return {high, static_cast<std::uint64_t>(x - static_cast<double>(high) * 0x1p64)};
  }
  double to_double() const { return static_cast<double>(high) * 0x1p64 + static_cast<double>(low); }

  bool is_zero() const { return (high | low) == 0; }

  Amount& operator+=(Amount other) {
    low += other.low;
    high += other.high + (low < other.low);
    return *this;
  }
  Amount& operator-=(Amount other) {
    high -= other.high + (low < other.low);
    low -= other.low;
    return *this;
  }
  friend bool operator<(Amount a, Amount b) {
    return a.high < b.high || (a.high == b.high && a.low < b.low);
  }
};

}  // namespace eclosed::ECLOSED_ISA
