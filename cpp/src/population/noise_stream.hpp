// Where a noise is in its sequence of calls. Each call's randomness comes from its own key.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/random.hpp"
#include "subgqmc/subgqmc.hpp"

namespace subgqmc {

struct NoiseStream {
  // Marks a checkpoint, and the version of its form.
  static constexpr std::uint64_t kTag = 0x73712d6e6f697301;

  // `d` is the number of the domain's axes.
  static NoiseStream restored(const Noise::Checkpoint& checkpoint, std::size_t d) {
    require(checkpoint[0] == kTag, "checkpoint must be one that a noise saved");
    require(checkpoint[1] == d, "checkpoint must be from a noise with as many axes as this one");
    return {checkpoint[2], checkpoint[3]};
  }

  Noise::Checkpoint saved(std::size_t d) const { return {kTag, d, seed, calls}; }

  std::uint64_t key() const { return Stream(seed).child(calls).bits(); }

  bool operator==(const NoiseStream&) const = default;

  std::uint64_t seed, calls = 0;
};

}  // namespace subgqmc
