#include "data/data_features.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "data/table.hpp"
#include "runtime/random.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kLoneRows = 3;
constexpr double kLoneReach = 0.9;  // in standard deviations
// The noise adds about a third of a standard deviation to the sum over all the rows.
constexpr double kJitter = 1.2;

// Equal values get equal codes. Unequal ones collide once in 2^24, which costs only balance.
float label_code(double x) {
  if (std::isnan(x)) return -1;
  return static_cast<float>(Stream::mix(std::bit_cast<std::uint64_t>(x + 0.0)) >> 40);
}

}  // namespace

DataFeatures::Axis DataFeatures::Axis::of_values(const Column& column, const Summary& summary,
                                                 std::size_t rows) {
  Axis axis{column, Role::label, summary.prescale, summary.mean, summary.deviation, {}};
  if (column.categorical) return axis;
  axis.role = Role::number;
  axis.rank = Ranks(column, rows);
  // Heavy tails would shrink the bulk to a point, so there the quantiles set the scale. For a
  // normal law, `middle` is 2.56 standard deviations.
  const double middle =
      axis.rank.quantile(0.9F) * axis.prescale - axis.rank.quantile(0.1F) * axis.prescale;
  if (middle > 0 && middle < axis.spread) {
    axis.centre = axis.rank.quantile(0.5F) * axis.prescale;
    axis.spread = middle;
  }
  // In a small table the few rows at each end may lie far beyond the rest, and are drawn in.
  if (rows >= 4 * kLoneRows && rows <= Ranks::kSample) {
    const auto share = static_cast<float>((kLoneRows + 0.5) / static_cast<double>(rows));
    const double low = axis.standardised(axis.rank.quantile(share));
    axis.high = axis.standardised(axis.rank.quantile(1 - share)) + kLoneReach;
    axis.low = low - kLoneReach;
  }
  return axis;
}

// Past 4 the value levels off towards 8. No choice can balance a lone outlier, and trying to offset
// it would unbalance everything else.
double DataFeatures::Axis::standardised(double x) const {
  if (std::isnan(x)) return 0;
  const double z = (x * prescale - centre) / spread;
  return std::clamp(std::abs(z) <= 4 ? z : std::copysign(8 - 16 / std::abs(z), z), low, high);
}

DataFeatures::DataFeatures(const Table& table, std::span<const double> importance,
                           std::span<const Index> strata, Stream rng, const Job& job)
    : strata_(strata),
      rows_(table.rows),
      noise_(rng),
      jitter_(kJitter / std::sqrt(static_cast<double>(table.rows))) {
  const std::vector<Summary> summaries = summarise(table, job);
  for (std::size_t c = 0; c < summaries.size(); ++c) {
    job.poll();
    if (importance[c] == 0) continue;
    const std::size_t first = axes_.size();
    const Column& column = table.columns[c];
    const Summary& summary = summaries[c];
    if (summary.low < summary.high) axes_.push_back(Axis::of_values(column, summary, table.rows));
    if (summary.missing > 0 && summary.missing < table.rows) {
      axes_.push_back({column, Role::gap, 1, 0, 1, {}});
    }
    for (Axis& axis : std::span(axes_).subspan(first)) axis.weight = importance[c];
  }
  const auto labels = std::stable_partition(
      axes_.begin(), axes_.end(), [](const Axis& axis) { return axis.role == Role::number; });
  const double d = std::max(1.0, static_cast<double>(axes_.size()));
  double total = 0;
  for (const Axis& axis : axes_) total += axis.weight;
  for (Axis& axis : axes_) {
    axis.weight = axis.weight / total * d;
    axis.root = std::sqrt(axis.weight);
    if (axis.role != Role::number) label_weights_.push_back(static_cast<float>(axis.weight));
  }
  terms_ = {.numbers = static_cast<std::size_t>(labels - axes_.begin()),
            .labels = static_cast<std::size_t>(axes_.end() - labels),
            .inverse_width = static_cast<float>(1 / (10 * d)),
            .energy = static_cast<float>(0.12 / std::sqrt(d)),
            .margin = static_cast<float>(0.7 / d),
            .linear = static_cast<float>(2 / d),
            .square = static_cast<float>(0.6 / (d * d)),
            .label_weights = label_weights_.data()};
}

double DataFeatures::coordinate(Index row, std::size_t axis) const {
  const Axis& along = axes_[axis];
  const double x = read(along.column, row);
  if (along.role == Role::gap) return std::isnan(x) ? 2 * along.root : 0;
  return along.standardised(x) * along.root;
}

void DataFeatures::load(Index row, float* point) const {
  double norm = 0;
  Stream own = noise_.child(row);
  for (const Axis& axis : axes_) {
    const double x = read(axis.column, row);
    if (axis.role == Role::number) {
      const double value = (axis.standardised(x) + jitter_ * (own.uniform() - 0.5)) * axis.root;
      norm += value * value;
      *point++ = static_cast<float>(value);
      *point++ = axis.rank(x) * static_cast<float>(axis.weight);
    } else {
      *point++ = axis.role == Role::label ? label_code(x) : static_cast<float>(std::isnan(x));
    }
  }
  *point = static_cast<float>(norm);
}

}  // namespace subgqmc
