// Logarithms of Poisson and binomial masses that keep their digits at any size, in the form of
// Loader's "Fast and accurate computation of binomial probabilities" (2000).
#pragma once

#include <cmath>

#include "simd/elementary.hpp"

namespace subgqmc {

// For any positive x, even one too small to be normal.
inline double log_of(double x) {
  return x < 0x1p-1000 ? portable_log(x * 0x1p100) - portable_log(0x1p100) : portable_log(x);
}

// log(x!) - (x log x - x), for a positive x.
inline double log_factorial_rest(double x) {
  if (x < kStirlingStart) return log_factorial(x) - x * (log_of(x) - 1);
  return kLogRootTwoPi + portable_log(x) / 2 + stirling_remainder(x);
}

// x log(x / mean) - excess, where excess is x - mean. Both x and the mean are positive.
inline double deviance(double x, double mean, double excess) {
  const double z = excess / (x + mean);
  if (std::abs(z) < 0.17) return z * (excess + 2 * x * z * z * atanh_remainder(z * z));
  const bool is_tame = x > 1e-100 && mean > 1e-100;
  return x * (is_tame ? portable_log(x / mean) : log_of(x) - log_of(mean)) - excess;
}

// log(mean^x exp(-mean) / x!), where x need not be whole.
inline double log_poisson_mass(double x, double mean) {
  return x == 0 ? -mean : -deviance(x, mean, x - mean) - log_factorial_rest(x);
}

// For p in (0, 1/2].
inline double log_binomial_mass(double k, double n, double p) {
  if (k == 0) return n * portable_log1p(-p);
  if (k == n) return n * log_of(p);
  return log_poisson_mass(k, n * p) - deviance(n - k, n * (1 - p), n * p - k) +
         (log_factorial_rest(n) - log_factorial_rest(n - k));
}

}  // namespace subgqmc
