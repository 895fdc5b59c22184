// How much the random lattice spends on each of its parts, for a size and a number of axes. Each
// cost is bounded for each coordinate drawn, so no n is slow. The rules are fitted to measurements.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "rules/primes.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {

// A component is one of the `kept` best of `drawn` random candidates.
struct Choice {
  std::size_t kept, drawn;
};

// The second axis takes one of the best 3 of 10.5 candidates, about 30%. A later axis is scored
// against more axes, so no single pair depends on it alone, and it can be choosier. A large job
// draws fewer and keeps the same share.
inline Choice choice_for(std::size_t axis, std::size_t prime, std::size_t d) {
  constexpr double kKept = 3, kDrawnForSecondAxis = 10.5;
  constexpr double kBudget = 0x1p23, kLeastDrawn = 48, kMostDrawn = 192;
  // A small lattice has few waves to share the error among, so it is a little less choosy.
  constexpr std::size_t kSmall = 200;
  if (axis == 1 && prime < kSmall) return {3, 9};
  const auto earlier = static_cast<double>(axis);
  const double distinct = std::max(kDrawnForSecondAxis, static_cast<double>(prime) / 2);
  const double wanted = std::min(kDrawnForSecondAxis * earlier * std::sqrt(earlier), distinct);
  const double drawn =
      std::min(wanted, std::clamp(kBudget / product(prime, d), kLeastDrawn, kMostDrawn));
  return {static_cast<std::size_t>(std::ceil(kKept * (drawn / wanted))),
          static_cast<std::size_t>(drawn)};
}

// With more axes, the lattice's own error on pairs of them hides that of a few defects.
inline constexpr std::size_t kMostJoinedAxes = 15;
// With more points, putting each back in the cell of its rank outgrows the cache.
inline constexpr std::size_t kMostRanked = 24'000;

// The lattice aliases some of the field's own waves, which adds noise. So a band is healed only
// from the n at which that removes more error than it adds.
inline HealedWaves waves_to_heal(std::size_t n, std::size_t axes) {
  const auto widest = [n](std::size_t most, const auto& least_size) {
    std::size_t band = 0;
    while (band < most &&
           least_size(product(band + 1, band + 1, band + 1)) <= static_cast<double>(n))
      ++band;
    return band;
  };
  if (axes < 2 || axes > kMostJoinedAxes) return {};
  // Without ranks, the moves triple the error on a step. That pays only on a lattice so fine that
  // the defects are most of a smooth f's error.
  if (n > kMostRanked && n < std::uint64_t{4} << 2 * axes) return {};
  const double volume = product(axes, axes, axes);
  const std::size_t pairs =
      widest(kWidestBand, [&](double cube) { return (36 + 1.3 * volume) * cube; });
  const std::size_t triples = widest(axes > 2 ? kWidestTripleBand : 0, [&](double cube) {
    return product(8, volume, axes, cube, cube);
  });
  if (pairs == 0) return {};
  // Where triples are healed, what they leave hides anything that a wide band of pairs would gain.
  return {axes, triples > 0 ? std::min<std::size_t>(pairs, 3) : pairs, triples};
}

// Whether each point goes back to the cell of its rank.
inline bool is_ranked(std::size_t n, const HealedWaves& waves) {
  return waves.axes >= 4 && n <= kMostRanked;
}

// The most defects that one lattice heals. Beyond, two lattices are quicker, and about as accurate.
inline std::size_t most_defects(std::size_t n, std::size_t axes) {
  // With three or four axes, what healing leaves is then far above the error of two lattices.
  if (axes >= 3 && axes <= 4 && n >= std::size_t{1} << 16) return 0;
  return (axes > kMostJoinedAxes ? 12 : 3) + (std::size_t{1} << 16) / n;
}

// The sizes of the lattices that make up n points: one, or two primes near n / 2. An odd n leaves
// the second one defect. Goldbach's conjecture has been verified far beyond these sizes.
inline std::vector<std::size_t> lattice_sizes(std::size_t n, std::size_t axes) {
  const std::size_t prime = nearest_prime(n);
  if (std::max(n, prime) - std::min(n, prime) <= most_defects(n, axes)) return {n};
  for (std::size_t first = n / 2; first > 2; --first) {
    const std::size_t second = n - first;
    if (is_prime(first) && (is_prime(second + n % 2) || is_prime(second - n % 2)))
      return {first, second};
  }
  return {n};
}

}  // namespace subgqmc
