// The direction numbers of Sobol's sequence, from Joe and Kuo's table.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/random.hpp"

namespace subgqmc {

inline constexpr std::size_t kSobolAxes = 21201;

// A position in the sequence has at most this many binary digits.
inline constexpr std::size_t kSequenceDigits = 52;

inline std::uint64_t without_lowest_one(std::uint64_t bits) { return bits & (bits - 1); }

// A linear map on left-aligned binary digits: what each digit flips.
using DigitMap = std::array<std::uint64_t, kSequenceDigits>;

// Draws a linear scramble's first digits: each flips itself and a random choice of those after it.
void draw_scramble(DigitMap& scramble, std::size_t digits, Stream& rng);

// The first digits of the scrambled directions.
DigitMap composed(const DigitMap& scramble, const DigitMap& directions, std::size_t digits);

// One axis of the table.
class SobolAxis {
 public:
  // The table's first d axes. d is at most kSobolAxes.
  static std::vector<SobolAxis> first(std::size_t d);

  // What each of a position's lowest `digits` digits flips in the coordinate.
  DigitMap directions(std::size_t digits) const;

 private:
  explicit SobolAxis(const std::uint32_t* line) : line_(line) {}

  std::size_t degree() const;

  const std::uint32_t* line_;  // the polynomial, and then the initial numbers
};

}  // namespace subgqmc
