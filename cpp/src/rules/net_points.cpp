#include "rules/net_points.hpp"

#include <algorithm>
#include <bit>

#include "runtime/widths.hpp"

namespace subgqmc {

namespace {

std::uint64_t gray_code(std::uint64_t position) { return position ^ (position >> 1); }

}  // namespace

void NetPoints::assign(std::span<const std::uint64_t> shift, std::span<const std::uint64_t> flips,
                       std::size_t end) {
  d_ = shift.size();
  group_digits_ = (static_cast<std::size_t>(ceil_log2(end)) + kGroups - 1) / kGroups;
  tables_.assign((kGroups << group_digits_) * d_, 0);
  std::ranges::copy(shift, tables_.begin());
  for (std::size_t digit = 0; std::size_t{1} << digit < end; ++digit) {
    std::uint64_t* table = &tables_[(digit / group_digits_ << group_digits_) * d_];
    const std::size_t known = std::size_t{1} << digit % group_digits_;
    for (std::size_t row = 0; row < known; ++row) {
      for (std::size_t j = 0; j < d_; ++j)
        table[(known + row) * d_ + j] = table[row * d_ + j] ^ flips[digit * d_ + j];
    }
  }
}

// The positions are taken in Gray's order, in which each differs from the last in one digit, and
// which has the same aligned blocks.
void write_stretch(const Scramble& scramble, std::uint64_t first, std::size_t count, double* rows) {
  with_width<1, 2, 3, 4, 8>(scramble.d(), [&](auto d) {
    std::vector<std::uint64_t> digits(scramble.shift().begin(), scramble.shift().end());
    // Flips by the lowest digit that `position` has.
    const auto flip = [&, point = digits.data()](std::uint64_t position) {
      const std::uint64_t* flips =
          &scramble.flips()[static_cast<std::size_t>(std::countr_zero(position)) * d];
      for (std::size_t j = 0; j < d; ++j) point[j] ^= flips[j];
    };
    for (std::uint64_t rest = gray_code(first); rest != 0; rest = without_lowest_one(rest))
      flip(rest);
    for (std::size_t i = 0; i < count; ++i, rows += d) {
      if (i > 0) flip(first + i);
      for (std::size_t j = 0; j < d; ++j) rows[j] = unit_interval(digits[j]);
    }
  });
}

}  // namespace subgqmc
