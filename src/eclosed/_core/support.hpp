// Helpers for the bindings that cannot be written in Cython.
#pragma once

#include <eclosed/detail/closure/discoveries.hpp>
#include <eclosed/detail/closure/pvalues.hpp>
#include <eclosed/detail/closure/restriction.hpp>
#include <eclosed/detail/items/drift.hpp>
#include <eclosed/detail/items/limits.hpp>
#include <eclosed/detail/items/testing.hpp>
#include <eclosed/detail/monitoring.hpp>
#include <eclosed/detail/ragged.hpp>
#include <eclosed/detail/rows/columns.hpp>
#include <eclosed/detail/rows/planned_betting.hpp>
#include <eclosed/detail/sorting/grouping.hpp>
#include <eclosed/eclosed.hpp>
#include <thread>

#define ECLOSED_QUOTE(x) #x
#define ECLOSED_TEXT(x) ECLOSED_QUOTE(x)

namespace eclosed::ECLOSED_ISA {

inline constexpr const char* build_name = ECLOSED_TEXT(ECLOSED_ISA);

#if defined(__clang__)
inline constexpr const char* compiler =
    "Clang " ECLOSED_TEXT(__clang_major__) "." ECLOSED_TEXT(__clang_minor__);
#elif defined(__GNUC__)
inline constexpr const char* compiler = "GCC " __VERSION__;
#elif defined(_MSC_VER)
inline constexpr const char* compiler = "MSVC " ECLOSED_TEXT(_MSC_VER);
#else
inline constexpr const char* compiler = "unknown";
#endif

// Python has no workspace to pass in, so one call hands its memory on to the next. Fresh pages from
// the operating system cost up to a third of a call.
class RecyclingCall : public Call {
 public:
  RecyclingCall() { swap_with_spare(); }
  ~RecyclingCall() {
    if (memory.size() <= most_kept) swap_with_spare();
  }

  static void release() { RecyclingCall().memory = {}; }

 private:
  static constexpr size_t most_kept = size_t{64} << 20;
  static inline std::atomic<bool> busy{false};
  static inline Workspace& spare = *new Workspace;  // never destroyed, for daemon threads

  // It never waits, so a `fork` while another thread is in here cannot hang the child.
  void swap_with_spare() {
    if (busy.exchange(true, std::memory_order_acquire)) return;
    std::swap(memory, spare);
    busy.store(false, std::memory_order_release);
  }
};

// Before Python 3.14, a daemon thread that asks for the GIL at shutdown is ended by unwinding its
// stack, and a `catch (...)` on the way would abort the process. So a callback that takes the GIL
// is wrapped in this, and its thread waits for the process to end instead, as it does from 3.14.
template <auto callback, class... Arguments>
int without_unwinding(Arguments... arguments) {
  struct WaitIfUnwound {
    bool returned = false;
    ~WaitIfUnwound() {
      while (!returned) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } guard;
  const int result = callback(arguments...);
  guard.returned = true;
  return result;
}
#define ECLOSED_WITHOUT_UNWINDING(callback) eclosed::ECLOSED_ISA::without_unwinding<callback>

// The exception being handled, if it is an `Error`.
inline const Error* current_error() {
  try {
    throw;
  } catch (const Error& error) {
    static thread_local std::optional<Error> copy;  // MSVC destroys a rethrown object here
    return &copy.emplace(error);
  } catch (...) {
    return nullptr;
  }
}

inline bool out_of_memory() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return true;
  } catch (const std::length_error&) {
    return true;
  } catch (...) {
    return false;
  }
}

}  // namespace eclosed::ECLOSED_ISA
