// Loops over many items that allocate nothing on one thread.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

#include "runtime/job.hpp"

namespace subgqmc {

// Consecutive stretches of the items, of a size that does not depend on the threads.
struct Stretches {
  std::size_t count() const { return (items + size - 1) / size; }

  // Calls task(stretch, its first item, its end, thread), with `thread` below `threads`. A thread's
  // calls come one after another, so they may share its workspace.
  template <class Task>
  void run(std::size_t threads, const Job& job, const Task& task) const {
    if (items == 0) return;
    if (items <= size) return task(0, 0, items, 0);  // too short to poll, or to report
    const std::size_t team = std::min(threads, count());
    const auto work = [&](std::size_t thread, Job part) {
      for (std::size_t s = thread * count() / team; s < (thread + 1) * count() / team; ++s) {
        part.poll();
        task(s, s * size, std::min(items, (s + 1) * size), thread);
      }
      part.done();
    };
    job.parallel(team, std::cref(work));
  }

  std::size_t items, size;
};

}  // namespace subgqmc
