#include "cube/cube_plan.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <string>

#include "runtime/importance.hpp"

namespace subgqmc {
namespace {

// In the plane a few hats already bring a smooth function to the pool's own error.
constexpr HatEffort kInThePlane{2, 7, 0.25};
// A fourth halving and 16 hats would take about a tenth off the error, for nearly twice the time.
constexpr HatEffort kInSpace{3, 6, 0.7};
constexpr double kHatThreshold = 5e-4;
constexpr double kSmoothBudget = 0x1p21;
// Small sets swap points within a group of about this many, however few of the sets are wanted.
constexpr std::size_t kSwappedPoints = 1024;
constexpr double kSwapBudget = 0x1p26;
constexpr double kMaxPaperGrids = 0x1p20;
constexpr double kMaxPaperVisits = 0x1p36;

}  // namespace

CubePlan::CubePlan(std::size_t n, std::size_t d, std::uint64_t sets, std::uint64_t wanted,
                   const Options& options)
    : n_(n),
      sets_(sets),
      wanted_(wanted),
      method_(options.method),
      threshold_(options.threshold),
      importance_(axis_importance(d, options.dimension_weights)),
      simd_(select_kernels()) {
  require(threshold_ >= 0 && threshold_ <= 1e100, "threshold must be positive and at most 1e100");
  if (method_ == Method::automatic) {
    // The kernel is the more accurate, but costs about n d a point where boxes cost a constant.
    const double swapped = std::min(product(n, std::min<std::uint64_t>(sets, 64)),
                                    static_cast<double>(kSwappedPoints));
    const bool affordable = d > 1 && product(wanted, n, n, d) <= kSmoothBudget &&
                            product(swapped, swapped, d) <= kSwapBudget;
    method_ = affordable && options.depth == 0 ? Method::smooth : Method::boxes;
  }
  if (method_ == Method::paper) {
    require(
        options.dimension_weights.empty(),
        "dimension_weights must be left out for method \"paper\", which weighs all boxes alike");
    plan_paper(options.depth);
  } else if (method_ == Method::boxes) {
    plan_boxes(options.depth);
  } else {
    require(method_ == Method::smooth, "method must be automatic, paper, boxes or smooth");
    require(options.depth == 0, "depth must be left out for method \"smooth\", which has no boxes");
    plan_smooth();
  }
}

void CubePlan::plan_paper(unsigned depth) {
  const std::size_t d = importance_.size();
  const unsigned h = depth > 0 ? depth : static_cast<unsigned>(std::max(1, ceil_log2(d * n_)));
  const double grids = std::pow(h + 1.0, static_cast<double>(d));
  if (product(h, d) > 63 || grids > kMaxPaperGrids ||
      product(grids, n_, sets_, ceil_log2(sets_)) > kMaxPaperVisits) {
    throw std::invalid_argument(
        "method \"paper\" puts each point in (h + 1)^d = " + std::to_string(h + std::size_t{1}) +
        "^" + std::to_string(d) + " boxes, which is out of reach at n = " + std::to_string(n_) +
        "; use method \"boxes\"");
  }
  require(std::has_single_bit(sets_),
          "method \"paper\" only halves, so the number of sets (n, or pool size / n) must be a "
          "power of two; "
          "method \"boxes\" takes any n");
  family_ = BoxFamily::full(d, h);
}

void CubePlan::plan_boxes(unsigned depth) {
  require_between("depth", depth, 0, HatFamily::kMaxDepth);
  const HatEffort& effort = importance_.size() <= 2 ? kInThePlane : kInSpace;
  effort_.depth = effort.halvings;
  hats_ = HatFamily(n_, importance_, depth, effort);
  if (threshold_ == 0) threshold_ = kHatThreshold;
}

void CubePlan::plan_smooth() {
  axes_ = cube_axes(importance_);
  // Small sets are cheap, and gain the most from having many others to swap with.
  const std::size_t sets = std::clamp<std::size_t>(std::bit_floor(kSwappedPoints / n_), 4, 64);
  effort_ = {.depth = std::max(4, ceil_log2(sets)),
             .block = 1024,
             .halving_sweeps = 1,
             .group = 4096,
             .sets = sets,
             .sweeps = n_ <= 128 ? 6 : 3};
  if (threshold_ == 0) threshold_ = 0.03;
}

std::size_t CubePlan::group_sets() const {
  if (is_paper()) return sets_;
  return std::min(std::uint64_t{1} << effort_.depth, std::bit_floor(sets_));
}

double CubePlan::halving_bytes(std::size_t count) const {
  const double lists = product(count, 16);
  if (method_ == Method::paper) return lists + BoxCounts::bytes(family_, count);
  if (method_ == Method::smooth) {
    return lists + product(8, std::min(count + kTile * effort_.sets, effort_.group), axes_.size());
  }
  return lists + product(hats_.shares[0].hats, 8) + product(hats_.grids.size(), 48);
}

}  // namespace subgqmc
