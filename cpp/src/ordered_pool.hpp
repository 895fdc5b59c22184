// A pool of independent uniform points, drawn already in k-d order and dealt into groups of sets.
//
// Among m uniform points in a box, the a-th smallest coordinate on an axis is Beta(a, m - a + 1).
// Given that cut, the points on either side are independent and uniform in their part of the box.
// So the tree of median cuts can be drawn first, and the points of each leaf afterwards, and the
// pool has exactly the law of an independent sample. The point that lies on a cut takes a slot in
// the leaf before it. Dealing one point of each leaf to each group stands for the upper halvings,
// where a coin a pair does as well as the walk. Only the cuts are stored, never the pool.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "job.hpp"
#include "random.hpp"

namespace subgqmc {

class OrderedPool {
 public:
  // A pool of sets * n points, in groups of group_sets <= sets sets and one of those left over.
  OrderedPool(std::size_t n, std::size_t sets, std::size_t group_sets,
              std::span<const double> importance, Stream rng, const Job& job);

  std::size_t groups() const { return full_groups_ + (spare_sets_ > 0 ? 1 : 0); }
  std::size_t sets_in(std::size_t group) const {
    return group < full_groups_ ? group_sets_ : spare_sets_;
  }

  // The group's sets_in(group) * n points, in k-d order. Groups from kMaxRows on cannot be drawn.
  std::vector<double> draw(std::size_t group, const Job& job) const;

  static constexpr std::size_t kBytesPerLeaf = 16;

 private:
  struct Cut {
    double position;
    Index owner;  // the group that holds the point on the cut
    Index axis : 31;
    Index spare : 1;  // whether the leaf before the cut has a point for the left-over group
  };
  struct Descent;

  std::size_t middle(std::size_t begin, std::size_t end) const;
  std::size_t slots_before(std::size_t leaf) const;
  void cut(Descent& descent, std::size_t begin, std::size_t end);
  void fill(Descent& descent, std::size_t begin, std::size_t end) const;

  std::size_t d_, group_sets_, full_groups_, spare_sets_, leaves_;
  std::span<const double> importance_;
  Stream offsets_, points_;
  std::vector<Cut> cuts_;  // cuts_[i] follows leaf i
};

}  // namespace subgqmc
