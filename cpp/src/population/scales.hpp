// Putting the coordinates of the states on one scale, whatever their units and outliers.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>

#include "simd/kernels.hpp"

namespace subgqmc {

// One coordinate of the caller's states.
template <class Real>
struct Coordinate {
  double operator[](std::size_t particle) const {
    Real x = 0;
    std::memcpy(&x, first + static_cast<std::ptrdiff_t>(particle) * stride, sizeof x);
    return x;
  }

  const std::byte* first;
  std::ptrdiff_t stride;
};

// The scale that gives a normal law about its standard scores, from the quantiles of a few of the
// `count` values. Nothing where they are all the same.
template <class Values>
std::optional<Scale> scale_of(const Values& values, std::size_t count, const Kernels& simd) {
  constexpr std::uint64_t kGoldenStep = 0x9e3779b9;  // no pattern in the rows keeps in step with it
  constexpr double kTenthsApart = 2.56;              // the outer deciles of a normal law
  std::array<double, kScaleSample> halves{};
  halves.fill(std::numeric_limits<double>::infinity());
  std::size_t finite = 0;
  for (std::uint64_t k = 0; k < std::min(count, kScaleSample); ++k) {
    const double x =
        values[count <= kScaleSample ? k : (k * kGoldenStep & 0xffffffff) * count >> 32];
    if (std::isfinite(x)) halves[finite++] = x / 2;
  }
  simd.sort_sample(halves.data());
  const double centre = finite == 0 ? 0 : halves[finite / 2];
  double spread =
      finite == 0 ? 0 : (halves[finite - 1 - finite / 10] - halves[finite / 10]) / kTenthsApart;
  if (spread == 0) {  // nearly all are equal, so the few others set the scale
    std::size_t unbounded = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const double gap = std::abs(values[i] / 2 - centre);
      if (std::isfinite(gap)) spread = std::max(spread, gap / kTenthsApart);
      unbounded += std::isfinite(gap) ? 0U : 1U;
    }
    if (spread == 0 && (unbounded == 0 || unbounded == count)) return std::nullopt;
  }
  return Scale{centre, 1 / std::max(spread, 0x1p-1022)};
}

}  // namespace subgqmc
