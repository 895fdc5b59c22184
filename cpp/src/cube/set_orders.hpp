// A random order of the rows for each of very many sets, at the cost of two look-ups a row.
//
// The sets share two random permutations, and each has two random rotations of its own, one before
// each permutation. So each set's order is uniform, and two sets have the same
// order with probability 1 / n^2.
#pragma once

#include <cstddef>
#include <cstring>
#include <vector>

#include "runtime/job.hpp"
#include "runtime/random.hpp"

namespace subgqmc {

class SetOrders {
 public:
  static double bytes(std::size_t n) { return product(3, n, sizeof(Index)); }

  SetOrders(std::size_t n, Stream rng, const Job& job) : first_(rng.permutation(n)) {
    job.poll();
    const std::vector<Index> second = rng.permutation(n);
    second_twice_.reserve(2 * n);
    for (int copy = 0; copy < 2; ++copy)
      second_twice_.insert(second_twice_.end(), second.begin(), second.end());
  }

  // Copies a set's rows into the order that `rng` picks.
  template <class Bytes>
  void copy_shuffled(const std::byte* rows, Bytes row_bytes, Stream rng, std::byte* out) const {
    const std::size_t n = first_.size();
    const Index* second = &second_twice_[rng.below(n)];
    const Index* start = &first_[rng.below(n)];
    const auto copy = [&](const Index* from, const Index* end) {
#pragma GCC unroll 4
      for (; from < end; ++from, out += row_bytes)
        std::memcpy(out, rows + second[*from] * row_bytes, row_bytes);
    };
    copy(start, first_.data() + n);
    copy(first_.data(), start);
  }

 private:
  std::vector<Index> first_, second_twice_;  // the repeat spares a remainder
};

}  // namespace subgqmc
