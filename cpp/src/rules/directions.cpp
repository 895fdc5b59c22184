#include "rules/directions.hpp"

#include <bit>

#include "runtime/limits.hpp"

namespace subgqmc {
namespace {

constexpr std::uint64_t kFirstDigit = std::uint64_t{1} << 63;

constexpr std::uint32_t kTable[] = {
#include "rules/joe_kuo/new-joe-kuo-6.21201.inc"
};

}  // namespace

void draw_scramble(DigitMap& scramble, std::size_t digits, Stream& rng) {
  for (std::size_t i = 0; i < digits; ++i) scramble[i] = (rng.bits() | kFirstDigit) >> i;
}

DigitMap composed(const DigitMap& scramble, const DigitMap& directions, std::size_t digits) {
  DigitMap columns{};
  for (std::size_t k = 0; k < digits; ++k) {
    for (std::uint64_t rest = directions[k]; rest != 0; rest = without_lowest_one(rest)) {
      columns[k] ^= scramble[static_cast<std::size_t>(63 - std::countr_zero(rest))];
    }
  }
  return columns;
}

std::vector<SobolAxis> SobolAxis::first(std::size_t d) {
  require_between("d", d, 1, kSobolAxes);
  std::vector<SobolAxis> axes;
  axes.reserve(d);
  for (const std::uint32_t* line = kTable; axes.size() < d; line += 1 + axes.back().degree()) {
    axes.push_back(SobolAxis(line));
  }
  return axes;
}

std::size_t SobolAxis::degree() const {
  return static_cast<std::size_t>(ceil_log2(line_[0] + 1) - 1);
}

DigitMap SobolAxis::directions(std::size_t digits) const {
  const std::uint32_t polynomial = line_[0];
  const std::size_t order = degree();
  DigitMap columns{};
  for (std::size_t k = 0; k < digits; ++k) {
    if (k < order || order == 0) {
      const std::uint64_t odd = order == 0 ? 1 : line_[1 + k];
      columns[k] = odd << (63 - k);
      continue;
    }
    columns[k] = columns[k - order] >> order;
    for (std::size_t back = 1; back <= order; ++back) {
      if ((polynomial >> (order - back) & 1) != 0) columns[k] ^= columns[k - back];
    }
  }
  return columns;
}

}  // namespace subgqmc
