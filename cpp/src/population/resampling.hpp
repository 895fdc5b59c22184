// Systematic resampling along the order of the states.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "population/state_order.hpp"

namespace subgqmc {

// Lays the weights end to end, and takes the particles under a comb of equally spaced teeth that
// starts at `offset`, in (0, 1). `unit` is the largest weight. `shares` is room for one a particle.
inline void resample_in_order(const StateOrder& order, const double* weights, double unit,
                              double offset, std::span<double> shares,
                              std::span<std::int64_t> kept) {
  double total = 0;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    shares[rank] = total += weights[order.particle(rank)] / unit;
  }
  // First each tooth gets the number of ranks that end before it, which needs no branch. A share of
  // exactly 1 passes every tooth, so no particle of weight 0 at the end is reached.
  std::ranges::fill(kept, 0);
  const auto teeth = static_cast<double>(kept.size());
  for (std::size_t rank = 0; rank < order.size() && shares[rank] < total; ++rank) {
    const auto passed =
        static_cast<std::size_t>(static_cast<std::int64_t>(shares[rank] / total * teeth + offset));
    if (passed < kept.size()) kept[passed] = static_cast<std::int64_t>(rank + 1);
  }
  std::int64_t rank = 0;
  for (std::int64_t& tooth : kept) {
    rank = std::max(rank, tooth);
    tooth = order.particle(static_cast<std::size_t>(rank));
  }
}

}  // namespace subgqmc
