#include "runtime/job.hpp"

#include <algorithm>
#include <exception>
#include <utility>

#include "runtime/limits.hpp"
#include "runtime/system.hpp"

namespace subgqmc {
namespace {

constexpr std::chrono::milliseconds kCallbackPeriod{50};

// Gives a variable a value until the end of the scope.
template <class T>
class Setting {
 public:
  Setting(T& variable, T value) : variable_(variable), before_(std::exchange(variable, value)) {}
  Setting(const Setting&) = delete;
  Setting& operator=(const Setting&) = delete;
  ~Setting() { variable_ = before_; }

 private:
  T& variable_;
  T before_;
};

}  // namespace

unsigned resolve_workers(unsigned requested) {
  require_between("workers", requested, 0, kMaxWorkers);
  if (requested > 0) return requested;
  return std::clamp(usable_cores(), 1U, kMaxWorkers);
}

Job::Call*& Job::current_call() {
  thread_local Call* call = nullptr;
  return call;
}

Report Job::run(const Options& options, const std::function<void(Job)>& body) {
  require(options.reserved == decltype(options.reserved){},
          "options sets a field that this version of the library does not have");
  Call call{options.progress};
  const Setting working(current_call(), &call);
  const Job job(&call, resolve_workers(options.workers), 1);
  job.poll();
  body(job);
  if (options.progress && !options.progress(1)) throw Cancelled();
  return {call.steps, call.clipped};
}

void Job::on_calling_thread(const std::function<void()>& errand) {
  Call* call = current_call();
  if (call == nullptr || std::this_thread::get_id() == call->caller) return errand();
  std::future<void> done;
  {
    const std::lock_guard lock(call->mutex);
    const auto unless_cancelled = [&] {
      if (call->cancelled) throw Cancelled();
      errand();
    };
    done = call->errands.emplace_back(unless_cancelled).get_future();
    call->has_errands = true;
    call->news.notify_all();
  }
  done.get();
}

void Job::run_errands() const {
  std::vector<std::packaged_task<void()>> errands;
  {
    const std::lock_guard lock(call_->mutex);
    errands.swap(call_->errands);
    call_->has_errands = false;
  }
  for (auto& errand : errands) errand();
}

void Job::poll() const {
  if (call_->has_errands && is_calling_thread()) run_errands();
  if (call_->cancelled.load(std::memory_order_relaxed)) throw Cancelled();
  if (!call_->callback || !is_calling_thread()) return;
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
  std::mutex& mutex = call_->mutex;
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
        current_call() = call_;
        work(member);
        const std::lock_guard lock(mutex);
        ++finished;
        call_->news.notify_all();
      });
    } catch (const std::exception&) {
      break;  // the system has no more threads; those that started do the work
    }
  }
  work(0);
  // The calling thread alone runs the callback and the errands, so it polls while it waits.
  const auto has_news = [&] {
    return finished == helpers.size() || (call_->has_errands && is_calling_thread());
  };
  std::unique_lock lock(mutex);
  while (finished < helpers.size()) {
    call_->news.wait_for(lock, kCallbackPeriod, has_news);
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
