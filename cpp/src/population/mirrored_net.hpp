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
//
// With one point in each cell, nearly every population would have the same count below a threshold,
// and their spread would hide that count's error. So the cells take turns among four random moves
// of a cell or two, reflected near the faces. A move is symmetric, so each point stays uniform.
// The moves are mirror images too, and they cancel, so a smooth function hardly notices. Each four
// cells take them in an order of their own, or else a wave four cells long would resonate.
#pragma once

#include <algorithm>
#include <array>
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
    moves_.resize(width);
    cell_digits_ = 64 - std::max(digits, kLeastMovedDigits);
    flips_.resize(digits * width);
    for (std::size_t j = 0; j < width; ++j) {
      Stream rng = Stream(key).child(first_axis + j);
      DigitMap scramble{};
      draw_scramble(scramble, digits, rng);
      scramble[0] = ~std::uint64_t{0};
      const DigitMap columns =
          composed(scramble, sources_[(first_axis + j) % kSobolAxes].directions(digits), digits);
      const std::uint64_t keys[] = {rng.bits(), rng.bits()};
      for (std::size_t k = 0; k < digits; ++k) flips_[k * width + j] = with_turn(columns[k], keys);
      shift_[j] = with_turn(rng.bits(), keys);
      outermost_[j] = rng.uniform();
      moves_[j] = drawn_moves(rng);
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
    const Moves* moves = moves_.data();
    const std::uint64_t cell = std::uint64_t{1} << cell_digits_;
    const std::uint64_t band =
        std::max<std::uint64_t>(static_cast<std::uint64_t>(tail_cells_), 4) * cell;
    points_.write(positions, rows, [=, this](std::uint64_t digits, std::size_t axis) {
      // Both wrap round: to about 0 near a face, and in the cell above the centre.
      if (digits + band < 2 * band || digits - kCentre < cell) [[unlikely]]
        return moved_with_care(digits, axis);
      return unit_interval(digits + static_cast<std::uint64_t>(moves[axis][digits & kTurnMask]));
    });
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

  static constexpr std::size_t kLeastMovedDigits = 5;

  // Moves are reflected this many cells from a face. The point beyond decides much of an unbounded
  // law's error, and is left alone. Its count varies as it is.
  static constexpr double kWall = 0.625;

  static constexpr std::uint64_t kCentre = std::uint64_t{1} << 63;
  static constexpr std::uint64_t kTurnMask = 7;

  // In fractions of 2^64: for the cells' four turns below the centre, and then above it.
  using Moves = std::array<std::int64_t, kTurnMask + 1>;

  // Writes the cell's turn in the last three digits, which a double has no room for. The turn is
  // linear in the digits, so the net carries it along at no cost.
  std::uint64_t with_turn(std::uint64_t digits, const std::uint64_t (&keys)[2]) const {
    const std::uint64_t is_above = digits >> 63;
    const std::uint64_t cell = (digits ^ (0 - is_above)) >> cell_digits_;  // from the nearer face
    const auto parity = [cell](std::uint64_t key) {
      return static_cast<std::uint64_t>(__builtin_parityll(cell >> 2 & key));
    };
    const std::uint64_t order = 2 * parity(keys[0]) + parity(keys[1]);
    return (digits & ~kTurnMask) + ((cell & 3) ^ order) + 4 * is_above;
  }

  Moves drawn_moves(Stream& rng) const {
    Moves moves{};
    std::int64_t sum = 0;
    for (std::size_t k = 0; k < 4; ++k)
      sum += moves[k] = static_cast<std::int64_t>(rng.bits() >> (62 - cell_digits_));
    for (std::size_t k = 0; k < 4; ++k) {
      moves[k] -= sum / 4;
      moves[4 + k] = -moves[k];
    }
    return moves;
  }

  [[gnu::noinline]] double moved_with_care(std::uint64_t digits, std::size_t axis) const {
    double u = unit_interval(digits);
    if (std::min(u, 1 - u) * cells_ < tail_cells_) u = placed_in_tail(u, axis);
    double move = static_cast<double>(moves_[axis][digits & kTurnMask]) * 0x1p-64;
    // The cell above the centre breaks the mirror, or else the count below a half would never vary.
    if (digits >> cell_digits_ == kCentre >> cell_digits_) move = -move;
    const double wall = kWall * static_cast<double>(std::uint64_t{1} << cell_digits_) * 0x1p-64;
    if (std::min(u, 1 - u) < wall) return u;
    const double moved = wall + std::abs(u + move - wall);
    return std::min(moved, 2 * (1 - wall) - moved);
  }

  double placed_in_tail(double u, std::size_t axis) const {
    const double cell = static_cast<int>(std::min(u, 1 - u) * cells_);
    const double outermost = outermost_[axis];
    const double tail = (cell + (cell == 0 ? outermost : 1 - outermost)) / cells_;
    return strictly_inside(u < 0.5 ? tail : 1 - tail);
  }

  std::vector<SobolAxis> sources_;
  std::vector<std::uint64_t> shift_, flips_;  // flips_[digit of the position][axis]
  std::vector<Moves> moves_;
  std::size_t cell_digits_ = 0;  // a move is measured in cells of 2 to this
  NetPoints points_;
  double cells_ = 1, tail_cells_ = 0;  // on an axis, and in each of its tails
  std::vector<double> outermost_;      // on each axis, the outermost point's place in its cell
};

}  // namespace subgqmc
