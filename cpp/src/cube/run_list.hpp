// Consecutive runs of an OrderedPool, laid out flat for the lanes: all that they need of its tree.
#pragma once

#include <cstddef>
#include <utility>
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
  static RunList whole(const OrderedPool& pool, const HatFamily& family, const Job& job) {
    RunList list(family);
    const double values = product(pool.n(), family.grids.size() + 2 * pool.group_sets() * pool.d());
    if (values > kMostShared) return list;
    RunList boxes(family);
    boxes.leaves_.reserve(2 * pool.n() * pool.group_sets() * pool.d());
    boxes.cut_cells_.reserve(boxes.leaves_.capacity());
    job.parallel(2, [&](std::size_t part, const Job& /*own*/) {
      Part half{part == 0 ? list : boxes, part == 0};
      pool.traverse(half);
    });
    list.leaves_ = std::move(boxes.leaves_);
    list.cut_cells_ = std::move(boxes.cut_cells_);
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

  // Lists only the hats, or only the boxes, so that two threads can share the work.
  struct Part {
    void run(const Cell& cell) {
      if (is_hats) list.run(cell);
    }
    void leaf(const Cell& cell, const OrderedPool::Cut& after) {
      if (!is_hats) list.leaf(cell, after);
    }
    void cut(const Cell& cell, const OrderedPool::Cut& cut) {
      if (!is_hats) list.cut(cell, cut);
    }

    RunList& list;
    bool is_hats;
  };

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
