// Threads, progress and cancelling for one call. Threads live no longer than the loop they serve,
// so the library keeps no pool that a fork could break.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <functional>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "subgqmc/subgqmc.hpp"

namespace subgqmc {

inline constexpr unsigned kMaxWorkers = 1024;

// The cores that this process may use, where `requested` is 0.
unsigned resolve_workers(unsigned requested);

// A handle on a share of a call's work, and on the threads that this share may use.
class Job {
 public:
  // Runs `body` as one whole call.
  static Report run(const Options& options, const std::function<void(Job)>& body);

  // Calls task(i, its equal portion of this job) for each i below count, in any order.
  void parallel(std::size_t count, const std::function<void(std::size_t, Job)>& task) const;

  // Runs `errand` on the thread that made the call which this thread works for, and waits for it.
  // Code that is not ours thus needs no lock, and sees the thread that it expects.
  static void on_calling_thread(const std::function<void()>& errand);

  unsigned workers() const { return workers_; }

  Job portion(double fraction) const { return {call_, workers_, share_ * fraction}; }

  // Throws Cancelled once the call is cancelled. Long loops call it every few milliseconds.
  void poll() const;

  // Adds this share to the progress, and the walk's counts to the call's report.
  void done(const Report& walked = {}) const;

 private:
  struct Call {
    explicit Call(const std::function<bool(double)>& progress) : callback(progress) {}

    const std::function<bool(double)>& callback;
    std::thread::id caller = std::this_thread::get_id();
    std::chrono::steady_clock::time_point next_callback =
        std::chrono::steady_clock::time_point::min();
    std::atomic<bool> cancelled = false;
    std::atomic<double> fraction = 0;
    std::atomic<std::uint64_t> steps = 0;
    std::atomic<std::uint64_t> clipped = 0;

    std::mutex mutex;
    std::condition_variable news;  // a helper has finished, or has an errand
    std::vector<std::packaged_task<void()>> errands;
    std::atomic<bool> has_errands = false;
  };

  // The call that this thread works for, or null.
  static Call*& current_call();

  bool is_calling_thread() const { return std::this_thread::get_id() == call_->caller; }
  void run_errands() const;

  Job(Call* call, unsigned workers, double share) : call_(call), workers_(workers), share_(share) {}

  Call* call_;
  unsigned workers_;
  double share_;
};

}  // namespace subgqmc
