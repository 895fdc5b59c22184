// The bodies of the kernels, for vectors of SUBGQMC_VECTOR_BYTES bytes. Each instruction set's file
// includes this once. All of it has internal linkage and none of it uses the standard library, so
// the linker cannot hand wide instructions to code that must run everywhere.
#pragma once

#include "kernels.hpp"

namespace subgqmc {
namespace {

using Floats = float __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));
using Words = std::uint32_t __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));
using Shorts = std::uint16_t __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));

constexpr std::size_t kLanes = SUBGQMC_VECTOR_BYTES / 4;
constexpr std::size_t kUnroll = 2;  // independent chains, to hide the latency of a product

template <class Vector>
Vector load(const void* from) {
  Vector value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class Vector>
void store(void* to, Vector value) {
  __builtin_memcpy(to, &value, sizeof value);
}

Floats magnitude(Floats x) { return (Floats)((Words)x & 0x7fffffffU); }

Floats square_root(Floats x) {
  Floats root{};
  for (std::size_t lane = 0; lane < kLanes; ++lane) root[lane] = __builtin_sqrtf(x[lane]);
  return root;
}

void name_boxes(const Grid* grids, std::size_t count, const std::uint16_t* digits,
                std::uint16_t* names, std::uint32_t* parted) {
  constexpr std::size_t kVectors = kBatchPairs / kLanes;
  for (std::size_t first = 0; first < count; first += 32) {
    Words marks[kVectors] = {};
    for (std::size_t g = first == 0 ? 1 : first; g < count && g < first + 32; ++g) {
      const Grid grid = grids[g];
      const int level = static_cast<int>(grid.level);
      for (std::size_t v = 0; v < kVectors; ++v) {
        const std::size_t at = 2 * kLanes * v;
        // A level of 16 has the whole cube, named 0, for its parent; & 15 keeps that shift defined.
        const Shorts name =
            (load<Shorts>(names + grid.parent * kBatchPoints + at) << (level & 15)) |
            (load<Shorts>(digits + grid.axis * kBatchPoints + at) >> (16 - level));
        store(names + g * kBatchPoints + at, name);
        const auto pairs = (Words)name;
        marks[v] |= (Words)((pairs >> 16) != (pairs & 0xffffU)) & (1U << (g - first));
      }
    }
    for (std::size_t v = 0; v < kVectors; ++v) {
      store(parted + first / 32 * kBatchPairs + kLanes * v, marks[v]);
    }
  }
}

void cube_row(const CubeAxis* axes, std::size_t d, const float* point, const float* tiles,
              std::size_t count, float* row) {
  for (std::size_t at = 0; at < count * kTile; at += kLanes) store(row + at, Floats{} + 1.0F);
  for (std::size_t j = 0; j < d; ++j) {
    const CubeAxis axis = axes[j];
    const float u = point[j];
    const float c2 = axis.quadratic * (u * u - 1.0F / 12);
    const float c1 = axis.linear * u;
    const float c0 = axis.constant - c2 / 12;
    for (std::size_t tile = 0; tile < count; ++tile) {
      for (std::size_t lane = 0; lane < kTile; lane += kLanes) {
        const auto v = load<Floats>(tiles + (tile * d + j) * kTile + lane);
        const Floats t = magnitude(v - u);
        const Floats s = t - t * t;
        float* product = row + tile * kTile + lane;
        store(product, load<Floats>(product) *
                           (c0 + v * (c1 + c2 * v) - s * (axis.rough + axis.smooth * s)));
      }
    }
  }
}

void data_row(const DataTerms& terms, const float* point, const float* tiles, std::size_t count,
              float* row) {
  const DataTerms k = terms;
  const std::size_t norm = 2 * k.numbers + k.labels;
  for (std::size_t at = 0; at < count * kTile; at += kUnroll * kLanes) {
    const float* others = tiles + at / kTile * (norm + 1) * kTile + at % kTile;
    const auto feature = [&](std::size_t f, std::size_t v) {
      return load<Floats>(others + f * kTile + v * kLanes);
    };
    Floats distance[kUnroll] = {};
    Floats gaps[kUnroll] = {};
    for (std::size_t f = 0; f < 2 * k.numbers; f += 2) {
      for (std::size_t v = 0; v < kUnroll; ++v) {
        const Floats difference = feature(f, v) - point[f];
        distance[v] += difference * difference;
        gaps[v] += magnitude(feature(f + 1, v) - point[f + 1]);
      }
    }
    for (std::size_t v = 0; v < kUnroll; ++v) {
      Floats unlike{};
      for (std::size_t f = 2 * k.numbers; f < norm; ++f) {
        unlike += (Floats)((Words)(feature(f, v) != point[f]) & (Words)(Floats{} + 1.0F));
      }
      const Floats inner = (feature(norm, v) + point[norm] - distance[v]) * 0.5F;
      const Floats total = distance[v] + 2.0F * unlike;
      Floats bell = 1.0F / (1.0F + total * k.inverse_width);
      bell *= bell;
      store(row + at + v * kLanes, bell * bell - k.energy * square_root(total) -
                                       k.margin * (gaps[v] + unlike) +
                                       inner * (k.linear + k.square * inner));
    }
  }
}

void add_difference(float* sum, float scale, const float* a, const float* b, std::size_t size) {
  for (std::size_t i = 0; i < size; i += kLanes) {
    store(sum + i, load<Floats>(sum + i) + scale * (load<Floats>(a + i) - load<Floats>(b + i)));
  }
}

Partner best_partner(const float* ours, const float* theirs, const float* diagonal,
                     const float* row, std::size_t size, float bound) {
  Floats least = Floats{} + __builtin_inff();
  Words where{};
  for (std::uint32_t i = 0; i < size; i += kLanes) {
    const Floats cost = (load<Floats>(ours + i) - load<Floats>(theirs + i)) +
                        (load<Floats>(diagonal + i) - 2.0F * load<Floats>(row + i));
    where = cost < least ? Words{} + i : where;
    least = cost < least ? cost : least;
  }
  Partner best{bound, kNoPartner};
  // Most searches find nothing, so look for that first, 64 bits at a time.
  using Longs = std::uint64_t __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));
  const auto below = (Longs)(least < bound);
  std::uint64_t any = 0;
  for (std::size_t lane = 0; lane < kLanes / 2; ++lane) any |= below[lane];
  for (std::uint32_t lane = 0; lane < kLanes && any != 0; ++lane) {
    const Partner next{least[lane], where[lane] + lane};
    if (next.cost < best.cost || (next.cost == best.cost && next.position < best.position)) {
      best = next;
    }
  }
  return best;
}

constexpr Kernels kernels_named(const char* name) noexcept {
  return {name, name_boxes, cube_row, data_row, add_difference, best_partner};
}

}  // namespace
}  // namespace subgqmc
