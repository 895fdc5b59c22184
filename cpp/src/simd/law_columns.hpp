// The kernels of laws/: quantiles from a table of polynomials, and linear maps of columns.
#pragma once

#include "simd/transpose.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kQuantileBatch = 64;

// The cell that holds each u, and the place in it, from -1/2 to 1/2. See QuantileCells.
Longs find_cells(Doubles u, Doubles& place) {
  const auto tail = (Longs)smaller(u, 1.0 - u);
  place = (Doubles)(tail << (12 + kCellBits) >> 12 | kBitsOfOne) - 1.5;
  const Longs depth = (kBitsOfHalf >> (52 - kCellBits)) - (tail >> (52 - kCellBits));
  const Longs row = (Doubles)tail < kDeepestTail ? Longs{} : depth;
  return 2 * row - (Longs)(u > 0.5);
}

Doubles polynomials_at(const double* coefficients, const std::uint64_t* cells, Doubles t) {
  Doubles c[kCellTerms];
  for (std::size_t first = 0; first < kCellTerms; first += kDoubles) {
    Doubles deck[kDoubles];
    for (std::size_t lane = 0; lane < kDoubles; ++lane) {
      deck[lane] = load<Doubles>(coefficients + cells[lane] * kCellTerms + first);
    }
    transpose(deck);
    for (std::size_t k = 0; k < kDoubles; ++k) c[first + k] = deck[k];
  }
  const Doubles square = t * t;  // Estrin's scheme, for its short chains
  return (c[0] + c[1] * t) + square * (c[2] + c[3] * t) +
         (square * square) * ((c[4] + c[5] * t) + square * (c[6] + c[7] * t));
}

std::size_t cell_quantiles(const QuantileCells& given, double* values, std::size_t count,
                           std::uint32_t* missed) {
  const QuantileCells table = given;
  std::size_t misses = 0;
  for (std::size_t first = 0; first < count; first += kQuantileBatch) {
    const std::size_t size = count - first < kQuantileBatch ? count - first : kQuantileBatch;
    alignas(64) double u[kQuantileBatch];
    alignas(64) double places[kQuantileBatch];
    alignas(64) std::uint64_t cells[kQuantileBatch];
    for (std::size_t i = 0; i < size; i += kDoubles) {
      const auto probability = load<Doubles>(values + first + i);
      Doubles place;
      store(u + i, probability);
      store(cells + i, find_cells(probability, place));
      store(places + i, place);
    }
    Doubles sum{};  // NaN if any cell had no polynomial
    for (std::size_t i = 0; i < size; i += kDoubles) {
      const Doubles x = polynomials_at(table.coefficients, cells + i, load<Doubles>(places + i));
      sum += x;
      const Doubles bounded = smaller(larger(x, filled(table.least)), filled(table.most));
      store(values + first + i, table.location + table.scale * bounded);
    }
    if (!any(sum != sum)) continue;  // NOLINT(misc-redundant-expression)
    for (std::size_t i = 0; i < size; ++i) {
      missed[misses] = static_cast<std::uint32_t>(first + i);
      misses += __builtin_isnan(table.coefficients[cells[i] * kCellTerms]) ? 1U : 0U;
    }
    for (std::size_t m = misses; m > 0 && missed[m - 1] >= first; --m) {
      values[missed[m - 1]] = u[missed[m - 1] - first];
    }
  }
  return misses;
}

// `Targets` targets at once, for two vectors of points, so that each load serves several sums.
template <std::size_t Targets>
void combine_targets(const Combination& map, std::size_t first, double* columns,
                     std::ptrdiff_t stride, std::size_t count) {
  const double* weights = map.weights + first * map.source_count;
  for (std::size_t i = 0; i < count; i += kLanes) {
    Doubles sums[Targets][2];
    for (std::size_t t = 0; t < Targets; ++t) {
      sums[t][0] = sums[t][1] = filled(map.constants[first + t]);
    }
    for (std::size_t s = 0; s < map.source_count; ++s) {
      const double* source = columns + map.sources[s] * stride + i;
      const auto low = load<Doubles>(source);
      const auto high = load<Doubles>(source + kDoubles);
      for (std::size_t t = 0; t < Targets; ++t) {
        const double weight = weights[t * map.source_count + s];
        sums[t][0] += weight * low;
        sums[t][1] += weight * high;
      }
    }
    for (std::size_t t = 0; t < Targets; ++t) {
      double* target = columns + map.targets[first + t] * stride + i;
      store(target, sums[t][0]);
      store(target + kDoubles, sums[t][1]);
    }
  }
}

void combine_columns(const Combination& given, double* columns, std::ptrdiff_t stride,
                     std::size_t count) {
  const Combination map = given;  // a copy, which no store can alias
  std::size_t t = 0;
  for (; t + 4 <= map.target_count; t += 4) combine_targets<4>(map, t, columns, stride, count);
  for (; t < map.target_count; ++t) combine_targets<1>(map, t, columns, stride, count);
}

}  // namespace
}  // namespace subgqmc
