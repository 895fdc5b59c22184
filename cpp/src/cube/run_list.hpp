// Consecutive runs of an OrderedPool, laid out flat for the lanes: all that they need of its tree.
#pragma once

#include <cstddef>
#include <vector>

#include "boxes/hat_family.hpp"
#include "cube/ordered_pool.hpp"

namespace subgqmc {

// It is filled as a visitor of OrderedPool::traverse.
class RunList {
 public:
  explicit RunList(const HatFamily& family) : d_(family.d), hats_(family) {}

  // All of a pool's runs, for its passes to share. Empty where they would outgrow the cache; each
  // pass then lists a few runs at a time.
  static RunList whole(const OrderedPool& pool, const HatFamily& family) {
    RunList list(family);
    const double values = product(pool.n(), family.grids.size() + 2 * pool.group_sets() * pool.d());
    if (values > kMostShared) return list;
    list.leaves_.reserve(2 * pool.n() * pool.group_sets() * pool.d());
    list.cut_cells_.reserve(list.leaves_.capacity());
    pool.traverse(list);
    return list;
  }

  void run(const Cell& cell) {
    hats_.add_cell(cell.low, cell.high);
    ++runs_;
  }
  void leaf(const Cell& cell, const OrderedPool::Cut& /*after*/) { add(cell, leaves_); }
  void cut(const Cell& cell, const OrderedPool::Cut& /*cut*/) { add(cell, cut_cells_); }

  void clear() {
    hats_.clear();
    leaves_.clear();
    cut_cells_.clear();
    runs_ = 0;
  }

  std::size_t runs() const { return runs_; }
  const CellHats& hats() const { return hats_; }

  // Boxes, as a start and a width for each axis: the leaves from one on, and the cell that the cut
  // after a leaf divides.
  const double* leaves(std::size_t first) const { return &leaves_[2 * d_ * first]; }
  const double* cut_cell(std::size_t leaf) const { return &cut_cells_[2 * d_ * leaf]; }

 private:
  static constexpr double kMostShared = 0x1p19;

  void add(const Cell& cell, std::vector<double>& boxes) const {
    for (std::size_t j = 0; j < d_; ++j) {
      boxes.push_back(cell.low[j]);
      boxes.push_back(cell.high[j] - cell.low[j]);
    }
  }

  std::size_t d_, runs_ = 0;
  CellHats hats_;
  std::vector<double> leaves_, cut_cells_;
};

}  // namespace subgqmc
