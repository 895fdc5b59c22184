// What a pool is asked for: independent sets of n points. Every pool is a function
//
//   Report fill(const Request&, const Options&)
#pragma once

#include <cstddef>
#include <cstdint>

#include "laws/output.hpp"
#include "runtime/job.hpp"
#include "runtime/random.hpp"

namespace subgqmc {

struct Request {
  std::size_t sets, n;
  Output out;

  // Each of the rest is read by the pools that list it, and zero is its default.
  std::size_t pool_size = 0;
  const double* points = nullptr;  // pool_size of the caller's
  std::size_t candidates = 0;
  std::uint64_t first = 0;  // the position in a sequence to start from

  std::size_t d() const { return out.d(); }

  // Calls fill(rng, job, out) for each set, with a stream of its own.
  template <class Fill>
  void for_each_set(std::uint64_t seed, const Job& job, const Fill& fill) const {
    job.parallel(sets, [&](std::size_t s, Job part) {
      fill(Stream(seed).child(s), part, out.from_row(s * n));
    });
  }

  // The same as one whole call.
  template <class Fill>
  Report fill_sets(const Options& options, const Fill& fill) const {
    return Job::run(options, [&](Job job) { for_each_set(options.seed, job, fill); });
  }

  // How many sets are under way at once.
  double in_flight(const Options& options) const {
    return static_cast<double>(std::min<std::size_t>(sets, resolve_workers(options.workers)));
  }
};

}  // namespace subgqmc
