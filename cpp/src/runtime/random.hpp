// Random streams. Each node of a recursion derives its own, so no result depends on scheduling.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include "runtime/limits.hpp"

namespace subgqmc {

// The number with these leading binary digits: strictly inside (0, 1), and symmetric about 1/2.
inline double unit_interval(std::uint64_t digits) {
  const auto above_one = std::bit_cast<double>(digits >> 12 | std::bit_cast<std::uint64_t>(1.0));
  return above_one - (1 - 0x1p-53);
}

// A number below `bound` from the leading random bits. What is left of them moves up.
inline std::size_t take_below(std::uint64_t& bits, std::uint64_t bound) {
  const __uint128_t scaled = static_cast<__uint128_t>(bits) * bound;
  bits = static_cast<std::uint64_t>(scaled);
  return static_cast<std::size_t>(scaled >> 64);
}

// SplitMix64 (Steele, Lea and Flood): a counter passed through a mixing bijection.
class Stream {
 public:
  explicit Stream(std::uint64_t seed) : counter_(mix(seed + kStep)) {}

  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  std::uint64_t bits() { return mix(counter_ += kStep); }

  // A new stream, independent of this one and of those forked before.
  Stream fork() { return Stream(bits()); }

  // One of a family of independent streams, for tasks that run in any order.
  Stream child(std::uint64_t id) const { return Stream(counter_ ^ mix(id + kStep)); }

  double uniform() { return unit_interval(bits()); }

  bool coin() { return (bits() >> 63) != 0; }

  std::size_t below(std::size_t bound) {
    std::uint64_t drawn = bits();
    return take_below(drawn, bound);
  }

  std::vector<Index> permutation(std::size_t size) {
    std::vector<Index> order(size);
    for (std::size_t i = 0; i < size; ++i) {
      const std::size_t j = below(i + 1);
      order[i] = order[j];
      order[j] = static_cast<Index>(i);
    }
    return order;
  }

 private:
  static constexpr std::uint64_t kStep = 0x9e3779b97f4a7c15;
  std::uint64_t counter_;
};

inline std::vector<Index> first_indices(std::size_t count) {
  std::vector<Index> items(count);
  std::iota(items.begin(), items.end(), Index{0});
  return items;
}

// Undoes rounding onto a face of the cube, where an inverse CDF would be infinite.
inline double strictly_inside(double x) { return std::min(std::max(x, 0x1p-54), 1 - 0x1p-53); }

}  // namespace subgqmc
