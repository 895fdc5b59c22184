#include "data_features.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "random.hpp"
#include "table.hpp"

namespace subgqmc {
namespace {

// Equal values get equal codes. Unequal ones collide once in 2^24, which costs only balance.
float label_code(double x) {
  if (std::isnan(x)) return -1;
  return static_cast<float>(Stream::mix(std::bit_cast<std::uint64_t>(x + 0.0)) >> 40);
}

}  // namespace

double DataFeatures::Axis::standardised(double x) const {
  return std::isnan(x) ? 0 : (x * prescale - centre) * scale;
}

DataFeatures::DataFeatures(const Table& table, const Job& job) {
  const std::vector<Summary> summaries = summarise(table, job);
  for (std::size_t c = 0; c < summaries.size(); ++c) {
    job.poll();
    const Column& column = table.columns[c];
    const Summary& summary = summaries[c];
    if (summary.low < summary.high) {
      axes_.push_back({column, column.categorical ? Role::label : Role::number, summary.prescale,
                       summary.mean, 1 / summary.deviation,
                       column.categorical ? Ranks() : Ranks(column, table.rows)});
    }
    if (summary.missing > 0 && summary.missing < table.rows) {
      axes_.push_back({column, Role::gap, 1, 0, 1, {}});
    }
  }
  const auto labels = std::stable_partition(
      axes_.begin(), axes_.end(), [](const Axis& axis) { return axis.role == Role::number; });
  const double d = std::max(1.0, static_cast<double>(axes_.size()));
  terms_ = {.numbers = static_cast<std::size_t>(labels - axes_.begin()),
            .labels = static_cast<std::size_t>(axes_.end() - labels),
            .inverse_width = static_cast<float>(1 / (10 * d)),
            .energy = static_cast<float>(0.12 / std::sqrt(d)),
            .margin = static_cast<float>(0.7 / d),
            .linear = static_cast<float>(2 / d),
            .square = static_cast<float>(0.6 / (d * d))};
}

double DataFeatures::coordinate(Index row, std::size_t axis) const {
  const Axis& along = axes_[axis];
  const double x = read(along.column, row);
  if (along.role == Role::gap) return std::isnan(x) ? 2 : 0;
  return along.standardised(x);
}

void DataFeatures::load(Index row, float* point) const {
  double norm = 0;
  for (const Axis& axis : axes_) {
    const double x = read(axis.column, row);
    if (axis.role == Role::number) {
      const double value = axis.standardised(x);
      norm += value * value;
      *point++ = static_cast<float>(value);
      *point++ = axis.rank(x);
    } else {
      *point++ = axis.role == Role::label ? label_code(x) : static_cast<float>(std::isnan(x));
    }
  }
  point[0] = static_cast<float>(norm);
  // Without damping, the fourth power of one outlier would swamp every other row in a float.
  point[1] = static_cast<float>(1 / (1 + norm / (32 * static_cast<double>(axes_.size() + 1))));
}

}  // namespace subgqmc
