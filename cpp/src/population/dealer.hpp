// Deals a block of the net's points to a cell of particles, by the paper's recursion.
//
// The cell and the block are both binary trees. Going down them, a sign at each node says which
// half of the block goes to which half of the cell. For features a of the states and b of the
// noise, the error in the sum of a (x) b is the sum over the nodes of sign (a's difference between
// the halves) (x) (b's) / size. The net's pairs are mirror images, so for b the normal scores,
// every term vanishes but those of the last level. There the signs are one run of the
// Self-Balancing Walk, and above it they are coins. A walk over even features there gains a few
// percent, and harms the worst case.
//
// A fair coin flips all the walk's signs. Whatever the walk did, a particle is thus equally likely
// to get each point of its largest whole subtree, and those points are uniform.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "population/mirrored_net.hpp"
#include "population/outer_products.hpp"
#include "population/state_order.hpp"
#include "runtime/aligned.hpp"
#include "walk/walk.hpp"

namespace subgqmc {

struct Deal {
  const StateOrder& order;
  const MirroredNet& net;
  const double* weights;  // or null
  double weight_unit;     // the largest
  const Kernels& simd;
  bool walks;  // otherwise each sign is a coin
};

// One thread's workspace.
class Dealer {
 public:
  // Gives the particles of ranks `begin` to `end` the points of those positions, and writes each
  // one's to positions[particle]. `begin` is a multiple of a power of two that is at least their
  // number.
  void deal(const Deal& deal, std::size_t begin, std::size_t end, Stream rng, const Job& job,
            Index* positions);

 private:
  // Both set `crossed_` for each of a level's nodes.
  void toss_coins(std::size_t nodes, Stream& rng);
  void walk_pairs(const Deal& deal, std::size_t begin, std::size_t pairs, Stream& rng,
                  const Job& job);

  // Each has a row for each pair: its states' difference, or the scores of its first point.
  const Quad* describe_states(const Deal& deal, std::size_t begin, std::size_t pairs);
  Factors describe_noise(const Deal& deal, std::size_t begin, std::size_t pairs);

  void list_longest_first(Factors noise, std::size_t pairs, std::size_t regions);
  void descend(std::size_t nodes);

  Aligned<Quad> states_, noise_, w_;
  Aligned<std::uint32_t> digits_;
  std::vector<OuterProduct> unsorted_, vectors_;
  std::vector<float> sizes_;  // the squared norms of the states' differences
  std::vector<Sign> signs_;
  // Whether a node gives its block's halves the other way round.
  std::vector<std::uint8_t> crossed_;
  std::vector<Index> blocks_;  // the block that each node of the current level has
};

}  // namespace subgqmc
