// The kernels of the Gram form: rows of the matrix, and the search for a swap.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kUnroll = 2;  // independent chains, to hide the latency of a product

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
        unlike += (Floats)((Words)(feature(f, v) != point[f]) &
                           (Words)filled(k.label_weights[f - 2 * k.numbers]));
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
  if (!any((Flags)(least < bound))) return best;  // most searches find nothing
  for (std::uint32_t lane = 0; lane < kLanes; ++lane) {
    const Partner next{least[lane], where[lane] + lane};
    if (next.cost < best.cost || (next.cost == best.cost && next.position < best.position)) {
      best = next;
    }
  }
  return best;
}

}  // namespace
}  // namespace subgqmc
