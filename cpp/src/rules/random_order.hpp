// A random order of the numbers below a size, which any thread can read from any place.
//
// Rows go out in such an order, so that any part of a set is a fair sample. A small one is stored.
// A large one would not stay in the cache, so it is computed: a keyed bijection of the next power
// of two, repeated until it falls below the size. A random rotation makes each place exactly
// uniform.
#pragma once

#include <bit>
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
    key_.digits = static_cast<Index>(ceil_log2(size));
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
    if (std::has_single_bit(size)) return numbers;
    // Lists of those that are still too large spare a branch that cannot be predicted.
    std::vector<Index> places = first_indices(count);
    std::vector<Index> pending = numbers;
    pending.resize(rounded_up(count, kMaxLanes));
    for (std::size_t left = count;;) {
      std::size_t still = 0;
      for (std::size_t k = 0; k < left; ++k) {
        const Index number = pending[still] = pending[k];
        places[still] = places[k];
        still += number >= size ? 1U : 0U;
      }
      if (still == 0) return numbers;
      left = still;
      simd_.mix_indices(key_, pending.data(), rounded_up(left, kMaxLanes));
      for (std::size_t k = 0; k < left; ++k) numbers[places[k]] = pending[k];
    }
  }

 private:
  static constexpr std::size_t kMostStored = std::size_t{1} << 16;

  const Kernels& simd_ = select_kernels();
  Index size_;
  Index rotation_ = 0;
  MixingKey key_{};
  std::vector<Index> stored_;
};

}  // namespace subgqmc
