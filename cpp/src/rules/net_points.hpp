// The points of a scrambled sequence, at any positions.
//
// A point is linear in the binary digits of its position. So the digits are taken in a few groups,
// each group has a table of what its values flip, and a point is one row from each table.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "rules/scramble.hpp"
#include "runtime/widths.hpp"

namespace subgqmc {

class NetPoints {
 public:
  // For the positions below `end`. flips[digit][axis] is what each digit of a position flips.
  void assign(std::span<const std::uint64_t> shift, std::span<const std::uint64_t> flips,
              std::size_t end);

  // Writes a row for each of the positions. finish(digits, axis) gives each coordinate.
  template <class Finish>
  void write(std::span<const Index> positions, double* rows, const Finish& finish) const {
    with_width<1, 2, 3, 4, 8>(d_, [&](auto d) { write_rows(positions, rows, d, finish); });
  }

  void write(std::span<const Index> positions, double* rows) const {
    write(positions, rows,
          [](std::uint64_t digits, std::size_t /*axis*/) { return unit_interval(digits); });
  }

 private:
  static constexpr std::size_t kGroups = 3;

  // Everything comes by value, so that it stays in registers while rows are stored.
  template <class Width, class Finish>
  void write_rows(std::span<const Index> positions, double* rows, Width d, Finish finish) const {
    const std::size_t digits = group_digits_;
    const std::size_t mask = (std::size_t{1} << digits) - 1;
    const std::uint64_t* lows = tables_.data();
    const std::uint64_t* middles = lows + (d << digits);
    const std::uint64_t* highs = middles + (d << digits);
    for (const std::size_t position : positions) {
      const std::size_t upper = position >> digits;
      const std::uint64_t* low = lows + (position & mask) * d;
      const std::uint64_t* middle = middles + (upper & mask) * d;
      const std::uint64_t* high = highs + (upper >> digits) * d;
      for (std::size_t j = 0; j < d; ++j) rows[j] = finish(low[j] ^ middle[j] ^ high[j], j);
      rows += d;
    }
  }

  std::size_t d_ = 0, group_digits_ = 0;
  std::vector<std::uint64_t> tables_;  // [group][its value][axis]
};

// Writes `count` rows from position `first` on. The scramble must reach their end.
void write_stretch(const Scramble& scramble, std::uint64_t first, std::size_t count, double* rows);

}  // namespace subgqmc
