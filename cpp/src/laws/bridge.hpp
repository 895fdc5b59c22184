// A Brownian path by its end, and then by midpoints between the times already placed.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "laws/domain_map.hpp"

namespace subgqmc {

class Bridge {
 public:
  // The times are positive and increasing.
  explicit Bridge(std::span<const double> times);

  // For each normal: about how much variance it gives the path, summed over the times.
  std::vector<double> variances() const;

  // From a standard normal column for each time, coarsest first, adds the path's columns.
  std::vector<ColumnId> add_to(DomainMap& map, std::span<const ColumnId> normals) const;

 private:
  struct Midpoint {
    std::size_t left, middle, right;  // in times_
  };

  double variance_at(const Midpoint& point) const;

  std::vector<double> times_;  // from 0
  std::vector<Midpoint> midpoints_;
};

}  // namespace subgqmc
