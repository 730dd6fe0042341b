// Runs a computation on doubles, and again on wide numbers if the doubles were not enough.
//
// The processor records every overflow, underflow and invalid operation in its status flags. If it
// records none, doubles have given exactly what wide numbers would. So results do not depend on
// which of the two ran, nor on which other families shared the attempt.
#pragma once

#include <cfenv>
#include <type_traits>

#include "wide.hpp"

namespace eclosed::ECLOSED_ISA {

#if defined(FE_OVERFLOW) && defined(FE_UNDERFLOW) && defined(FE_INVALID) && defined(FE_DIVBYZERO)
inline constexpr int range_flags = FE_OVERFLOW | FE_UNDERFLOW | FE_INVALID | FE_DIVBYZERO;
#else
inline constexpr int range_flags = 0;
#endif

inline bool range_error_seen() { return std::fetestexcept(range_flags) != 0; }

// Whether a run on T is certain to be repeated, and so may as well stop.
template <class T>
bool attempt_failed() {
  return std::is_same_v<T, double> && range_error_seen();
}

// Raises a flag by real arithmetic, which is much quicker than std::feraiseexcept.
inline void signal_range_error() {
  volatile double huge = 0x1p1000;
  huge = huge * huge;
}

// Starts a scope with clear flags, and puts the earlier ones back at its end.
class FlagScope {
 public:
  FlagScope() : raised_(range_error_seen()) {
    if (!raised_) return;
    std::fegetexceptflag(&saved_, range_flags);
    std::feclearexcept(range_flags);
  }
  FlagScope(const FlagScope&) = delete;
  FlagScope& operator=(const FlagScope&) = delete;
  ~FlagScope() {
    if (raised_) {
      std::fesetexceptflag(&saved_, range_flags);
    } else if (range_error_seen()) {
      std::feclearexcept(range_flags);
    }
  }

 private:
  bool raised_;
  std::fexcept_t saved_{};
};

// Calls through a pointer that the compiler cannot follow, so no arithmetic moves past the call.
template <class Work>
void call_opaquely(Work& work) {
  void (*volatile call)(Work&) = [](Work& target) { target(); };
  call(work);
}

// Some emulators, such as Valgrind, keep no status flags. Under them everything uses wide numbers.
inline bool flags_work() {
  static const bool working = [] {
    const FlagScope scope;
    signal_range_error();
    return range_error_seen();
  }();
  return working;
}

// Runs work(), which computes in doubles and must survive NaN, and says whether they were enough.
template <class Work>
bool fits_in_doubles(Work work) {
  if (!flags_work()) return false;
  const FlagScope scope;
  call_opaquely(work);
  return !range_error_seen();
}

// Calls work(0.0), then work(Wide(0.0)) if needed. The argument's type is the one to compute in.
// The second run must overwrite all that the first wrote.
template <class Work>
void with_enough_range(Work work) {
  if (fits_in_doubles([&work] { work(0.0); })) return;
  const FlagScope scope;
  work(Wide(0.0));
}

}  // namespace eclosed::ECLOSED_ISA
