// A kernel as a feature space. In Gram form w is known by its inner product with each point still
// to come, so a step costs two rows of the kernel.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "kernel/gram_block.hpp"
#include "runtime/random.hpp"
#include "walk/walk.hpp"

namespace subgqmc {

template <class Kernel>
class GramPairs {
 public:
  // Takes the pairs (items[2t], items[2t + 1]) roughly longest first: the short ones then mend the
  // rest. In exactly that order a greedy walk would hardly depend on its coins, so each pair's
  // place is its rank plus up to `disorder` times the number of pairs, at random.
  GramPairs(const Kernel& kernel, std::span<const Index> items, double disorder, Stream rng)
      : simd_(kernel.simd),
        block_(kernel, items.size()),
        order_(first_indices(items.size() / 2)),
        w_(block_.size()),
        first_(block_.size()),
        second_(block_.size()) {
    for (std::size_t i = 0; i < items.size(); ++i) block_.place(i, items[i]);
    std::vector<float> norms(order_.size());
    for (std::size_t a = 0; a < items.size(); a += 2) {
      block_.near_row(a, first_.data());
      block_.near_row(a + 1, second_.data());
      norms[a / 2] = (first_[a] - second_[a]) - (first_[a + 1] - second_[a + 1]);
      mean_squared_norm_ += norms[a / 2] / static_cast<double>(norms.size());
    }
    std::ranges::stable_sort(order_, std::greater(), [&](Index pair) { return norms[pair]; });
    std::vector<double> places(order_.size());
    for (std::size_t rank = 0; rank < order_.size(); ++rank) {
      places[order_[rank]] =
          static_cast<double>(rank) + disorder * static_cast<double>(order_.size()) * rng.uniform();
    }
    std::ranges::stable_sort(order_, {}, [&](Index pair) { return places[pair]; });
    const GramBlock<Kernel> unsorted = block_;
    for (std::size_t i = 0; i < items.size(); ++i) block_.copy(i, unsorted, position(i));
  }

  // Where the i-th point of the walk stands among the items.
  std::size_t position(std::size_t i) const { return 2 * std::size_t{order_[i / 2]} + i % 2; }

  double mean_squared_norm() const { return mean_squared_norm_; }

  double overlap(std::size_t t) const { return w_[2 * t] - w_[2 * t + 1]; }

  void add(std::size_t t, int sign) {
    const std::size_t begin = 2 * t / kTile * kTile;
    block_.row(2 * t, begin, block_.size(), first_.data());
    block_.row(2 * t + 1, begin, block_.size(), second_.data());
    simd_.add_difference(&w_[begin], static_cast<float>(sign), &first_[begin], &second_[begin],
                         block_.size() - begin);
  }

 private:
  const Kernels& simd_;
  GramBlock<Kernel> block_;
  std::vector<Index> order_;
  std::vector<float> w_, first_, second_;
  double mean_squared_norm_ = 0;
};

}  // namespace subgqmc
