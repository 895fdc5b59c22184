// One set of n points: a single branch of the splitter's tree.
#include <algorithm>
#include <bit>
#include <cmath>
#include <string>

#include "cube_plan.hpp"
#include "ordered_pool.hpp"
#include "sampling.hpp"
#include "thinning.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kMaxSetSize = std::size_t{1} << 26;
constexpr std::size_t kMaxDrawnPool = std::size_t{1} << 52;

struct CubeGeometry {
  const double* points;
  std::span<const double> importance;

  std::size_t axes() const { return importance.size(); }
  double coordinate(Index item, std::size_t axis) const {
    return points[item * axes() + axis] * std::sqrt(importance[axis]);
  }
};

void check_pool(const Pool& pool, std::size_t d, std::size_t n) {
  require_between("pool_size", pool.size, n, pool.points != nullptr ? kMaxRows : kMaxDrawnPool);
  if (pool.points == nullptr) return;
  require(std::all_of(pool.points, pool.points + pool.size * d,
                      [](double x) { return x >= 0 && x <= 1; }),
          "pool must hold finite points of the unit cube [0, 1]^d");
}

}  // namespace

std::vector<Index> choose_points(const CubePlan& plan, const double* points, std::size_t count,
                                 std::size_t n, Stream rng, const Job& job, bool ordered) {
  const double share = static_cast<double>(n) / static_cast<double>(count);
  const auto probability = [share](std::size_t) { return share; };
  std::vector<Index> items;
  plan.with_halver(points, rng.fork(), [&](const auto& halver) {
    if (!ordered && !plan.is_paper()) {
      items = thin_items(halver, CubeGeometry{points, plan.importance()}, count, probability, share,
                         n, rng.fork(), job);
      return;
    }
    items = first_indices(count);
    if (!plan.is_paper()) pick(halver, std::span(items), probability, share, n, rng.fork(), job);
    for (std::size_t size = count; plan.is_paper() && size > n; size /= 2) {
      keep_half(halver, std::span(items).first(size), rng.fork(),
                job.portion(product(size) / product(2, count)));
    }
    items.resize(n);
  });
  return items;
}

Report sample_sets(std::size_t sets, std::size_t n, std::size_t d, const Pool& pool, double* out,
                   const Options& options) {
  require(out != nullptr, "out must not be null");
  require_between("n", n, 1, kMaxSetSize);
  require_between("d", d, 1, kMaxDimension);
  const bool drawn = pool.points == nullptr;
  const bool paper = options.method == Method::paper;
  const std::size_t size = drawn && pool.size == 0 ? n * (paper ? std::bit_ceil(n) : n) : pool.size;
  check_pool({pool.points, size}, d, n);
  require(!paper || size % n == 0, "pool_size must be a multiple of n for method \"paper\"");

  const CubePlan plan(n, d, size / n, 1, options);
  const std::size_t held = drawn && !paper ? n * plan.group_sets() : size;
  const double pool_bytes = drawn ? product(held, 8 * d + OrderedPool::kBytesPerLeaf) : 0;
  require_memory(product(std::min<std::size_t>(sets, resolve_workers(options.workers)),
                         pool_bytes + plan.halving_bytes(held)),
                 "sample with n = " + std::to_string(n) + " and d = " + std::to_string(d),
                 paper ? "method \"boxes\" needs less" : "a smaller pool_size needs less");
  require(held <= kMaxRows, "pool_size must be below 2^31 for method \"paper\"");

  return Job::run(options, [&](Job job) {
    job.parallel(sets, [&](std::size_t s, Job part) {
      Stream rng = Stream(options.seed).child(s);
      const Stream pool_rng = rng.fork();
      std::vector<double> own;
      if (drawn && paper) {
        own = uniform_points(size, d, pool_rng, part);
      } else if (drawn) {
        // Whole groups only: they share one law, so the first is as good as one picked at random.
        const std::size_t group = plan.group_sets();
        own = OrderedPool(n, size / held * group, group, plan.importance(), pool_rng, part)
                  .draw(0, part);
      }
      const double* points = drawn ? own.data() : pool.points;
      const std::vector<Index> chosen =
          choose_points(plan, points, held, n, rng.fork(), part, drawn);
      write_set(points, d, chosen, rng.fork(), out + s * n * d);
    });
  });
}

Report sample(std::size_t n, std::size_t d, const double* pool, std::size_t pool_size, double* out,
              const Options& options) {
  return sample_sets(1, n, d, {pool, pool_size}, out, options);
}

}  // namespace subgqmc
