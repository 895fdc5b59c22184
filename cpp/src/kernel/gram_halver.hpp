// The splitter's halver over a kernel. Its cost is quadratic only within blocks of bounded size.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "kernel/gram.hpp"
#include "kernel/swaps.hpp"
#include "runtime/random.hpp"
#include "walk/sparse_rows.hpp"
#include "walk/walk.hpp"

namespace subgqmc {

struct GramEffort {
  int depth;           // halvings that walk
  std::size_t block;   // the most points in one walk; even
  int halving_sweeps;  // of swaps between the two halves of a block
  std::size_t group;   // the most points in finished sets that swap with each other
  std::size_t sets;    // the most such sets
  int sweeps;          // of swaps among them
  // What keeps the result from being nearly the same for every seed:
  std::size_t cell = 2;   // pairs are made at random within runs of this many neighbours
  double disorder = 0;    // in the order of the pairs; see GramPairs
  double reluctance = 0;  // to trade; see Swaps
};

template <class Kernel>
class GramHalver {
 public:
  GramHalver(const Kernel& kernel, double threshold, const GramEffort& effort)
      : depth(effort.depth), kernel_(kernel), threshold_(threshold), effort_(effort) {}

  int depth;

  void colour(std::span<const Index> items, Stream rng, const Job& job,
              std::span<Sign> signs) const {
    const std::size_t blocks = (items.size() + effort_.block - 1) / effort_.block;
    const auto block_of = [&](auto all, std::size_t b) {
      const std::size_t begin = all.size() / 2 * b / blocks * 2;
      return all.subspan(begin, all.size() / 2 * (b + 1) / blocks * 2 - begin);
    };
    // Each block leaves a small imbalance, and these would add up like a random walk. A second walk
    // chooses which blocks to flip, seeing each by the kernel's value at a few landmark points.
    std::vector<Index> landmarks(blocks > 1 ? kLandmarks : 0);
    for (Index& landmark : landmarks) landmark = items[rng.below(items.size())];
    const GramBlock<Kernel> marks = placed(landmarks);
    std::vector<double> imbalances(blocks * landmarks.size());
    job.parallel(blocks, [&](std::size_t b, Job part) {
      const Loaded block(kernel_, block_of(items, b));
      colour_block(block, rng.child(b), part, block_of(signs, b));
      if (blocks > 1) measure(block, block_of(signs, b), marks, &imbalances[b * kLandmarks]);
    });
    if (blocks <= 1) return;
    const std::vector<Sign> flips = balance(imbalances, rng.fork(), job.portion(0));
    for (std::size_t b = 0; b < blocks; ++b) {
      for (Sign& sign : block_of(signs, b)) sign = static_cast<Sign>(sign * flips[b]);
    }
  }

  std::size_t swap_sets(std::size_t size) const {
    return std::min(effort_.sets, effort_.group / size);
  }

  // Swaps between halves are wasted where the finished sets will swap anyway.
  GramHalver before_swaps() const {
    GramHalver plain = *this;
    plain.effort_.halving_sweeps = 0;
    return plain;
  }

  void trade(std::span<Index> items, std::size_t sets, Stream rng, const Job& job) const {
    std::vector<Index> swapped(items.begin(), items.end());
    swap_points(kernel_, std::span(swapped), sets, effort_.sweeps, effort_.reluctance, rng.fork(),
                job);
    const std::size_t size = items.size() / sets;
    const std::vector<Index> order = rng.permutation(sets);
    for (std::size_t s = 0; s < sets; ++s) {
      std::copy_n(&swapped[order[s] * size], size, &items[s * size]);
    }
  }

 private:
  static constexpr std::size_t kLandmarks = 64;
  static constexpr double kGreedy = std::numeric_limits<float>::min();

  // The kernel on one block, whose points are named by position and have their features at hand.
  class Loaded {
   public:
    Loaded(const Kernel& kernel, std::span<const Index> items)
        : simd(kernel.simd), kernel_(kernel), items_(items), points_(items.size() * features()) {
      for (std::size_t i = 0; i < items.size(); ++i) {
        read_ahead(kernel, items, i);
        kernel.load(items[i], &points_[i * features()]);
      }
    }

    std::size_t features() const { return kernel_.features(); }
    Index stratum(Index position) const { return stratum_of(kernel_, items_[position]); }
    const float* point(std::size_t position) const { return &points_[position * features()]; }
    void load(Index position, float* copy) const { std::copy_n(point(position), features(), copy); }
    void row(const float* from, const float* tiles, std::size_t count, float* values) const {
      kernel_.row(from, tiles, count, values);
    }

    const Kernels& simd;

   private:
    const Kernel& kernel_;
    std::span<const Index> items_;
    std::vector<float> points_;
  };

  GramBlock<Kernel> placed(std::span<const Index> items) const {
    GramBlock<Kernel> block(kernel_, items.size());
    for (std::size_t k = 0; k < items.size(); ++k) block.place(k, items[k]);
    return block;
  }

  void colour_block(const Loaded& block, Stream rng, const Job& job, std::span<Sign> signs) const {
    std::vector<Index> paired = first_indices(signs.size());
    for (Index i = 1, start = 0; i < paired.size(); ++i) {
      if (i % effort_.cell == 0 || block.stratum(i) != block.stratum(i - 1)) start = i;
      std::swap(paired[i], paired[start + rng.below(i + 1 - start)]);
    }
    GramPairs<Loaded> space(block, paired, effort_.disorder, rng.fork());
    walk_pairs(space, std::max(kGreedy, threshold_ * space.mean_squared_norm()), rng, signs,
               signs.size() * block.features(), job.portion(0.5));
    const std::size_t half = signs.size() / 2;
    std::vector<Index> halves(signs.size());
    for (std::size_t i = 0; i < signs.size(); ++i)
      halves[i / 2 + (signs[i] > 0 ? half : 0)] = paired[space.position(i)];
    swap_points(block, std::span(halves), 2, effort_.halving_sweeps, effort_.reluctance, rng.fork(),
                job.portion(0.5));
    for (std::size_t i = 0; i < signs.size(); ++i) signs[halves[i]] = i < half ? -1 : 1;
  }

  static void measure(const Loaded& block, std::span<const Sign> signs,
                      const GramBlock<Kernel>& landmarks, double* imbalance) {
    float row[kLandmarks];
    for (std::size_t i = 0; i < signs.size(); ++i) {
      block.row(block.point(i), landmarks.tiles(), kLandmarks / kTile, row);
      for (std::size_t k = 0; k < kLandmarks; ++k) imbalance[k] += signs[i] * double{row[k]};
    }
  }

  static std::vector<Sign> balance(const std::vector<double>& imbalances, Stream rng,
                                   const Job& job) {
    std::vector<Sign> flips(imbalances.size() / kLandmarks);
    std::vector<std::int64_t> starts(flips.size() + 1);
    std::vector<std::int64_t> columns(imbalances.size());
    for (std::size_t b = 0; b < starts.size(); ++b)
      starts[b] = static_cast<std::int64_t>(b * kLandmarks);
    for (std::size_t k = 0; k < columns.size(); ++k)
      columns[k] = static_cast<std::int64_t>(k % kLandmarks);
    std::vector<double> w(kLandmarks);
    SparseRows space{starts.data(), columns.data(), imbalances.data(), w.data()};
    walk(space, kGreedy, rng, flips, kLandmarks, job);
    return flips;
  }

  const Kernel& kernel_;
  double threshold_;  // in units of the mean |v|^2
  GramEffort effort_;
};

}  // namespace subgqmc
