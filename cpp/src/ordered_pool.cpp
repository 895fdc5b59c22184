#include "ordered_pool.hpp"

#include <algorithm>
#include <cmath>

#include "variates.hpp"

namespace subgqmc {

constexpr std::size_t kThreadedLeaves = 4096;

// The box of the node being visited, and what a pass over the tree carries along.
struct OrderedPool::Descent {
  Descent(std::size_t d, Stream stream, const Job& work)
      : low(d, 0.0), high(d, 1.0), rng(stream), job(work) {}

  template <class Left, class Right>
  void visit(const Cut& cut, const Left& left, const Right& right) {
    const double top = high[cut.axis];
    const double bottom = low[cut.axis];
    high[cut.axis] = cut.position;
    left();
    high[cut.axis] = top;
    low[cut.axis] = cut.position;
    right();
    low[cut.axis] = bottom;
  }

  void draw_point() {
    for (std::size_t j = 0; j < low.size(); ++j) {
      *out++ = strictly_inside(low[j] + (high[j] - low[j]) * rng.uniform());
    }
  }

  std::vector<double> low, high;
  Stream rng;
  const Job& job;
  std::size_t group = 0;
  double* out = nullptr;
};

OrderedPool::OrderedPool(std::size_t n, std::size_t sets, std::size_t group_sets,
                         std::span<const double> importance, Stream rng, const Job& job)
    : d_(importance.size()),
      group_sets_(group_sets),
      full_groups_(sets / group_sets),
      spare_sets_(sets % group_sets),
      leaves_(n * group_sets),
      importance_(importance),
      offsets_(rng.fork()),
      points_(rng.fork()),
      cuts_(leaves_) {
  Descent descent(d_, rng.fork(), job);
  cut(descent, 0, leaves_);
  cuts_.back().owner = kMaxRows;  // no cut follows the last leaf
}

// Each run of group_sets leaves is one subtree, and ends as one point of each set.
std::size_t OrderedPool::middle(std::size_t begin, std::size_t end) const {
  const std::size_t half = (end - begin) / 2;
  return begin + (half >= group_sets_ ? half & ~(group_sets_ - 1) : half);
}

// A leaf has a point for each full group. In each run, spare_sets evenly spaced leaves have one
// more.
std::size_t OrderedPool::slots_before(std::size_t leaf) const {
  const std::size_t offset = offsets_.child(leaf / group_sets_).below(group_sets_);
  return leaf * full_groups_ + (leaf * spare_sets_ + offset) / group_sets_;
}

void OrderedPool::cut(Descent& descent, std::size_t begin, std::size_t end) {
  const std::size_t slots = slots_before(end) - slots_before(begin);
  if (end - begin == 1) {
    cuts_[begin].owner = static_cast<Index>(std::min(descent.rng.below(slots), kMaxRows));
    cuts_[begin].spare = slots > full_groups_;
    return;
  }
  if ((end - begin) * d_ > 4096) descent.job.poll();
  const std::size_t mid = middle(begin, end);
  const std::size_t free = slots - (end < leaves_ ? 1 : 0);  // the last slot is an earlier cut's
  const std::size_t rank = slots_before(mid) - slots_before(begin);
  Cut& next = cuts_[mid - 1];
  double widest = -1;
  for (Index j = 0; j < d_; ++j) {
    // The margin makes near ties go to the first axis, so that cells line up across the cube.
    const double width = (descent.high[j] - descent.low[j]) * std::sqrt(importance_[j]);
    if (width > 1.4 * widest) {
      widest = width;
      next.axis = j & kMaxRows;
    }
  }
  const double low = descent.low[next.axis];
  next.position = low + (descent.high[next.axis] - low) *
                            beta_variate(static_cast<double>(rank),
                                         static_cast<double>(free - rank + 1), descent.rng);
  if (end - begin < kThreadedLeaves) {
    return descent.visit(next, [&] { cut(descent, begin, mid); }, [&] { cut(descent, mid, end); });
  }
  const Index axis = next.axis;  // the left side writes the bits beside it
  descent.job.parallel(2, [&](std::size_t side, Job part) {
    Descent own(d_, descent.rng.child(side), part);
    own.low = descent.low;
    own.high = descent.high;
    (side == 0 ? own.high : own.low)[axis] = next.position;
    cut(own, side == 0 ? begin : mid, side == 0 ? mid : end);
  });
}

void OrderedPool::fill(Descent& descent, std::size_t begin, std::size_t end) const {
  if ((end - begin) * d_ > 65536) descent.job.poll();
  const auto fill_child = [&](std::size_t first, std::size_t last) {
    if (last - first > 1) return fill(descent, first, last);
    const Cut& after = cuts_[first];
    if (after.owner != descent.group && (descent.group < full_groups_ || after.spare)) {
      descent.draw_point();
    }
  };
  if (end - begin == 1) return fill_child(begin, end);
  const std::size_t mid = middle(begin, end);
  const Cut& next = cuts_[mid - 1];
  descent.visit(
      next,
      [&] {
        fill_child(begin, mid);
        if (next.owner != descent.group) return;
        descent.draw_point();
        (descent.out - d_)[next.axis] = strictly_inside(next.position);
      },
      [&] { fill_child(mid, end); });
}

std::vector<double> OrderedPool::draw(std::size_t group, const Job& job) const {
  std::vector<double> points(leaves_ / group_sets_ * sets_in(group) * d_);
  Descent descent(d_, points_.child(group), job);
  descent.group = group;
  descent.out = points.data();
  fill(descent, 0, leaves_);
  return points;
}

}  // namespace subgqmc
