// The keyed bijection of rules/random_order.hpp.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

// In each round the product carries low digits into high ones, and the shift carries them back.
void mix_indices(const MixingKey& given, std::uint32_t* indices, std::size_t count) {
  const MixingKey key = given;  // a copy, which no store can alias
  const std::uint32_t mask = ~std::uint32_t{0} >> (32 - key.digits);
  for (std::size_t i = 0; i < count; i += kLanes) {
    auto x = load<Words>(indices + i);
    for (std::size_t round = 0; round < MixingKey::kRounds; ++round) {
      x = (x * key.multipliers[round] + key.increments[round]) & mask;
      x ^= x >> (key.digits / 2);
    }
    store(indices + i, x);
  }
}

}  // namespace
}  // namespace subgqmc
