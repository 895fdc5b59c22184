#include "laws/bridge.hpp"

#include <cmath>
#include <memory>
#include <utility>

#include "runtime/limits.hpp"

namespace subgqmc {

Bridge::Bridge(std::span<const double> times) : times_{0} {
  for (const double time : times) {
    require(std::isfinite(time) && time > times_.back(),
            "times must be finite, positive and increasing");
    times_.push_back(time);
  }
  require(!times.empty(), "times must not be empty");
  const auto divide = [&](std::size_t left, std::size_t right) {
    if (right - left > 1) midpoints_.push_back({left, (left + right) / 2, right});
  };
  divide(0, times.size());
  for (std::size_t done = 0; done < midpoints_.size();) {
    const Midpoint point = midpoints_[done++];
    divide(point.left, point.middle);
    divide(point.middle, point.right);
  }
}

double Bridge::variance_at(const Midpoint& point) const {
  const auto [left, middle, right] = point;
  return (times_[middle] - times_[left]) *
         ((times_[right] - times_[middle]) / (times_[right] - times_[left]));
}

std::vector<double> Bridge::variances() const {
  std::vector<double> variances{0};
  for (const double time : times_) variances[0] += time * (time / times_.back());
  // A midpoint's normal adds a triangle, whose mean square is a third of its peak's.
  for (const Midpoint& point : midpoints_) {
    variances.push_back(variance_at(point) * product(point.right - point.left) / 3);
  }
  return variances;
}

std::vector<ColumnId> Bridge::add_to(DomainMap& map, std::span<const ColumnId> normals) const {
  require(normals.size() + 1 == times_.size(), "normals must have a column for each time");
  const auto sum = [&](std::vector<ColumnId> sources, std::vector<double> weights) {
    auto matrix = std::make_shared<const std::vector<double>>(std::move(weights));
    return map.add_linear(std::move(sources), std::move(matrix), {0})[0];
  };
  std::vector<ColumnId> path(times_.size());
  path.front() = sum({}, {});
  path.back() = sum({normals[0]}, {std::sqrt(times_.back())});
  for (std::size_t k = 0; k < midpoints_.size(); ++k) {
    const auto [left, middle, right] = midpoints_[k];
    const double share = (times_[middle] - times_[left]) / (times_[right] - times_[left]);
    path[middle] = sum({path[left], path[right], normals[k + 1]},
                       {1 - share, share, std::sqrt(variance_at(midpoints_[k]))});
  }
  return {path.begin() + 1, path.end()};
}

}  // namespace subgqmc
