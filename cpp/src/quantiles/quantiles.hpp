// Quantiles of laws whose parameters differ from row to row. Every argument is checked before
// anything is written. A result depends on its own row alone.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/kernels.hpp"
#include "subgqmc/subgqmc.hpp"

namespace subgqmc {

// A value for each row, or with a step of 0, one for them all.
template <class T>
struct PerRow {
  T operator[](std::size_t row) const { return values[row * step]; }

  const T* values;
  std::size_t step = 1;
};

class Inversion {
 public:
  Inversion(std::size_t count, const double* u, const Options& options,
            const Kernels& simd = select_kernels());

  void poisson(PerRow<double> lam, std::int64_t* out) const;
  void binomial(PerRow<std::int64_t> n, PerRow<double> p, std::int64_t* out) const;
  void gamma(PerRow<double> shape, double* out) const;
  void hypergeometric(PerRow<std::int64_t> ngood, PerRow<std::int64_t> nbad,
                      PerRow<std::int64_t> nsample, std::int64_t* out) const;

 private:
  template <class T, class Rule>
  void check(const char* name, const char* rule, PerRow<T> values, const Rule& obeys) const;

  // Calls invert(rows, first row, end, job) for each block, with the u of its rows filled in.
  template <class Invert>
  void for_each_block(const void* out, const Invert& invert) const;

  void find_scores(InvertedRows& rows) const;

  std::size_t count_;
  const double* u_;
  const Options& options_;
  const Kernels& simd_;
};

}  // namespace subgqmc
