// A random order of the numbers below a size, which any thread can read from any place.
//
// Rows go out in such an order, so that any part of a set is a fair sample. A small one is stored.
// A large one is computed: a keyed bijection of slightly more numbers, repeated in the rare case
// that it does not fall below the size. A random rotation makes each place exactly uniform.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/random.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {

class RandomOrder {
 public:
  RandomOrder(std::size_t size, Stream rng) : size_(static_cast<Index>(size)) {
    if (size <= kMostStored) {
      stored_ = rng.permutation(size);
      return;
    }
    rotation_ = static_cast<Index>(rng.below(size));
    key_.low_digits = static_cast<Index>(ceil_log2(size) / 2);
    key_.highs = ((size_ - 1) >> key_.low_digits) + 1;
    for (Index& multiplier : key_.multipliers) multiplier = static_cast<Index>(rng.bits()) | 1U;
    for (Index& increment : key_.increments) increment = static_cast<Index>(rng.bits());
  }

  // The numbers in `count` places from `first` on.
  std::vector<Index> read(std::size_t first, std::size_t count) const {
    if (!stored_.empty()) return {stored_.data() + first, stored_.data() + first + count};
    const Index size = size_;
    std::vector<Index> numbers(rounded_up(count, kMaxLanes));
    for (Index i = 0; i < count; ++i) {
      const Index place = static_cast<Index>(first) + i + rotation_;
      numbers[i] = place >= size ? place - size : place;
    }
    simd_.mix_indices(key_, numbers.data(), numbers.size());
    numbers.resize(count);
    Index largest = 0;
    for (const Index number : numbers) largest = std::max(largest, number);
    if (largest < size) return numbers;
    for (Index& number : numbers) {
      while (number >= size) number = mixed(number);
    }
    return numbers;
  }

 private:
  static constexpr std::size_t kMostStored = 2048;

  Index mixed(Index number) const {
    Index lanes[kMaxLanes]{number};
    simd_.mix_indices(key_, lanes, kMaxLanes);
    return lanes[0];
  }

  const Kernels& simd_ = select_kernels();
  Index size_;
  Index rotation_ = 0;
  MixingKey key_{};
  std::vector<Index> stored_;
};

}  // namespace subgqmc
