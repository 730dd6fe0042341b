// What an algorithm is handed besides its data: memory, threads, and a way to be stopped.
#pragma once

#include <atomic>
#include <chrono>
#include <future>
#include <system_error>
#include <vector>

#include "../numbers/range.hpp"
#include "memory.hpp"

namespace eclosed::ECLOSED_ISA {

// Thrown when an observer has asked for a stop.
struct Interrupted {};

// Told, on the calling thread and about twenty times a second, how many values are finished.
// It returns 0 to stop the call.
struct Observer {
  int (*notify)(void* state, size_t finished) = nullptr;
  void* state = nullptr;
};

// The part of a call that its threads share.
struct Progress {
  Observer observer;
  std::atomic<bool> stopped{false};
  std::atomic<size_t> values{0};   // in finished families
  std::atomic<size_t> targets{0};  // counted by the slow algorithms inside a family
};

// Hands out the numbers below `count`, each once, to any number of threads.
class Tasks {
 public:
  explicit Tasks(size_t count) : count_(count) {}
  bool next(size_t& task) {
    return (task = next_.fetch_add(1, std::memory_order_relaxed)) < count_;
  }

 private:
  size_t count_;
  std::atomic<size_t> next_{0};
};

class Context {
 public:
  Context(Workspace& memory_, Progress& progress_, size_t workers_, bool is_calling_thread = true)
      : memory(memory_),
        progress(progress_),
        workers(workers_),
        is_calling_thread_(is_calling_thread) {}

  Workspace& memory;
  Progress& progress;
  size_t workers;

  // Every long loop reports its work, in units of roughly one arithmetic step.
  void tick(size_t work) {
    spent_ += work;
    if (spent_ >= next_check_) check();
  }
  std::uint64_t spent() const { return spent_; }

  // Calls step(i) for every i below n, and ticks along the way.
  template <class Step>
  ECLOSED_INLINE void each(size_t n, Step step) {
    for (size_t start = 0; start < n; start += check_period) {
      const size_t end = (std::min)(n, start + check_period);
      for (size_t i = start; i < end; ++i) step(i);
      tick(end - start);
    }
  }

  // Runs work(context) on up to `most` threads, this one included. `work` should draw on shared
  // `Tasks`, since fewer threads may start. None outlives the call, which makes `fork` safe.
  template <class Work>
  void share(size_t most, Work work) {
    const auto call = [](void* own, Context& context) { (*static_cast<Work*>(own))(context); };
    share((std::min)(most, workers), call, &work);
  }

 private:
  // It takes a plain function, so that the threads' code and each work's are compiled once.
  ECLOSED_OUTLINE void share(size_t threads, void (*call)(void*, Context&), void* work) {
    if (threads <= 1) return call(work, *this);

    const auto guarded = [&](Context& context) {
      try {
        call(work, context);
      } catch (const Interrupted&) {
      } catch (...) {
        progress.stopped = true;
        throw;
      }
    };
    const auto help = [&] {
      const FlagScope flags;
      Workspace own;
      Context context(own, progress, 1, false);
      auto run = [&] { guarded(context); };
      call_opaquely(run);
      return range_error_seen();
    };

    std::vector<std::future<bool>> helpers;  // each waits for its thread when destroyed
    helpers.reserve(threads - 1);
    try {
      while (helpers.size() + 1 < threads) helpers.push_back(std::async(std::launch::async, help));
    } catch (const std::system_error&) {  // the threads that did start will do the work
    }
    Context alone(memory, progress, 1, is_calling_thread_);
    guarded(alone);
    for (auto& helper : helpers) {
      while (helper.wait_for(notify_period) == std::future_status::timeout) notify();
      if (helper.get()) signal_range_error();
    }
    if (progress.stopped) throw Interrupted{};
  }

  using Clock = std::chrono::steady_clock;
  static constexpr size_t check_period = size_t{1} << 16;
  static constexpr std::chrono::milliseconds notify_period{50};

  ECLOSED_OUTLINE void check() {
    next_check_ = spent_ + check_period;
    notify();
    if (progress.stopped.load(std::memory_order_relaxed)) throw Interrupted{};
  }

  void notify() {
    if (!is_calling_thread_ || !progress.observer.notify || progress.stopped) return;
    const auto now = Clock::now();
    if (notified_ == Clock::time_point{}) notified_ = now;
    if (now - notified_ < notify_period) return;
    const FlagScope flags;  // the observer must not raise this call's range flags
    const size_t finished = (std::max)(progress.values.load(), progress.targets.load());
    if (!progress.observer.notify(progress.observer.state, finished)) progress.stopped = true;
    notified_ = Clock::now();
  }

  bool is_calling_thread_;
  std::uint64_t spent_ = 0, next_check_ = check_period;
  Clock::time_point notified_{};
};

// Everything that one call needs, in one object.
struct Call {
  Workspace memory;
  Progress progress;
  Context context{memory, progress, 1};
};

}  // namespace eclosed::ECLOSED_ISA
