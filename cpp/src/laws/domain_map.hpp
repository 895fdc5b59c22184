// A domain, as a map from the unit cube.
//
// The map works on a block of points in columns. First each axis takes its own law, in place. Then
// a list of steps joins them, where the domain's coordinates are dependent. Axis j is column j, the
// columns that the steps need for their results count down from -1, and any of them may be an
// output.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "laws/quantile_table.hpp"
#include "subgqmc/subgqmc.hpp"

namespace subgqmc {

using ColumnId = std::int32_t;

// One axis's law. Without a table it is uniform, from the location up to `top`.
struct Marginal {
  bool is_cube() const { return !table && placement == Placement{} && top == 1; }
  bool same_law(const Marginal& other) const {
    return table == other.table && placement == other.placement && top == other.top;
  }

  // See QuantileTable::apply.
  void apply(const Kernels& simd, double* values, std::size_t count, std::uint32_t* missed) const;

  std::shared_ptr<const QuantileTable> table = nullptr;
  Placement placement = {};
  double top = 1;
  std::string name = "a law";  // of the argument, for errors
};

using Matrix = std::shared_ptr<const std::vector<double>>;

// targets = constants + weights[target][source] sources
struct LinearStep {
  std::vector<ColumnId> sources, targets;
  Matrix weights;
  std::vector<double> constants;
};

// Divides normal columns by the root of a chi-square one over its degrees of freedom.
struct StudentStep {
  ColumnId chi_square;
  std::vector<ColumnId> normals;
};

// Breaks a stick. Each source is the odds of a share against all those after it.
struct StickStep {
  std::vector<ColumnId> odds, shares;
};

class DomainMap {
 public:
  static DomainMap cube(std::size_t d);

  // Each of these returns the columns that it adds.
  std::vector<ColumnId> add_axes(const Marginal& law, std::size_t count);
  std::vector<ColumnId> add_linear(std::vector<ColumnId> sources, Matrix weights,
                                   std::vector<double> constants);
  std::vector<ColumnId> add_stick(std::vector<ColumnId> odds);

  void add_student(ColumnId chi_square, std::vector<ColumnId> normals);
  void add_outputs(std::span<const ColumnId> columns);

  // Says how much these axes matter beside each other. The largest then counts as any other axis.
  void weigh(std::span<const ColumnId> axes, std::span<const double> variances);

  // `options`, with those weights where it has none of its own.
  Options weighted(Options options) const;

  std::size_t d() const { return axes_.size(); }
  std::size_t width() const { return outputs_.size(); }
  std::size_t extra_columns() const { return extra_columns_; }
  const Marginal& axis(std::size_t j) const { return axes_[j]; }
  std::span<const ColumnId> outputs() const { return outputs_; }

  // Whether the outputs are the axes and have one law, so that their layout does not matter.
  bool is_identically_distributed() const;

  // Whether some law calls its exact function so often that larger blocks pay.
  bool often_exact() const { return often_exact_; }

  // Maps `count` points, a multiple of kMaxLanes. Column c starts at columns + c * stride.
  void apply(const Kernels& simd, double* columns, std::ptrdiff_t stride, std::size_t count,
             std::uint32_t* missed) const;

 private:
  std::vector<ColumnId> new_columns(std::size_t count);
  void check(std::span<const ColumnId> columns) const;

  std::vector<Marginal> axes_;
  std::vector<std::variant<LinearStep, StudentStep, StickStep>> steps_;
  std::vector<ColumnId> outputs_;
  std::vector<double> weights_;  // up to the last axis that has one
  std::size_t extra_columns_ = 0;
  bool often_exact_ = false;
};

}  // namespace subgqmc
