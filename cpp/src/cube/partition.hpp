// SubgTransference: a pool of sets * n independent points becomes that many sets of n. The sets are
// made on demand, a group at a time, and each depends only on the seed and its number.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "cube/cube_plan.hpp"
#include "cube/ordered_pool.hpp"
#include "cube/run_list.hpp"
#include "cube/set_orders.hpp"
#include "laws/output.hpp"

namespace subgqmc {

// Together these keep the size of the pool, and so every count, below 2^63.
inline constexpr std::uint64_t kMaxSets = std::uint64_t{1} << 52;
inline constexpr double kMaxPool = 0x1p62;

class SplitPool {
 public:
  // Checks the sizes, and that the work fits in memory beside `reserved` bytes.
  static CubePlan checked_plan(std::size_t n, std::size_t d, std::uint64_t sets,
                               std::uint64_t wanted, const Options& options, double reserved = 0);

  SplitPool(const CubePlan& plan, Stream rng, const Job& job);

  // Sets are made together in aligned blocks of this many, counted from set -phase().
  std::uint64_t block() const { return group_sets_ * groups_a_task(); }
  std::uint64_t phase() const { return rotation_ % block(); }

  void draw(std::uint64_t first, std::size_t count, const Output& out, const Job& job) const;

 private:
  std::size_t groups_a_task() const { return plan_.in_lanes() ? plan_.simd().lanes : 1; }

  // sets[i] receives the group's i-th set, unless it is null.
  void split_group(std::uint64_t group, std::span<std::byte* const> sets, const Output& out,
                   const Job& job) const;

  const CubePlan& plan_;
  std::size_t group_sets_;
  Stream pool_rng_, walk_rng_;
  std::uint64_t rotation_;
  std::optional<OrderedPool> pool_;  // the paper's pool is one group, in no order
  std::optional<SetOrders> orders_;  // for the lanes
  RunList runs_;
};

// All the sets of one pool, in one call.
Report transference_sets(std::size_t sets, std::size_t n, const Output& out,
                         const Options& options);

}  // namespace subgqmc
