// Beta variates, with the same bits on every platform.
#pragma once

#include <cmath>

#include "runtime/random.hpp"
#include "simd/elementary.hpp"

namespace subgqmc {

class Variates {
 public:
  explicit Variates(Stream source) : stream(source) {}

  // Marsaglia's polar method, which gives two at a time.
  double normal() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    for (;;) {
      const double x = 2 * stream.uniform() - 1;
      const double y = 2 * stream.uniform() - 1;
      const double r = x * x + y * y;
      if (r >= 1) continue;
      const double scale = std::sqrt(-2 * portable_log(r) / r);
      spare_ = y * scale;
      return x * scale;
    }
  }

  // Marsaglia and Tsang's method, for shape >= 1.
  double gamma(double shape) {
    const double d = shape - 1.0 / 3;
    const double c = 1 / std::sqrt(9 * d);
    for (;;) {
      const double x = normal();
      const double t = c * x;
      if (t <= -1) continue;
      const double v = (1 + t) * (1 + t) * (1 + t);
      const double u = stream.uniform();
      // The log of the chance to accept is -3d (t^4 / 4 - t^5 / 5 + ...), and so at least this. The
      // series also stands in where the closed form would cancel, as it does in a vast pool.
      const double quartic = 0.75 * d * (t * t) * (t * t);
      if (t > -0.5 && u < 1 - 2 * quartic) return d * v;
      const double chance = std::abs(t) < 1e-3 ? -quartic * (1 - t * (0.8 - t / 1.5))
                                               : x * x / 2 + d * (1 - v + portable_log(v));
      if (portable_log(u) < chance) return d * v;
    }
  }

  double beta(double a, double b) {
    const double left = gamma(a);
    return left / (left + gamma(b));
  }

  Stream stream;

 private:
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace subgqmc
