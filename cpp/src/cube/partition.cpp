#include "cube/partition.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "cube/lanes.hpp"
#include "walk/splitter.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kMaxSetSize = std::size_t{1} << 26;

std::vector<double> uniform_values(std::size_t count, Stream rng, const Job& job) {
  std::vector<double> values;
  values.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    if (i % 65536 == 65535) job.poll();
    values.push_back(rng.uniform());
  }
  return values;
}

}  // namespace

CubePlan SplitPool::checked_plan(std::size_t n, std::size_t d, std::uint64_t sets,
                                 std::uint64_t wanted, const Options& options, double reserved) {
  require_between("n", n, 1, kMaxRows);
  require_between("sets", sets, 1, kMaxSets);
  CubePlan plan(n, d, sets, wanted, options);
  const double held = product(n, plan.group_sets());
  const std::size_t loose = plan.in_lanes() ? sets % plan.group_sets() : plan.group_sets();
  const double plain = product(n, loose, d, 8) + plan.halving_bytes(n * loose);
  const std::uint64_t groups = sets / plan.group_sets();
  const double threads =
      std::min<double>(resolve_workers(options.workers), static_cast<double>(groups));
  const double working = plan.in_lanes()
                             ? plain + threads * lane_bytes(plan.hats(), n, plan.group_sets())
                             : threads * plain;
  require_memory(reserved + held * sizeof(OrderedPool::Cut) + SetOrders::bytes(n) + working,
                 "splitting " + std::to_string(sets) + " sets with n = " + std::to_string(n) +
                     " and d = " + std::to_string(d),
                 plan.is_paper() ? "method \"boxes\" needs less"
                 : reserved > 0  ? "a Partition draws the same sets a few at a time"
                                 : "");
  require_between("n", n, 1, kMaxSetSize);
  require(product(n, sets) <= kMaxPool, "sets times n must be at most 2^62");
  require(held <= kMaxRows, "method \"paper\" needs a pool of under 2^31 points; use \"boxes\"");
  return plan;
}

// Where the last group is smaller than the rest, a random rotation gives all the sets one law.
// Otherwise they stay in the order of the tree.
SplitPool::SplitPool(const CubePlan& plan, Stream rng, const Job& job)
    : plan_(plan),
      group_sets_(plan.group_sets()),
      pool_rng_(rng.fork()),
      walk_rng_(rng.fork()),
      rotation_(plan.sets() % group_sets_ == 0 ? 0 : rng.below(plan.sets())),
      runs_(plan.hats()) {
  if (plan.is_paper()) return;
  pool_.emplace(plan.n(), plan.sets(), group_sets_, plan.importance(), pool_rng_, job);
  if (!plan.in_lanes()) return;
  orders_.emplace(plan.n(), rng.fork(), job);
  if (plan.wanted() > block()) runs_ = RunList::whole(*pool_, plan.hats(), job.portion(0));
}

void SplitPool::draw(std::uint64_t first, std::size_t count, const Output& out,
                     const Job& job) const {
  if (count == 0) return;
  struct Task {
    std::uint64_t group, groups;
  };
  const std::uint64_t sets = plan_.sets();
  const std::uint64_t full = sets / group_sets_;
  const std::uint64_t begin = (first + rotation_) % sets;
  std::vector<Task> tasks;
  const auto cover = [&](std::uint64_t from, std::uint64_t to) {
    const std::uint64_t last = std::min(full, (to + group_sets_ - 1) / group_sets_);
    if (to > full * group_sets_) tasks.push_back({full, 1});  // the slowest starts first
    for (std::uint64_t group = from / group_sets_; group < last; group += groups_a_task()) {
      tasks.push_back({group, std::min<std::uint64_t>(groups_a_task(), last - group)});
    }
  };
  if (count + group_sets_ > sets && begin + count > sets) {
    cover(0, sets);  // the two ends may meet in one group
  } else {
    cover(begin, std::min(sets, begin + count));
    if (begin + count > sets) cover(0, begin + count - sets);
  }

  job.parallel(tasks.size(), [&](std::size_t t, Job part) {
    const auto [group, groups] = tasks[t];
    std::vector<std::byte*> places(group < full ? groups * group_sets_ : sets % group_sets_);
    for (std::size_t i = 0; i < places.size(); ++i) {
      const std::uint64_t index = (group * group_sets_ + i + sets - begin) % sets;
      if (index < count) places[i] = out.row(index * plan_.n());
    }
    if (!pool_ || !plan_.in_lanes() || group == full) return split_group(group, places, out, part);
    split_in_lanes(
        {*pool_, *orders_, plan_.hats(), runs_, plan_.simd(), plan_.threshold(), walk_rng_}, group,
        places, out, part);
  });
}

void SplitPool::split_group(std::uint64_t group, std::span<std::byte* const> sets,
                            const Output& out, const Job& job) const {
  const std::size_t n = plan_.n();
  const std::size_t d = plan_.importance().size();
  const std::vector<double> points =
      pool_ ? pool_->draw(group, job) : uniform_values(sets.size() * n * d, pool_rng_, job);
  std::vector<Index> items = first_indices(sets.size() * n);
  Stream rng = walk_rng_.child(group);
  plan_.with_halver(points.data(), rng.fork(), [&](const auto& halver) {
    split_items(halver, std::span(items), std::vector<std::size_t>(sets.size(), n), rng.fork(),
                job);
  });
  for (std::size_t s = 0; s < sets.size(); ++s) {
    job.poll();
    if (sets[s] == nullptr) continue;
    Output(out.map(), sets[s], out.precision())
        .write_set(points.data(), std::span(items).subspan(s * n, n), rng.child(s), job.portion(0));
  }
}

}  // namespace subgqmc
