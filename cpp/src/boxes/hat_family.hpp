// Which functions the tuned walk balances: hats on dyadic boxes, in place of their indicators.
//
// On one axis, level 0 is a ramp, and level l > 0 has a hat on each of 2^(l - 1) dyadic intervals.
// A hat is the integral of the difference of two indicators, so the levels up to l span the
// functions that are linear between multiples of 2^-l. One hat therefore does for a smooth
// integrand what takes many boxes. A grid is one level of one axis, or the product of two such.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "runtime/limits.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {

// One level of one axis.
struct HatLevel {
  HatLevel(Index along, Index level, float peak)
      : axis(along),
        size(level == 0 ? 1 : Index{1} << (level - 1)),
        height(peak),
        slope(2 * peak * static_cast<float>(size)),
        is_ramp_(level == 0) {}

  Index position(double x) const { return std::min(size - 1, static_cast<Index>(x * size)); }
  double width() const { return 1 / static_cast<double>(size); }

  // Where a hat has its peak. The ramp is the right half of a hat at 0, carried on below zero.
  float centre(Index position) const {
    return is_ramp_ ? 0 : (static_cast<float>(position) + 0.5F) / static_cast<float>(size);
  }

  // How far from there it ends.
  float radius() const { return is_ramp_ ? 1 : 0.5F / static_cast<float>(size); }

  Index axis, size;
  float height, slope;

 private:
  bool is_ramp_;
};

// The time that a coordinate takes follows from these.
struct HatEffort {
  int halvings;    // that walk
  double visits;   // the hats that a step of the last one meets, for each axis
  double earlier;  // a halving balances this share of the next one's hats
};

struct HatFamily {
  static constexpr unsigned kMaxDepth = 16;
  static constexpr Index kAlone = ~Index{0};

  struct Grid {
    Index first, second;  // in `levels`; second is kAlone for a grid on one axis
    Index offset;         // of its hats in w
  };
  // What one halving balances: the heaviest grids.
  struct Share {
    std::size_t grids, hats;
  };

  std::size_t d = 0;
  std::vector<HatLevel> levels;  // heaviest first
  std::vector<Grid> grids;       // likewise, so a product comes after its factors
  std::vector<Share> shares;     // for the last halving, the one before, and so on
  double squared_norm = 0;       // the most that one point's vector can have

  HatFamily() = default;

  // For sets of n points. `depth` is the finest level, or 0 to leave it to
  // the budget. The largest of `importance` is 1.
  HatFamily(std::size_t n, std::span<const double> importance, unsigned depth,
            const HatEffort& effort);
};

// The hats of a family that each of some cells meets. All others vanish at every point of the cell.
class CellHats {
 public:
  explicit CellHats(const HatFamily& family) : family_(&family), met_(family.levels.size()) {}

  void add_cell(std::span<const double> low, std::span<const double> high);
  void clear();

  // Those that a halving balances; 0 is the last one.
  HatList list(std::size_t cell, std::size_t halving) const {
    const Counts from = starts_[cell];
    const Counts to = ends_[cell * family_->shares.size() + halving];
    return {{lines_.data() + from.lines, lines_.data() + to.lines},
            {hats_.data() + from.hats, hats_.data() + to.hats},
            {factors_.data() + from.factors, factors_.data() + to.factors},
            {products_.data() + from.products, products_.data() + to.products}};
  }

  // The most entries that a list has.
  std::size_t longest() const { return longest_; }

 private:
  struct Counts {
    std::size_t total() const { return lines + hats + factors + products; }

    std::size_t lines, hats, factors, products;
  };
  // The hats of one level that the cell meets.
  struct Met {
    Index first, count;  // positions in the level
    Index factor;        // where they start among the cell's factors, once a product needs them
  };

  Counts counts() const { return {lines_.size(), hats_.size(), factors_.size(), products_.size()}; }
  Met add_level(const HatLevel& level, Index offset, double low, double high);
  Met as_factors(const HatLevel& level, Met& met);

  const HatFamily* family_;
  std::vector<Line> lines_;
  std::vector<Hat> hats_;
  std::vector<Factor> factors_;
  std::vector<HatProduct> products_;
  std::vector<Counts> starts_, ends_;  // [cell], and [cell][halving]
  std::vector<Met> met_;
  std::size_t longest_ = 0;
};

}  // namespace subgqmc
