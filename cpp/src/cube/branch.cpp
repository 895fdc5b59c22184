#include "cube/branch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <string>

#include "cube/partition.hpp"
#include "walk/thinning.hpp"

namespace subgqmc {
namespace {

struct CubeGeometry {
  const double* points;
  std::span<const double> importance;

  std::size_t axes() const { return importance.size(); }
  double coordinate(Index item, std::size_t axis) const {
    return points[item * axes() + axis] * std::sqrt(importance[axis]);
  }
};

std::size_t sets_in_pool(std::size_t size, std::size_t most, std::size_t n,
                         const Options& options) {
  require_between("pool_size", size, n, most);
  require(options.method != Method::paper || size % n == 0,
          "pool_size must be a multiple of n for method \"paper\"");
  return size / n;
}

}  // namespace

std::vector<Index> choose_points(const CubePlan& plan, const double* points, std::size_t count,
                                 std::size_t n, Stream rng, const Job& job) {
  const double share = static_cast<double>(n) / static_cast<double>(count);
  const auto probability = [share](std::size_t) { return share; };
  std::vector<Index> items;
  plan.with_halver(points, rng.fork(), [&](const auto& halver) {
    if (!plan.is_paper()) {
      items = thin_items(halver, CubeGeometry{points, plan.importance()}, count, probability, share,
                         n, rng.fork(), job);
      return;
    }
    items = first_indices(count);
    for (std::size_t size = count; size > n; size /= 2) {
      keep_half(halver, std::span(items).first(size), rng.fork(),
                job.portion(static_cast<double>(size) / product(2, count)));
    }
    items.resize(n);
  });
  return items;
}

// The first set of a pool of whole groups, in which all sets have one law.
Report iid_sets(const Request& request, const Options& options) {
  const std::size_t n = request.n;
  const std::size_t usual = n * (options.method == Method::paper ? std::bit_ceil(n) : n);
  const std::size_t sets = sets_in_pool(request.pool_size > 0 ? request.pool_size : usual,
                                        std::size_t{1} << 62, n, options);
  const std::size_t group = CubePlan(n, request.d(), sets, 1, options).group_sets();
  const CubePlan plan = SplitPool::checked_plan(n, request.d(), sets / group * group, 1, options);
  return request.fill_sets(options, [&](Stream rng, const Job& job, const Output& out) {
    SplitPool(plan, rng, job.portion(0)).draw(0, 1, out, job);
  });
}

Report given_sets(const Request& request, const Options& options) {
  const std::size_t size = request.pool_size;
  const std::size_t sets = sets_in_pool(size, kMaxRows, request.n, options);
  require(std::all_of(request.points, request.points + size * request.d(),
                      [](double x) { return x >= 0 && x <= 1; }),
          "pool must hold finite points of the unit cube [0, 1]^d");
  const CubePlan plan(request.n, request.d(), sets, 1, options);
  require_memory(request.in_flight(options) * plan.halving_bytes(size),
                 "sample from " + std::to_string(size) + " points");
  return request.fill_sets(options, [&](Stream rng, const Job& job, const Output& out) {
    const std::vector<Index> chosen =
        choose_points(plan, request.points, size, request.n, rng.fork(), job);
    out.write_set(request.points, chosen, rng.fork(), job.portion(0));
  });
}

}  // namespace subgqmc
