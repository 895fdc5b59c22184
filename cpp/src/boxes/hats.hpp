// Hats on dyadic boxes as a feature space, in plain form. A point is under one hat of each grid.
// simd/lane_walk.hpp takes the same steps for many groups at once.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "boxes/hat_family.hpp"

namespace subgqmc {

// The balanced walk's space for the pairs (items[2t], items[2t + 1]).
class Hats {
 public:
  Hats(const HatFamily& family, HatFamily::Share share, const double* points,
       std::span<const Index> items)
      : family_(family),
        points_(points),
        items_(items),
        w_(share.hats),
        factors_(family.levels.size()),
        first_(share.grids),
        second_(share.grids) {}

  double overlap(std::size_t t) {
    return evaluate(items_[2 * t], first_) - evaluate(items_[2 * t + 1], second_);
  }

  void add(std::size_t /*t*/, int sign) {
    for (const Entry& entry : first_) w_[entry.place] += sign * entry.value;
    for (const Entry& entry : second_) w_[entry.place] -= sign * entry.value;
  }

 private:
  struct Entry {
    Index place;
    double value;
  };

  // Writes the point's vector, and returns its inner product with w.
  double evaluate(Index item, std::span<Entry> vector) {
    double sum = 0;
    for (std::size_t g = 0; g < vector.size(); ++g) {
      const HatFamily::Grid grid = family_.grids[g];
      Entry entry = factors_[grid.first];
      if (grid.second == HatFamily::kAlone) {
        const HatLevel& level = family_.levels[grid.first];
        const double x = points_[item * family_.d + level.axis];
        const Index position = level.position(x);
        entry = factors_[grid.first] = {
            position, level.height - level.slope * std::abs(x - level.centre(position))};
      } else {
        const Entry other = factors_[grid.second];
        entry = {entry.place * family_.levels[grid.second].size + other.place,
                 entry.value * other.value};
      }
      vector[g] = {grid.offset + entry.place, entry.value};
      sum += w_[vector[g].place] * entry.value;
    }
    return sum;
  }

  const HatFamily& family_;
  const double* points_;
  std::span<const Index> items_;
  std::vector<double> w_;
  std::vector<Entry> factors_, first_, second_;
};

}  // namespace subgqmc
