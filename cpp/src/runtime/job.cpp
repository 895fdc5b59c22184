#include "runtime/job.hpp"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <vector>

#include "runtime/limits.hpp"
#include "runtime/system.hpp"

namespace subgqmc {
namespace {

constexpr std::chrono::milliseconds kCallbackPeriod{50};

}  // namespace

unsigned resolve_workers(unsigned requested) {
  require_between("workers", requested, 0, kMaxWorkers);
  if (requested > 0) return requested;
  return std::clamp(usable_cores(), 1U, kMaxWorkers);
}

Report Job::run(const Options& options, const std::function<void(Job)>& body) {
  Call call{options.progress};
  const Job job(&call, resolve_workers(options.workers), 1);
  job.poll();
  body(job);
  if (options.progress && !options.progress(1)) throw Cancelled();
  return {call.steps, call.clipped};
}

void Job::poll() const {
  if (call_->cancelled.load(std::memory_order_relaxed)) throw Cancelled();
  if (!call_->callback || std::this_thread::get_id() != call_->caller) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < call_->next_callback) return;
  call_->next_callback = now + kCallbackPeriod;
  if (!call_->callback(std::min(1.0, call_->fraction.load()))) throw Cancelled();
}

void Job::done(const Report& walked) const {
  // Apple's libc++ has no += for an atomic double.
  double before = call_->fraction.load();
  while (!call_->fraction.compare_exchange_weak(before, before + share_)) {
  }
  call_->steps += walked.steps;
  call_->clipped += walked.clipped;
  poll();
}

void Job::parallel(std::size_t count, const std::function<void(std::size_t, Job)>& task) const {
  if (count == 0) return;
  const auto team = static_cast<unsigned>(std::min<std::size_t>(workers_, count));
  const double share = share_ / static_cast<double>(count);
  if (team == 1) {
    for (std::size_t i = 0; i < count; ++i) {
      poll();
      task(i, Job(call_, workers_, share));
    }
    return;
  }

  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::condition_variable finishing;
  std::size_t finished = 0;
  std::exception_ptr cause;  // a bare Cancelled is only the echo of a cause
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (const Cancelled&) {
      call_->cancelled = true;
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!cause) cause = std::current_exception();
      call_->cancelled = true;
    }
  };
  const auto work = [&](unsigned member) {
    const Job part(call_, (workers_ + member) / team, share);
    guarded([&] {
      for (std::size_t i = next++; i < count; i = next++) {
        poll();
        task(i, part);
      }
    });
  };

  std::vector<std::thread> helpers;
  helpers.reserve(team);
  for (unsigned member = 1; member < team; ++member) {
    try {
      helpers.emplace_back([&, member] {
        work(member);
        const std::lock_guard lock(mutex);
        ++finished;
        finishing.notify_one();
      });
    } catch (const std::exception&) {
      break;  // the system has no more threads; those that started do the work
    }
  }
  work(0);
  // The calling thread alone runs the callback, so it goes on polling while it waits.
  std::unique_lock lock(mutex);
  while (!finishing.wait_for(lock, kCallbackPeriod, [&] { return finished == helpers.size(); })) {
    lock.unlock();
    guarded([&] { poll(); });
    lock.lock();
  }
  lock.unlock();
  for (std::thread& helper : helpers) helper.join();
  if (cause) std::rethrow_exception(cause);
  poll();
}

}  // namespace subgqmc
