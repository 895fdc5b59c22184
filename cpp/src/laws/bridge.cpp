#include "laws/bridge.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>

#include "runtime/limits.hpp"

namespace subgqmc {

Bridge::Bridge(std::span<const double> times) : variances_{0} {
  require(!times.empty(), "times must not be empty");
  std::vector<double> t{0};
  double before = 0;
  for (const double time : times) {
    require(std::isfinite(time) && time > std::exchange(before, time),
            "times must be finite, positive and increasing");
    t.push_back(time / times.back());
    variances_[0] += t.back() * t.back();
  }
  const auto divide = [&](std::size_t left, std::size_t right) {
    if (right - left < 2) return;
    const std::size_t middle = (left + right) / 2;
    // Scaling can make near times equal.
    const double span = std::max(t[right] - t[left], std::numeric_limits<double>::denorm_min());
    const double variance = (t[middle] - t[left]) * ((t[right] - t[middle]) / span);
    midpoints_.push_back({left, middle, right, (t[middle] - t[left]) / span, std::sqrt(variance)});
    // The normal adds a triangle, whose mean square is a third of its peak's.
    variances_.push_back(variance * static_cast<double>(right - left) / 3);
  };
  divide(0, times.size());
  for (std::size_t done = 0; done < midpoints_.size();) {
    const Midpoint point = midpoints_[done++];
    divide(point.left, point.middle);
    divide(point.middle, point.right);
  }
}

std::vector<ColumnId> Bridge::add_to(DomainMap& map, std::span<const ColumnId> normals) const {
  require(normals.size() == variances_.size(), "normals must have a column for each time");
  const auto sum = [&](std::vector<ColumnId> sources, std::vector<double> weights) {
    auto matrix = std::make_shared<const std::vector<double>>(std::move(weights));
    return map.add_linear(std::move(sources), std::move(matrix), {0})[0];
  };
  std::vector<ColumnId> path(normals.size() + 1);
  path.front() = sum({}, {});
  path.back() = normals[0];
  for (std::size_t k = 0; k < midpoints_.size(); ++k) {
    const auto [left, middle, right, share, deviation] = midpoints_[k];
    path[middle] = sum({path[left], path[right], normals[k + 1]}, {1 - share, share, deviation});
  }
  return {path.begin() + 1, path.end()};
}

}  // namespace subgqmc
