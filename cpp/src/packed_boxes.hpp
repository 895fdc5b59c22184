// The tuned twin of DyadicBoxes, for unshifted families whose box names fit 16 bits. Given the same
// coins it gives the same signs. A vector kernel names the boxes of 16 pairs at once and marks the
// grids that part each pair; neighbours share most boxes, so a step visits only a few.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "box_family.hpp"
#include "limits.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {

inline constexpr unsigned kPackedBits = 16;

// The leading 16 bits of binary_digits(x). Scaling by the double just below 2^16 takes a dyadic x
// to just below its integer, and no other x past one.
inline std::uint16_t packed_digits(double x) {
  return static_cast<std::uint16_t>(x * 0x1.fffffffffffffp15);
}

class PackedBoxes {
 public:
  PackedBoxes(const BoxFamily& family, const Kernels& simd, const double* points,
              std::span<const Index> items)
      : family_(family),
        simd_(simd),
        points_(points),
        items_(items),
        words_((family.grids.size() + 63) / 64 * 2),
        digits_(family.d * kBatchPoints),
        names_(family.grids.size() * kBatchPoints),
        parted_(words_ * kBatchPairs),
        apart_(family.grids.size()) {
    Index boxes = 0;
    for (const Grid& grid : family.grids) {
      tables_.push_back({boxes, grid.weight});
      boxes += Index{1} << grid.bits;
    }
    w_.resize(boxes);
  }

  double overlap(std::size_t t) {
    const std::size_t lane = t % kBatchPairs;
    if (lane == 0) name_batch(2 * t);
    const std::int32_t* w = w_.data();
    const std::uint16_t* names = &names_[2 * lane];
    Entry* entry = apart_.data();
    std::int64_t sum = 0;
    for (std::size_t word = 0; word < words_; word += 2) {
      // Two words at a time: each loop's end is a branch that cannot be predicted.
      const std::uint32_t* marks = &parted_[word * kBatchPairs + lane];
      for (auto set = marks[0] | std::uint64_t{marks[kBatchPairs]} << 32; set != 0;
           set &= set - 1) {
        const std::size_t g = 32 * word + static_cast<std::size_t>(std::countr_zero(set));
        const Lookup table = tables_[g];
        const Index first = table.offset + names[g * kBatchPoints];
        const Index second = table.offset + names[g * kBatchPoints + 1];
        sum += std::int64_t{table.weight} * (w[first] - w[second]);
        *entry++ = {first, second};
      }
    }
    apart_end_ = entry;
    return static_cast<double>(sum);
  }

  void add(std::size_t /*t*/, int sign) {
    std::int32_t* w = w_.data();
    for (const Entry* entry = apart_.data(); entry != apart_end_; ++entry) {
      const Entry boxes = *entry;
      w[boxes.first] += sign;
      w[boxes.second] -= sign;
    }
  }

 private:
  struct Lookup {
    Index offset;
    std::int32_t weight;
  };
  struct Entry {
    Index first, second;
  };

  void name_batch(std::size_t begin) {
    const std::size_t count = std::min(kBatchPoints, items_.size() - begin);
    const std::size_t d = family_.d;
    for (std::size_t i = 0; i < count; ++i) {
      const double* point = points_ + items_[begin + i] * d;
      for (std::size_t j = 0; j < d; ++j) digits_[j * kBatchPoints + i] = packed_digits(point[j]);
    }
    simd_.name_boxes(family_.grids.data(), family_.grids.size(), digits_.data(), names_.data(),
                     parted_.data());
  }

  const BoxFamily& family_;
  const Kernels& simd_;
  const double* points_;
  std::span<const Index> items_;
  std::size_t words_;
  std::vector<std::uint16_t> digits_, names_;
  std::vector<std::uint32_t> parted_;
  std::vector<Lookup> tables_;
  std::vector<std::int32_t> w_;
  std::vector<Entry> apart_;
  const Entry* apart_end_ = nullptr;
};

}  // namespace subgqmc
