#include "cube/ordered_pool.hpp"

#include <algorithm>
#include <cmath>

#include "walk/kd_order.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kThreadedLeaves = 4096;

struct GroupDrawer {
  void run(const Cell& /*cell*/) {
    if (++runs % (1 + 4096 / d) == 0) job.poll();
  }
  void leaf(const Cell& cell, const OrderedPool::Cut& after) {
    if (after.owner == group || (spare && !after.spare)) return;
    cell.draw_point(rng, out);
    out += d;
  }
  void cut(const Cell& cell, const OrderedPool::Cut& cut) {
    if (cut.owner != group) return;
    cell.draw_point(rng, out);
    out[cut.axis] = strictly_inside(cut.position);
    out += d;
  }

  std::size_t d;
  std::uint64_t group;
  bool spare;
  Stream rng;
  const Job& job;
  double* out;
  std::size_t runs = 0;
};

}  // namespace

OrderedPool::OrderedPool(std::size_t n, std::uint64_t sets, std::size_t group_sets,
                         std::span<const double> importance, Stream rng, const Job& job)
    : group_sets_(group_sets),
      spare_sets_(sets % group_sets),
      full_groups_(sets / group_sets),
      importance_(importance.begin(), importance.end()),
      offsets_(rng.fork()),
      points_(rng.fork()),
      cuts_(n * group_sets) {
  Cell cell(d());
  Variates variates(rng.fork());
  cut(cell, 0, cuts_.size(), variates, job);
  cuts_.back().owner = ~std::uint64_t{0};  // no cut follows the last leaf
}

// A leaf has a point for each full group. In each run, spare_sets evenly spaced leaves have one
// more.
std::uint64_t OrderedPool::slots_before(std::size_t leaf) const {
  if (spare_sets_ == 0) return leaf * full_groups_;
  const std::size_t offset = offsets_.child(leaf / group_sets_).below(group_sets_);
  return leaf * full_groups_ + (leaf * spare_sets_ + offset) / group_sets_;
}

void OrderedPool::cut(Cell& cell, std::size_t begin, std::size_t end, Variates& rng,
                      const Job& job) {
  const std::uint64_t before = slots_before(begin);
  const std::uint64_t slots = slots_before(end) - before;
  if (end - begin == 1) {
    cuts_[begin].owner = rng.stream.below(slots);
    cuts_[begin].spare = slots > full_groups_;
    return;
  }
  if ((end - begin) * d() > 4096) job.poll();
  const std::size_t mid = middle(begin, end);
  const std::uint64_t free = slots - (end < cuts_.size() ? 1 : 0);  // the last is an earlier cut's
  const std::uint64_t rank = slots_before(mid) - before;
  const std::size_t axis =
      axis_to_cut(importance_, [&](std::size_t j) { return cell.high[j] - cell.low[j]; });
  const double bottom = cell.low[axis];
  const double top = cell.high[axis];
  const double position = bottom + (top - bottom) * rng.beta(static_cast<double>(rank),
                                                             static_cast<double>(free - rank + 1));
  cuts_[mid - 1].axis = static_cast<Index>(axis);
  cuts_[mid - 1].position = position;
  const auto cut_side = [&](Cell& part, std::size_t side, Variates& variates, const Job& work) {
    part.low[axis] = side == 0 ? bottom : position;
    part.high[axis] = side == 0 ? position : top;
    cut(part, side == 0 ? begin : mid, side == 0 ? mid : end, variates, work);
    part.low[axis] = bottom;
    part.high[axis] = top;
  };
  if (end - begin < kThreadedLeaves) {
    cut_side(cell, 0, rng, job);
    return cut_side(cell, 1, rng, job);
  }
  job.parallel(2, [&](std::size_t side, Job part) {
    Cell own = cell;
    Variates variates(rng.stream.child(side));
    cut_side(own, side, variates, part);
  });
}

std::vector<double> OrderedPool::draw(std::uint64_t group, const Job& job) const {
  std::vector<double> points(n() * sets_in(group) * d());
  GroupDrawer drawer{d(), group, group == full_groups_, stream(group), job, points.data()};
  traverse(drawer);
  return points;
}

}  // namespace subgqmc
