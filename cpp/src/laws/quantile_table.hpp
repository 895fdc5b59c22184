// A law's quantile function, tabulated.
//
// The unit interval is cut into pieces. On each, the function is a constant or a polynomial, or,
// where neither is good enough, the exact function is called. A continuous law's first pieces are
// the cells of simd/kernels.hpp, which a vector kernel evaluates; the pieces are looked up one
// value at a time only where a cell has no polynomial. A value depends on the law and on u alone.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "runtime/aligned.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {

enum class Tail { lower, upper };

// Replaces each probability p <= 1/2 with the point that has p of the law in that tail.
using QuantileFunction = std::function<void(Tail, std::span<double>)>;

// Replaces each u with its quantile, from the nearer tail.
void exact_quantiles(const QuantileFunction& function, std::span<double> values);

// Of the quantile x at u. The error starts with `name`.
void require_finite_quantile(const std::string& name, double u, double x);

// Its variable goes from -1/2 to 1/2 as u goes away from the nearer end of the unit interval.
using Polynomial = std::array<double, kCellTerms>;

double value_at(const Polynomial& polynomial, double t);

// The probabilities from `low`, which is left out, to `high`.
struct Piece {
  enum class Kind : std::uint8_t { exact, constant, polynomial };

  double width() const { return high - low; }
  double place_of(double u) const { return (high <= 0.5 ? u - low : high - u) / width() - 0.5; }

  double low, high;
  Kind kind = Kind::exact;
  Polynomial terms{};  // a constant is the first
};

// What is added to and multiplies each quantile.
struct Placement {
  double location = 0, scale = 1;

  bool operator==(const Placement&) const = default;
};

class QuantileTable {
 public:
  // `pieces` are in order and cover the unit interval. Values are kept between least and most.
  QuantileTable(QuantileFunction function, std::span<const Piece> pieces, double least,
                double most);

  // For a discrete law: cumulative[k] is the probability of atoms[k] or less. The first atom only
  // marks where the table starts.
  QuantileTable(QuantileFunction function, std::span<const double> atoms,
                std::span<const double> cumulative);

  // The share of the probabilities that need the exact function.
  double exact_share() const { return exact_share_; }

  // Replaces each u with its quantile. `count` is a multiple of kMaxLanes, and `missed` has room
  // for as many. Any threads may call it at once, and so may reach the exact function at once.
  void apply(const Kernels& simd, Placement placement, const std::string& name, double* values,
             std::size_t count, std::uint32_t* missed) const;

 private:
  void add_piece(double end, double constant);
  void finish();

  // NaN where the exact function is needed.
  double look_up(double u) const;

  QuantileFunction function_;
  double least_ = 0, most_ = 0, exact_share_ = 0;
  Aligned<double> cells_;  // empty where no cell has a polynomial

  // For each piece: its end; its value if that is constant, or else NaN; its place in curves_.
  std::vector<double> ends_, constants_;
  std::vector<std::uint32_t> curve_of_;
  std::vector<Piece> curves_;
  // Chen and Asau's guide table: the first piece that reaches each of many equal intervals.
  std::vector<std::uint32_t> guide_;
};

}  // namespace subgqmc
