// The splitter for sibling groups of an OrderedPool, one group in each vector lane.
//
// The groups share the pool's tree, so at a given step every lane's pair lies in the same cell and
// meets the same few hats. A run of leaves holds one point of each of a group's sets, and the
// halvings are a butterfly of conditional exchanges within it. No lane reads another, so a group's
// sets do not depend on its lane or on the width of the vectors.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "boxes/hat_family.hpp"
#include "cube/ordered_pool.hpp"
#include "cube/run_list.hpp"
#include "cube/set_orders.hpp"
#include "laws/output.hpp"

namespace subgqmc {

struct LanePlan {
  const OrderedPool& pool;
  const SetOrders& orders;
  const HatFamily& family;
  const RunList& shared;  // all the pool's runs, or none
  const Kernels& simd;
  double threshold;  // the walk's c
  Stream rng;        // each group's coins and row orders come from its child
};

// Makes the sets of full groups from `group` on, at most simd.lanes of them. sets[i] receives the
// i-th of their sets, with its rows in random order, or is null where that is not wanted. `out`
// says in what domain and precision.
void split_in_lanes(const LanePlan& plan, std::uint64_t group, std::span<std::byte* const> sets,
                    const Output& out, const Job& job);

// The memory that takes, beside the output.
double lane_bytes(const HatFamily& family, std::size_t n, std::size_t group_sets);

}  // namespace subgqmc
