// A Brownian path by its end, and then by midpoints between the times already placed.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "laws/domain_map.hpp"

namespace subgqmc {

// The path is at 0 at time 0, and its times are scaled so that the last is 1.
class Bridge {
 public:
  // path[middle] = (1 - share) path[left] + share path[right] + deviation * a new normal, where
  // path[0] is at time 0.
  struct Midpoint {
    std::size_t left, middle, right;
    double share, deviation;
  };

  // The times are positive and increasing.
  explicit Bridge(std::span<const double> times);

  // In the order in which they are placed. The end takes the first normal, and these the others.
  const std::vector<Midpoint>& midpoints() const { return midpoints_; }

  // For each normal: about how much variance it gives the path, summed over the times.
  const std::vector<double>& variances() const { return variances_; }

  // From a standard normal column for each time, adds the path's columns.
  std::vector<ColumnId> add_to(DomainMap& map, std::span<const ColumnId> normals) const;

 private:
  std::vector<Midpoint> midpoints_;
  std::vector<double> variances_;
};

}  // namespace subgqmc
