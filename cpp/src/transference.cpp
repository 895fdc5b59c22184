// SubgTransference: n * n independent points become n sets of n.
#include <algorithm>
#include <bit>
#include <string>

#include "cube_plan.hpp"
#include "ordered_pool.hpp"
#include "sampling.hpp"
#include "splitter.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kMaxSets = std::size_t{1} << 20;

CubePlan checked_plan(std::size_t n, std::size_t d, const Options& options, bool output_too) {
  require_between("n", n, 1, kMaxRows);
  CubePlan plan(n, d, n, n, options);
  const std::size_t held = n * (plan.is_paper() ? n : plan.group_sets());
  const std::size_t copies =
      plan.is_paper() ? 1
                      : std::min<std::size_t>(resolve_workers(options.workers), n * n / held + 1);
  require_memory(
      (output_too ? product(n, n, d, 8) : 0) + product(held, OrderedPool::kBytesPerLeaf) +
          product(copies, product(held, d, 8) + plan.halving_bytes(held)),
      "transference with n = " + std::to_string(n) + " and d = " + std::to_string(d),
      plan.is_paper() ? "method \"boxes\" needs less" : "sample makes one set in far less");
  require_between("n", n, 1, kMaxSets);
  require(held <= kMaxRows, "n must be at most 32768 for method \"paper\"; use method \"boxes\"");
  return plan;
}

// Splits `points` into sets of n, and writes the s-th as set number places[s] of the output.
void split_into_sets(const CubePlan& plan, const std::vector<double>& points, std::size_t n,
                     std::span<const Index> places, Stream rng, const Job& job, double* out) {
  const std::size_t d = plan.importance().size();
  std::vector<Index> items = first_indices(places.size() * n);
  plan.with_halver(points.data(), rng.fork(), [&](const auto& halver) {
    split_items(halver, std::span(items), std::vector<std::size_t>(places.size(), n), rng.fork(),
                job);
  });
  for (std::size_t s = 0; s < places.size(); ++s) {
    job.poll();
    write_set(points.data(), d, std::span(items).subspan(s * n, n), rng.fork(),
              out + places[s] * n * d);
  }
}

}  // namespace

std::vector<double> uniform_points(std::size_t count, std::size_t d, Stream rng, const Job& job) {
  std::vector<double> points;
  points.reserve(count * d);
  for (std::size_t i = 0; i < count * d; ++i) {
    if (i % 65536 == 65535) job.poll();
    points.push_back(rng.uniform());
  }
  return points;
}

void check_transference(std::size_t n, std::size_t d, const Options& options) {
  checked_plan(n, d, options, true);
}

Report transference(std::size_t n, std::size_t d, double* out, const Options& options) {
  require(out != nullptr, "out must not be null");
  const CubePlan plan = checked_plan(n, d, options, false);
  return Job::run(options, [&](Job job) {
    Stream rng(options.seed);
    if (plan.is_paper()) {
      const std::vector<double> pool = uniform_points(n * n, d, rng.fork(), job);
      return split_into_sets(plan, pool, n, first_indices(n), rng.fork(), job, out);
    }
    const OrderedPool pool(n, n, plan.group_sets(), plan.importance(), rng.fork(), job);
    // For a power of two the sets stay in the tree's order. Otherwise the last group is smaller,
    // and placing the sets at random gives them all one law.
    const std::vector<Index> places =
        std::has_single_bit(n) ? first_indices(n) : rng.permutation(n);
    job.parallel(pool.groups(), [&](std::size_t group, Job part) {
      split_into_sets(plan, pool.draw(group, part), n,
                      std::span(places).subspan(group * plan.group_sets(), pool.sets_in(group)),
                      rng.child(group), part, out);
    });
  });
}

}  // namespace subgqmc
