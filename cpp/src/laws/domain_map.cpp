#include "laws/domain_map.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "runtime/limits.hpp"

namespace subgqmc {
namespace {

// A call of the exact function can cost as much as 10^5 tabulated values.
constexpr double kRarelyExact = 1e-4;

struct StepRunner {
  double* column(ColumnId id) const { return columns + id * stride; }

  void operator()(const LinearStep& step) const {
    simd.combine_columns({step.sources.data(), step.targets.data(), step.sources.size(),
                          step.targets.size(), step.weights->data(), step.constants.data()},
                         columns, stride, count);
  }

  void operator()(const StudentStep& step) const {
    double* factors = column(step.chi_square);
    for (std::size_t i = 0; i < count; ++i) {
      factors[i] = 1 / std::sqrt(std::max(factors[i], std::numeric_limits<double>::min()));
    }
    for (const ColumnId id : step.normals) {
      double* normals = column(id);
      for (std::size_t i = 0; i < count; ++i) normals[i] *= factors[i];
    }
  }

  void operator()(const StickStep& step) const {
    double* left = column(step.shares.back());
    std::fill_n(left, count, 1.0);
    for (std::size_t j = 0; j < step.odds.size(); ++j) {
      const double* odds = column(step.odds[j]);
      double* share = column(step.shares[j]);
      for (std::size_t i = 0; i < count; ++i) {
        share[i] = left[i] * (odds[i] / (1 + odds[i]));
        left[i] /= 1 + odds[i];
      }
    }
  }

  const Kernels& simd;
  double* columns;
  std::ptrdiff_t stride;
  std::size_t count;
};

}  // namespace

void Marginal::apply(const Kernels& simd, double* values, std::size_t count,
                     std::uint32_t* missed) const {
  if (table) return table->apply(simd, placement, name, values, count, missed);
  if (is_cube()) return;
  const auto [low, width] = placement;
  const double high = top;
  for (std::size_t i = 0; i < count; ++i) values[i] = std::min(low + values[i] * width, high);
}

DomainMap DomainMap::cube(std::size_t d) {
  require_between("d", d, 1, kMaxDimension);
  DomainMap map;
  map.add_outputs(map.add_axes({}, d));
  return map;
}

std::vector<ColumnId> DomainMap::add_axes(const Marginal& law, std::size_t count) {
  require_between("axes", count, 1, kMaxDimension - d());
  std::vector<ColumnId> columns(count);
  std::iota(columns.begin(), columns.end(), static_cast<ColumnId>(d()));
  axes_.insert(axes_.end(), count, law);
  often_exact_ |= law.table && law.table->exact_share() > kRarelyExact;
  return columns;
}

std::vector<ColumnId> DomainMap::add_linear(std::vector<ColumnId> sources, Matrix weights,
                                            std::vector<double> constants) {
  check(sources);
  require(weights->size() == sources.size() * constants.size(),
          "weights must have a row for each constant, and a column for each source");
  std::vector<ColumnId> targets = new_columns(constants.size());
  steps_.emplace_back(
      LinearStep{std::move(sources), targets, std::move(weights), std::move(constants)});
  return targets;
}

std::vector<ColumnId> DomainMap::add_stick(std::vector<ColumnId> odds) {
  check(odds);
  std::vector<ColumnId> shares = new_columns(odds.size() + 1);
  steps_.emplace_back(StickStep{std::move(odds), shares});
  return shares;
}

void DomainMap::add_student(ColumnId chi_square, std::vector<ColumnId> normals) {
  check({&chi_square, 1});
  check(normals);
  steps_.emplace_back(StudentStep{chi_square, std::move(normals)});
}

void DomainMap::add_outputs(std::span<const ColumnId> columns) {
  check(columns);
  outputs_.insert(outputs_.end(), columns.begin(), columns.end());
}

void DomainMap::weigh(std::span<const ColumnId> axes, std::span<const double> variances) {
  weights_.resize(d(), 1);
  const double largest = std::ranges::max(variances);
  for (std::size_t k = 0; k < axes.size(); ++k) {
    weights_[static_cast<std::size_t>(axes[k])] = variances[k] / largest;
  }
}

Options DomainMap::weighted(Options options) const {
  if (options.dimension_weights.empty() && !weights_.empty() && options.method != Method::paper) {
    options.dimension_weights = weights_;
    options.dimension_weights.resize(d(), 1);
  }
  return options;
}

std::vector<ColumnId> DomainMap::new_columns(std::size_t count) {
  std::vector<ColumnId> columns(count);
  for (ColumnId& id : columns) id = -static_cast<ColumnId>(++extra_columns_);
  return columns;
}

void DomainMap::check(std::span<const ColumnId> columns) const {
  const auto exists = [&](ColumnId id) {
    return id >= -static_cast<ColumnId>(extra_columns_) && id < static_cast<ColumnId>(d());
  };
  require(std::ranges::all_of(columns, exists), "columns must have been added before their use");
}

bool DomainMap::is_identically_distributed() const {
  if (!steps_.empty() || width() != d()) return false;
  for (std::size_t j = 0; j < d(); ++j) {
    if (outputs_[j] != static_cast<ColumnId>(j) || !axes_[j].same_law(axes_[0])) return false;
  }
  return true;
}

void DomainMap::apply(const Kernels& simd, double* columns, std::ptrdiff_t stride,
                      std::size_t count, std::uint32_t* missed) const {
  const StepRunner runner{simd, columns, stride, count};
  for (std::size_t j = 0; j < d(); ++j) {
    axes_[j].apply(simd, runner.column(static_cast<ColumnId>(j)), count, missed);
  }
  for (const auto& step : steps_) std::visit(runner, step);
}

}  // namespace subgqmc
