#include "laws/quantile_table.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <sstream>
#include <utility>

#include "runtime/limits.hpp"

namespace subgqmc {
namespace {

constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
constexpr std::uint32_t kNoCurve = ~std::uint32_t{0};
constexpr std::size_t kLeastGuides = 1024;

// What stands for a face of the cube, which only a caller's own points can lie on.
constexpr double kLeastProbability = 0x1p-54;

// The cell that is this piece, or 0, which is no cell's row.
std::size_t cell_of(const Piece& piece) {
  const bool is_upper = piece.high > 0.5;
  const auto start = std::bit_cast<std::uint64_t>(is_upper ? 1 - piece.high : piece.low);
  const auto end = std::bit_cast<std::uint64_t>(is_upper ? 1 - piece.low : piece.high);
  constexpr std::uint64_t kCellSpan = std::uint64_t{1} << (52 - kCellBits);
  if (end - start != kCellSpan) return 0;
  return 2 * ((kBitsOfHalf - start) / kCellSpan) + (is_upper ? 1 : 0);
}

}  // namespace

void exact_quantiles(const QuantileFunction& function, std::span<double> values) {
  std::array<std::vector<double>, 2> tails;
  for (const double u : values) {
    const double p = std::min(u, 1 - u);
    tails[u > 0.5 ? 1 : 0].push_back(p > 0 ? p : kLeastProbability);
  }
  if (!tails[0].empty()) function(Tail::lower, tails[0]);
  if (!tails[1].empty()) function(Tail::upper, tails[1]);
  std::array<std::size_t, 2> used{};
  for (double& value : values) {
    const std::size_t side = value > 0.5 ? 1 : 0;
    value = tails[side][used[side]++];
  }
}

void require_finite_quantile(const std::string& name, double u, double x) {
  if (std::isfinite(x)) return;
  std::ostringstream message;
  message << name << " must have finite quantiles, got " << (std::isnan(x) ? "NaN" : "infinity")
          << " at the probability " << u;
  throw std::invalid_argument(message.str());
}

double value_at(const Polynomial& polynomial, double t) {
  double x = 0;
  for (std::size_t k = polynomial.size(); k-- > 0;) x = x * t + polynomial[k];
  return x;
}

QuantileTable::QuantileTable(QuantileFunction function, std::span<const Piece> pieces, double least,
                             double most)
    : function_(std::move(function)), least_(least), most_(most) {
  for (const Piece& piece : pieces) {
    add_piece(piece.high, piece.kind == Piece::Kind::constant ? piece.terms[0] : kNone);
    if (piece.kind == Piece::Kind::exact) exact_share_ += piece.width();
    if (piece.kind != Piece::Kind::polynomial) continue;
    curve_of_.back() = static_cast<std::uint32_t>(curves_.size());
    curves_.push_back(piece);
    if (const std::size_t cell = cell_of(piece); cell != 0) {
      cells_.resize(kCellRows * kCellTerms, kNone);
      std::ranges::copy(piece.terms, &cells_[cell * kCellTerms]);
    }
  }
  finish();
}

QuantileTable::QuantileTable(QuantileFunction function, std::span<const double> atoms,
                             std::span<const double> cumulative)
    : function_(std::move(function)) {
  require(!atoms.empty() && atoms.size() == cumulative.size() && std::ranges::is_sorted(cumulative),
          "cumulative must rise, with an entry for each atom");
  // The far tails go to the exact function, which may keep more of their digits.
  const auto inside = [](double p) { return std::clamp(p, kDeepestTail, 1 - kDeepestTail); };
  for (std::size_t k = 0; k < atoms.size(); ++k) {
    const double end = inside(cumulative[k]);
    if (k == 0 || end > ends_.back()) add_piece(end, k == 0 ? kNone : atoms[k]);
  }
  exact_share_ = ends_.front() + (1 - ends_.back());
  add_piece(1, kNone);
  finish();
}

void QuantileTable::add_piece(double end, double constant) {
  ends_.push_back(end);
  constants_.push_back(constant);
  curve_of_.push_back(kNoCurve);
}

void QuantileTable::finish() {
  const std::size_t intervals = std::max(kLeastGuides, std::bit_ceil(4 * ends_.size()));
  std::uint32_t piece = 0;
  for (std::size_t g = 0; g <= intervals; ++g) {
    while (ends_[piece] < static_cast<double>(g) / static_cast<double>(intervals)) ++piece;
    guide_.push_back(piece);
  }
}

inline double QuantileTable::look_up(double u) const {
  const auto intervals = static_cast<double>(std::ssize(guide_) - 1);
  std::size_t piece = guide_[static_cast<std::uint32_t>(u * intervals)];
  piece += ends_[piece] < u ? 1U : 0U;  // the first step is too common for a branch
  while (ends_[piece] < u) ++piece;
  if (!std::isnan(constants_[piece]) || curve_of_[piece] == kNoCurve) return constants_[piece];
  const Piece& curve = curves_[curve_of_[piece]];
  return std::clamp(value_at(curve.terms, curve.place_of(u)), least_, most_);
}

void QuantileTable::apply(const Kernels& simd, Placement placement, const std::string& name,
                          double* values, std::size_t count, std::uint32_t* missed) const {
  std::size_t left = 0;
  const auto try_pieces = [&](std::uint32_t i) {
    if (const double x = look_up(values[i]); std::isnan(x)) {
      missed[left++] = i;
    } else {
      values[i] = placement.location + placement.scale * x;
    }
  };
  if (cells_.empty()) {
    for (std::uint32_t i = 0; i < count; ++i) try_pieces(i);
  } else {
    const QuantileCells cells{cells_.data(), least_, most_, placement.location, placement.scale};
    const std::size_t misses = simd.cell_quantiles(cells, values, count, missed);
    for (std::size_t m = 0; m < misses; ++m) try_pieces(missed[m]);
  }
  if (left == 0) return;

  std::vector<double> rest(left);
  for (std::size_t m = 0; m < left; ++m) rest[m] = values[missed[m]];
  exact_quantiles(function_, rest);
  for (std::size_t m = 0; m < left; ++m) {
    require_finite_quantile(name, values[missed[m]], rest[m]);
    values[missed[m]] = placement.location + placement.scale * rest[m];
  }
}

}  // namespace subgqmc
