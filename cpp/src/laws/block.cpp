#include "laws/block.hpp"

#include <algorithm>
#include <cstring>

#include "runtime/limits.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kCachedValues = 2048;
// Where each column of a block calls an exact function, a long one spreads the cost of the call.
constexpr std::size_t kLongColumn = 16384;
constexpr std::size_t kMostValues = std::size_t{1} << 20;

// Fills the rest of the last vector with a probability that any table has.
constexpr double kFiller = 0.3;

std::size_t pad(double* values, std::size_t count) {
  const std::size_t padded = rounded_up(count, kMaxLanes);
  std::fill(values + count, values + padded, kFiller);
  return padded;
}

// A coordinate of the cube stays below 1 when it is rounded to a float.
void keep_below_one(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) values[i] = std::min(values[i], 1 - 0x1p-24);
}

void narrow(const double* values, std::size_t count, void* out) {
  std::transform(values, values + count, static_cast<float*>(out),
                 [](double x) { return static_cast<float>(x); });
}

}  // namespace

std::size_t Block::usual_rows(const DomainMap& map) {
  const std::size_t rows =
      map.often_exact() ? std::min(kLongColumn, kMostValues / (map.d() + map.extra_columns()))
                        : kCachedValues / map.d();
  return std::max<std::size_t>(1, rows / kTile) * kTile;
}

double Block::bytes(const DomainMap& map, std::size_t rows) {
  return product(8, rows + kTile, 3 * map.d() + map.extra_columns() + map.width());
}

// The stride is an odd number of cache lines, so that columns do not compete for the same few.
Block::Block(const DomainMap& map, std::size_t rows, const Kernels& simd)
    : map_(&map),
      simd_(&simd),
      is_flat_(map.is_identically_distributed()),
      stride_(rounded_up(rows, kTile) + 8),
      columns_((map.extra_columns() + map.d()) * stride_),
      rows_(rounded_up(rows * std::max(map.d(), map.width()), kMaxLanes)),
      missed_(is_flat_ ? std::max(rows_.size(), stride_) : stride_) {
  for (const ColumnId id : map.outputs()) {
    outputs_.push_back(axis(0) + id * static_cast<std::ptrdiff_t>(stride_));
  }
}

void Block::write_from_columns(std::size_t count, Precision precision, void* out) {
  for (std::size_t j = 0; j < map_->d(); ++j) {
    pad(axis(j), count);
    if (precision == Precision::f32 && map_->axis(j).is_cube()) keep_below_one(axis(j), count);
  }
  map_->apply(*simd_, axis(0), static_cast<std::ptrdiff_t>(stride_), rounded_up(count, kMaxLanes),
              missed_.data());
  double* rows = precision == Precision::f64 ? static_cast<double*>(out) : rows_.data();
  simd_->columns_to_rows(outputs_.data(), map_->width(), count, rows);
  if (precision == Precision::f32) narrow(rows, count * map_->width(), out);
}

void Block::write_from_rows(std::size_t count, Precision precision, void* out) {
  if (!is_flat_) {
    simd_->rows_to_columns(rows_.data(), map_->d(), count, axis(0), stride_);
    return write_from_columns(count, precision, out);
  }
  const Marginal& law = map_->axis(0);
  const std::size_t size = count * map_->d();
  law.apply(*simd_, rows_.data(), pad(rows_.data(), size), missed_.data());
  if (precision == Precision::f64) {
    std::memcpy(out, rows_.data(), size * sizeof(double));
    return;
  }
  if (law.is_cube()) keep_below_one(rows_.data(), size);
  narrow(rows_.data(), size, out);
}

}  // namespace subgqmc
