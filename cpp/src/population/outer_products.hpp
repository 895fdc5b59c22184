// A feature space for walk/walk.hpp whose vectors are outer products, a (x) b, so that w is a
// matrix.
//
// Each vector counts twice: in the whole population, and in its own region of it. These are two
// levels of the paper's boxes, so the walk also balances functions that are linear only region by
// region. The walk looks at the whole only every few steps, so that steps in different regions need
// not wait for each other.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "runtime/limits.hpp"

namespace subgqmc {

// Features come in fours: the widest vector that every processor has, so the sums have one order.
using Quad = float __attribute__((vector_size(16)));

inline float total(Quad q) { return (q[0] + q[2]) + (q[1] + q[3]); }

// By the sign's bit. A product would compile to a branch, which a walk's signs would defeat.
inline Quad times(int sign, Quad q) {
  using Bits = std::uint32_t __attribute__((vector_size(16)));
  return (Quad)((Bits)q ^ (static_cast<std::uint32_t>(sign) & 0x80000000U));
}

inline float squared_norm(const Quad* row, std::size_t quads) {
  Quad sum = row[0] * row[0];
  for (std::size_t q = 1; q < quads; ++q) sum += row[q] * row[q];
  return total(sum);
}

struct OuterProduct {
  Index a, b, region;
  float inverse_size;  // 1 / |v|^2
};

// Rows of features.
struct Factors {
  const Quad* rows;
  std::size_t quads;
};

// An overlap is in units of its own vector's squared norm, since the norms differ widely. Height is
// a constant, or else a size_t: the features of a.
template <std::size_t BQuads, class Height>
class OuterProducts {
 public:
  // w starts at zero. It has a matrix for the whole, one for the whole as it was last seen, and
  // then one for each region. `lag` is the steps between two looks, a power of two.
  OuterProducts(const OuterProduct* vectors, const Quad* a, Height height, const Quad* b, Quad* w,
                std::size_t lag)
      : vectors_(vectors), a_(a), b_(b), height_(height), w_(w), lag_(lag) {}

  double overlap(std::size_t t) const {
    const OuterProduct v = vectors_[t];
    const float* a = a_of(v);
    const Quad* b = b_ + v.b * BQuads;
    const Quad* seen = matrix(1);
    const Quad* region = matrix(2 + v.region);
    Quad columns[BQuads];
    for (std::size_t q = 0; q < BQuads; ++q) columns[q] = a[0] * (seen[q] + region[q]);
    for (std::size_t k = 1; k < height_; ++k) {
      for (std::size_t q = 0; q < BQuads; ++q)
        columns[q] += a[k] * (seen[k * BQuads + q] + region[k * BQuads + q]);
    }
    Quad sum = columns[0] * (b[0] * v.inverse_size);
    for (std::size_t q = 1; q < BQuads; ++q) sum += columns[q] * (b[q] * v.inverse_size);
    return total(sum);
  }

  void add(std::size_t t, int sign) const {
    const OuterProduct v = vectors_[t];
    const float* a = a_of(v);
    Quad* whole = matrix(0);
    Quad* region = matrix(2 + v.region);
    Quad b[BQuads];
    for (std::size_t q = 0; q < BQuads; ++q) b[q] = times(sign, b_[v.b * BQuads + q]);
    for (std::size_t k = 0; k < height_; ++k) {
      const float factor = a[k];
      for (std::size_t q = 0; q < BQuads; ++q) {
        whole[k * BQuads + q] += factor * b[q];
        region[k * BQuads + q] += factor * b[q];
      }
    }
    if ((t & (lag_ - 1)) == 0) std::copy_n(whole, height_ * BQuads, matrix(1));
  }

 private:
  const float* a_of(const OuterProduct& v) const {
    return reinterpret_cast<const float*>(a_ + v.a * ((height_ + 3) / 4));
  }
  Quad* matrix(std::size_t i) const { return w_ + i * height_ * BQuads; }

  const OuterProduct* vectors_;
  const Quad *a_, *b_;
  Height height_;
  Quad* w_;
  std::size_t lag_;
};

}  // namespace subgqmc
