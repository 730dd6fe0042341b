// What every fuzzer shares: choices made from its bytes, and a check that aborts.
#pragma once

#include <fuzzer/FuzzedDataProvider.h>

#include <cstdio>
#include <cstdlib>

inline void insist(bool condition, const char* file = __builtin_FILE(),
                   int line = __builtin_LINE()) {
  if (condition) return;
  std::fprintf(stderr, "%s:%d: this does not hold\n", file, line);
  std::abort();
}

class Choices {
 public:
  Choices(const uint8_t* bytes, size_t size) : source_(bytes, size) {}

  size_t pick(size_t most) { return source_.ConsumeIntegralInRange<size_t>(0, most); }
  double fraction() { return pick(1) ? pick(4) / 4.0 : source_.ConsumeProbability<double>(); }

  // Any bits at all.
  template <class T = double>
  T raw() {
    T value{};
    source_.ConsumeData(&value, sizeof value);
    return value;
  }

 private:
  FuzzedDataProvider source_;
};
