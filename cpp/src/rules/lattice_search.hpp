// The component-by-component construction of a rank-1 lattice (Korobov; Sloan and Reztsov). A
// candidate's score is the worst-case error in a weighted Korobov space, given the earlier
// components, and costs size / 2 operations.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include "runtime/aligned.hpp"
#include "runtime/job.hpp"
#include "runtime/random.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {

// A coordinate on the torus, as a fraction of 2^64. Sums and multiples wrap by themselves.
using Phase = std::uint64_t;

inline Phase phase_of(std::uint64_t numerator, std::uint64_t denominator) {
  return static_cast<Phase>((static_cast<__uint128_t>(numerator) << 64) / denominator);
}

// The tent map. It makes a smooth function periodic and continuous, and keeps a point uniform.
inline double folded(Phase x) {
  const Phase doubled = x << 1;
  const Phase ones_if_upper_half = 0 - (x >> 63);  // an xor with these takes y to 1 - y
  return unit_interval(doubled ^ ones_if_upper_half);
}

// The weight gamma of an axis, given its importance and the total of all the axes'.
inline double axis_weight(double importance, double total) {
  constexpr double kAllAxesWeight = 0.3;
  constexpr double kLeastImportance = 1e-6;  // so that even an unimportant axis is evenly spread
  return kAllAxesWeight * std::max(importance, kLeastImportance) / total;
}

// A wave of frequency h weighs rough / h^2 + 1 / h^4. The second term is that of a folded smooth
// function; the first is that of a jump, and also keeps scores above a double's precision.
inline Spectrum spectrum_of(std::size_t size, double rough) {
  constexpr double kPi2 = std::numbers::pi * std::numbers::pi;
  const double square = product(size, size);
  return {static_cast<double>(size), rough * kPi2 / 3 + kPi2 * kPi2 / 45, 2 * rough * kPi2 / square,
          2 * kPi2 * kPi2 / 3 / square / square};
}

class LatticeSearch {
 public:
  LatticeSearch(std::size_t size, double rough)
      : size_(size),
        spectrum_(spectrum_of(size, rough)),
        excess_((size / 2 / kStrands + 1) * kStrands) {}

  // The candidates, best first.
  std::vector<std::uint64_t> ranked(std::span<const std::uint64_t> candidates,
                                    const Job& job) const {
    std::vector<double> scores(candidates.size());
    const std::size_t run = 1 + kTaskSize / excess_.size();
    job.parallel((scores.size() + run - 1) / run, [&](std::size_t r, Job part) {
      for (std::size_t c = r * run; c < std::min(scores.size(), (r + 1) * run); ++c) {
        scores[c] = simd_.lattice_score(spectrum_, candidates[c], excess_.data(), excess_.size());
      }
      part.done();
    });
    std::vector<Index> order = first_indices(scores.size());
    std::ranges::stable_sort(order, {}, [&](Index c) { return scores[c]; });
    std::vector<std::uint64_t> sorted(order.size());
    std::ranges::transform(order, sorted.begin(), [&](Index c) { return candidates[c]; });
    return sorted;
  }

  // Makes z a component, with weight gamma.
  void take(std::uint64_t z, double gamma) {
    simd_.lattice_take(spectrum_, z, gamma, excess_.data(), excess_.size());
    // Points 0 and size / 2 add the same to every score, and the later ones mirror the earlier.
    excess_[0] = 0;
    std::fill(excess_.begin() + static_cast<std::ptrdiff_t>((size_ + 1) / 2), excess_.end(), 0.0);
  }

 private:
  static constexpr std::size_t kTaskSize = std::size_t{1} << 19;

  const Kernels& simd_ = select_kernels();
  std::size_t size_;
  Spectrum spectrum_;
  Aligned<double> excess_;  // the product over the components so far, less 1, at each point
};

}  // namespace subgqmc
