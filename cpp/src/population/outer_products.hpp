// A feature space for walk/walk.hpp whose vectors are outer products, a (x) b, so that w is a
// matrix.
//
// Each vector counts twice: in the whole population, and in its own region of it. These are two
// levels of the paper's boxes, so the walk also balances functions that are linear only region by
// region.
#pragma once

#include <cstddef>
#include <span>

#include "runtime/limits.hpp"

namespace subgqmc {

// Features come in fours: the widest vector that every processor has, so the sums have one order.
using Quad = float __attribute__((vector_size(16)));

inline float total(Quad q) { return (q[0] + q[2]) + (q[1] + q[3]); }

inline float squared_norm(const Quad* row, std::size_t quads) {
  Quad sum{};
  for (std::size_t q = 0; q < quads; ++q) sum += row[q] * row[q];
  return total(sum);
}

struct OuterProduct {
  Index a, b, region;
  float inverse_size;  // 1 / |v|^2
};

// Rows of features.
struct Factors {
  const Quad* row(Index i) const { return rows + i * quads; }

  const Quad* rows;
  std::size_t quads;
};

// An overlap is in units of its own vector's squared norm, since the norms differ widely.
template <std::size_t BQuads>
class OuterProducts {
 public:
  // w starts at zero, and has a matrix for the whole and then one for each region.
  OuterProducts(std::span<const OuterProduct> vectors, Factors a, const Quad* b, Quad* w)
      : vectors_(vectors), a_(a), b_{b, BQuads}, w_(w) {}

  double overlap(std::size_t t) const {
    const OuterProduct v = vectors_[t];
    const Quad* whole = w_;
    const Quad* region = matrix_of(v);
    Quad sum{};
    for (std::size_t q = 0; q < BQuads; ++q) {
      Quad column{};
      for (std::size_t p = 0; p < a_.quads; ++p, whole += 4, region += 4) {
        const Quad a = a_.row(v.a)[p];
        column += (a[0] * (whole[0] + region[0]) + a[1] * (whole[1] + region[1])) +
                  (a[2] * (whole[2] + region[2]) + a[3] * (whole[3] + region[3]));
      }
      sum += column * (b_.row(v.b)[q] * v.inverse_size);
    }
    return total(sum);
  }

  void add(std::size_t t, int sign) const {
    const OuterProduct v = vectors_[t];
    Quad* whole = w_;
    Quad* region = matrix_of(v);
    for (std::size_t q = 0; q < BQuads; ++q) {
      const Quad b = b_.row(v.b)[q] * static_cast<float>(sign);
      for (std::size_t p = 0; p < a_.quads; ++p, whole += 4, region += 4) {
        const Quad a = a_.row(v.a)[p];
        for (std::size_t k = 0; k < 4; ++k) {
          const Quad entry = a[k] * b;
          whole[k] += entry;
          region[k] += entry;
        }
      }
    }
  }

 private:
  Quad* matrix_of(const OuterProduct& v) const {
    return w_ + (1 + v.region) * 4 * a_.quads * BQuads;
  }

  std::span<const OuterProduct> vectors_;
  Factors a_, b_;
  Quad* w_;
};

}  // namespace subgqmc
