// The direction numbers of Sobol's sequence, from Joe and Kuo's table.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace subgqmc {

inline constexpr std::size_t kSobolAxes = 21201;

// A position in the sequence has at most this many binary digits.
inline constexpr std::size_t kSequenceDigits = 52;

// A linear map on left-aligned binary digits: what each digit flips.
using DigitMap = std::array<std::uint64_t, kSequenceDigits>;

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
