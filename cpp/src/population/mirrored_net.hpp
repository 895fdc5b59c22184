// Sobol' points under a fresh random scramble, in which points 2k and 2k + 1 are u and 1 - u.
//
// The scramble is linear, so each aligned block of a power of two is as evenly spread as ever, and
// the shift makes each point exactly uniform. A position's lowest digit flips every digit of the
// point, which is the mirror. So whatever is odd about the centre of the cube cancels in each pair,
// and for a small step that is nearly all of its effect.
//
// What is left of an unbounded law's error is mostly the luck of the outermost point within its
// cell. So on each axis the next few points sit the other way round in theirs, which cancels half
// of it. A place within a cell is uniform before and after, and independent of the cell, so nothing
// is biased.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "rules/directions.hpp"
#include "rules/net_points.hpp"
#include "runtime/random.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {

class MirroredNet {
 public:
  // Becomes `width` axes of the net of `size` points that `key` names. Each axis has a random
  // stream of its own, so it is the same whichever others are asked for. Past the end of Sobol's
  // table, its axes are used again under other scrambles.
  void randomise(std::uint64_t key, std::size_t size, std::size_t first_axis, std::size_t width) {
    const std::size_t reached = std::min(first_axis + width, kSobolAxes);
    if (sources_.size() < reached) sources_ = SobolAxis::first(std::min(2 * reached, kSobolAxes));
    const auto digits = static_cast<std::size_t>(ceil_log2(size));
    shift_.resize(width);
    outermost_.resize(width);
    flips_.resize(digits * width);
    for (std::size_t j = 0; j < width; ++j) {
      Stream rng = Stream(key).child(first_axis + j);
      DigitMap scramble{};
      draw_scramble(scramble, digits, rng);
      scramble[0] = ~std::uint64_t{0};
      const DigitMap columns =
          composed(scramble, sources_[(first_axis + j) % kSobolAxes].directions(digits), digits);
      for (std::size_t k = 0; k < digits; ++k) flips_[k * width + j] = columns[k];
      shift_[j] = rng.bits();
      outermost_[j] = rng.uniform();
    }
    points_.assign(shift_, flips_, size);
    // A quarter of the root of the cells, so that their moving together adds little to any
    // variance.
    cells_ = static_cast<double>(std::size_t{1} << digits);
    tail_cells_ = static_cast<double>(std::min((std::size_t{1} << digits / 2) / 4, kMostTailCells));
  }

  std::size_t d() const { return shift_.size(); }

  // Writes a row for each of the positions.
  void write(std::span<const Index> positions, double* rows) const {
    points_.write(positions, rows);
    const double centre = 0.5 - tail_cells_ / cells_;
    for (std::size_t at = 0, size = positions.size() * d(); at < size; ++at) {
      if (std::abs(rows[at] - 0.5) > centre) rows[at] = placed_in_tail(rows[at], at % d());
    }
  }

  // The leading digits of the first points of `pairs` pairs, in rows of `width` axes. `first` is
  // the position that starts an aligned block of them. Axes past d stand at the centre.
  void leading_digits(std::size_t first, std::size_t pairs, std::size_t width,
                      std::uint32_t* rows) const {
    const auto flips = [&](std::size_t k, std::size_t j) {
      return j < d() ? static_cast<std::uint32_t>(flips_[k * d() + j] >> 32) : 0;
    };
    for (std::size_t j = 0; j < width; ++j) {
      rows[j] = j < d() ? static_cast<std::uint32_t>(shift_[j] >> 32) : std::uint32_t{1} << 31;
      for (std::size_t k = 0; first >> k > 0; ++k)
        rows[j] ^= (first >> k & 1) != 0 ? flips(k, j) : 0;
    }
    for (std::size_t known = 1, k = 1; known < pairs; known *= 2, ++k) {
      std::uint32_t repeated[kMaxLanes];  // the width divides this
      for (std::size_t j = 0; j < kMaxLanes; ++j) repeated[j] = flips(k, j % width);
      const std::size_t count = std::min(known, pairs - known) * width;
      std::uint32_t* next = rows + known * width;
      std::size_t i = 0;
      for (; i + kMaxLanes <= count; i += kMaxLanes) {
        for (std::size_t j = 0; j < kMaxLanes; ++j) next[i + j] = rows[i + j] ^ repeated[j];
      }
      for (; i < count; ++i) next[i] = rows[i] ^ repeated[i % kMaxLanes];
    }
  }

 private:
  static constexpr std::size_t kMostTailCells = 16;

  double placed_in_tail(double u, std::size_t axis) const {
    const double cell = std::floor(std::min(u, 1 - u) * cells_);
    const double outermost = outermost_[axis];
    const double tail = (cell + (cell == 0 ? outermost : 1 - outermost)) / cells_;
    return strictly_inside(u < 0.5 ? tail : 1 - tail);
  }

  std::vector<SobolAxis> sources_;
  std::vector<std::uint64_t> shift_, flips_;  // flips_[digit of the position][axis]
  NetPoints points_;
  double cells_ = 1, tail_cells_ = 0;  // on an axis, and in each of its tails
  std::vector<double> outermost_;      // on each axis, the outermost point's place in its cell
};

}  // namespace subgqmc
