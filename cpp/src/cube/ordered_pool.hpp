// A pool of independent uniform points, drawn already in k-d order and dealt into groups of sets.
//
// Among m uniform points in a box, the a-th smallest coordinate on an axis is Beta(a, m - a + 1).
// Given that cut, the points on either side are independent and uniform in their part of the box.
// So the tree of median cuts can be drawn first, and the points of each leaf afterwards, and the
// pool has exactly the law of an independent sample. The point that lies on a cut takes a slot in
// the leaf before it. Dealing one point of each leaf to each group stands for the upper halvings,
// where a coin a pair does as well as the walk. Only the cuts are stored, never the pool, and their
// number does not depend on the number of groups.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "runtime/job.hpp"
#include "runtime/variates.hpp"

namespace subgqmc {

// A box of the tree.
struct Cell {
  explicit Cell(std::size_t d) : low(d, 0.0), high(d, 1.0) {}

  void draw_point(Stream& rng, double* point) const {
    for (std::size_t j = 0; j < low.size(); ++j) {
      point[j] = strictly_inside(low[j] + (high[j] - low[j]) * rng.uniform());
    }
  }

  std::vector<double> low, high;
};

class OrderedPool {
 public:
  struct Cut {
    double position;
    std::uint64_t owner;  // the group that holds the point on the cut
    Index axis;
    bool spare;  // whether the leaf before the cut has a point for the left-over group
  };

  // A pool of sets * n points, in groups of group_sets <= sets sets and one of those left over.
  OrderedPool(std::size_t n, std::uint64_t sets, std::size_t group_sets,
              std::span<const double> importance, Stream rng, const Job& job);

  std::size_t d() const { return importance_.size(); }
  std::size_t n() const { return cuts_.size() / group_sets_; }
  std::size_t group_sets() const { return group_sets_; }
  std::uint64_t full_groups() const { return full_groups_; }
  std::size_t sets_in(std::uint64_t group) const {
    return group < full_groups_ ? group_sets_ : spare_sets_;
  }

  const Cut& cut_after(std::size_t leaf) const { return cuts_[leaf]; }

  // The source of the group's points.
  Stream stream(std::uint64_t group) const { return points_.child(group); }

  // The group's sets_in(group) * n points, in k-d order.
  std::vector<double> draw(std::uint64_t group, const Job& job) const;

  // Passes over the tree from left to right, and calls
  //   visitor.run(cell)        before each run of group_sets leaves: one point of each set
  //   visitor.leaf(cell, cut)  with the cut that follows the leaf
  //   visitor.cut(cell, cut)   for that cut, before the next leaf, with the cell that it divides
  template <class Visitor>
  void traverse(Visitor& visitor) const {
    Cell cell(d());
    descend(visitor, cell, 0, cuts_.size());
  }

 private:
  // Each run of group_sets leaves is one subtree.
  std::size_t middle(std::size_t begin, std::size_t end) const {
    const std::size_t half = (end - begin) / 2;
    return begin + (half >= group_sets_ ? half & ~(group_sets_ - 1) : half);
  }

  template <class Visitor>
  void descend(Visitor& visitor, Cell& cell, std::size_t begin, std::size_t end) const {
    if (end - begin == group_sets_) visitor.run(cell);
    if (end - begin == 1) return visitor.leaf(cell, cuts_[begin]);
    const bool last = end - begin == 2 && group_sets_ > 1;  // half the nodes; spares two calls
    const std::size_t mid = middle(begin, end);
    const Cut& cut = cuts_[mid - 1];
    const double top = cell.high[cut.axis];
    const double bottom = cell.low[cut.axis];
    cell.high[cut.axis] = cut.position;
    last ? visitor.leaf(cell, cut) : descend(visitor, cell, begin, mid);
    cell.high[cut.axis] = top;
    visitor.cut(cell, cut);
    cell.low[cut.axis] = cut.position;
    last ? visitor.leaf(cell, cuts_[mid]) : descend(visitor, cell, mid, end);
    cell.low[cut.axis] = bottom;
  }

  std::uint64_t slots_before(std::size_t leaf) const;
  void cut(Cell& cell, std::size_t begin, std::size_t end, Variates& rng, const Job& job);

  std::size_t group_sets_, spare_sets_;
  std::uint64_t full_groups_;
  std::vector<double> importance_;
  Stream offsets_, points_;
  std::vector<Cut> cuts_;  // cuts_[i] follows leaf i
};

}  // namespace subgqmc
