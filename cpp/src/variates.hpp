// Beta variates from basic arithmetic alone. The system's logarithm varies in its last bit with the
// processor, and would carry that into every point.
#pragma once

#include <cmath>

#include "random.hpp"

namespace subgqmc {

inline double portable_log(double x) {
  int exponent = 0;
  double mantissa = std::frexp(x, &exponent);
  if (mantissa < 0.7071067811865476) {
    mantissa *= 2;
    --exponent;
  }
  const double z = (mantissa - 1) / (mantissa + 1);  // log m = 2 atanh z, with |z| < 0.172
  double series = 0;
  for (int k = 21; k > 0; k -= 2) series = series * z * z + 1.0 / k;
  return 2 * z * series + exponent * 0.6931471805599453;
}

// Marsaglia's polar method.
inline double normal_variate(Stream& rng) {
  for (;;) {
    const double x = 2 * rng.uniform() - 1;
    const double y = 2 * rng.uniform() - 1;
    const double r = x * x + y * y;
    if (r < 1) return x * std::sqrt(-2 * portable_log(r) / r);
  }
}

// Marsaglia and Tsang's method, for shape >= 1.
inline double gamma_variate(double shape, Stream& rng) {
  const double d = shape - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  for (;;) {
    const double x = normal_variate(rng);
    const double root = 1 + c * x;
    if (root <= 0) continue;
    const double v = root * root * root;
    const double u = rng.uniform();
    if (u < 1 - 0.0331 * (x * x) * (x * x)) return d * v;
    if (portable_log(u) < x * x / 2 + d * (1 - v + portable_log(v))) return d * v;
  }
}

inline double beta_variate(double a, double b, Stream& rng) {
  const double left = gamma_variate(a, rng);
  return left / (left + gamma_variate(b, rng));
}

}  // namespace subgqmc
