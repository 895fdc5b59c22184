// The splitter's halvers over dyadic boxes.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>

#include "dyadic_boxes.hpp"
#include "packed_boxes.hpp"
#include "random.hpp"
#include "walk.hpp"

namespace subgqmc {

// Section 3.1 as written: every halving is a walk over the full, shifted family.
struct PaperHalver {
  const BoxFamily& family;
  std::span<const std::uint64_t> shift;
  const double* points;
  double threshold;  // in units of the largest |v|^2; 0 asks for the provable one
  double failure;    // the chance allowed to each walk of clipping a step
  int depth = 64;

  void colour(std::span<const Index> items, Stream rng, const Job& job,
              std::span<Sign> signs) const {
    if (items.empty()) return;
    double dimension = static_cast<double>(items.size());  // the stacked identity
    for (const Grid& grid : family.grids) dimension += std::ldexp(1.0, static_cast<int>(grid.bits));
    const double pairs = static_cast<double>(items.size()) / 2;
    // Rounding up keeps the last bits of the system's logarithm out of the result.
    const double factor = threshold > 0
                              ? threshold
                              : std::ceil(provable_threshold(std::log(dimension), pairs, failure));
    DyadicBoxes space(family, shift, points, items);
    walk_pairs(space, factor * 2 * (family.squared_norm() + 1), rng, signs,
               30 * family.grids.size(), job);
  }
};

// The last halving balances the whole family. The earlier ones count for less, and what a coin
// would lose there is mostly in the margins, so they balance only those.
struct BoxHalver {
  const BoxFamily& family;
  const BoxFamily& margins;
  std::size_t last_size;  // the most items in a last halving
  const Kernels& simd;
  const double* points;
  double threshold;  // in units of the whole family's largest |v|^2
  int depth;

  void colour(std::span<const Index> items, Stream rng, const Job& job,
              std::span<Sign> signs) const {
    if (items.empty()) return;
    const BoxFamily& boxes = items.size() <= last_size ? family : margins;
    PackedBoxes space(boxes, simd, points, items);
    walk_pairs(space, threshold * 2 * family.squared_norm(), rng, signs, boxes.grids.size(), job);
  }
};

}  // namespace subgqmc
