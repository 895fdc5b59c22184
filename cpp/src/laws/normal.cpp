#include "laws/normal.hpp"

#include <cmath>
#include <limits>

#include "laws/quantile_fit.hpp"
#include "simd/elementary.hpp"

namespace subgqmc {
namespace {

constexpr double kRootTwoPi = 2.5066282746310002;

// The series serves above this probability, at x below 2.3, and the continued fraction below it.
constexpr double kTailStart = 0.01;
constexpr int kSeriesTerms = 32;
constexpr int kFractionTerms = 80;

// Newton's method doubles its digits with each step, so a step this small is the last one needed.
constexpr double kLastStep = 1e-8;
constexpr int kMostSteps = 50;

// Newton's step for: the integral of exp(-t^2 / 2) from 0 to x is `area`. Both are Taylor's series.
double central_step(double x, double area) {
  double term = 1;
  double density = 1;
  double integral = 1;
  for (int k = 1; k < kSeriesTerms; ++k) {
    term *= -x * x / (2 * k);
    density += term;
    integral += term / (2 * k + 1);
  }
  return (area - x * integral) / density;
}

// Newton's step for: the logarithm of the tail beyond x is log_p. The density over the tail is
// Laplace's continued fraction.
double tail_step(double x, double log_p) {
  double hazard = x;
  for (int k = kFractionTerms; k > 0; --k) hazard = x + k / hazard;
  return (-x * x / 2 - kLogRootTwoPi - portable_log(hazard) - log_p) / hazard;
}

}  // namespace

double normal_upper_quantile(double p) {
  const double log_p = portable_log(std::max(p, std::numeric_limits<double>::min()));
  const double area = (0.5 - p) * kRootTwoPi;
  // In the tail, p is about exp(-x^2 / 2) / (x root(2 pi)).
  double x =
      p > kTailStart ? area : std::sqrt(-2 * (log_p + kLogRootTwoPi) - portable_log(-2 * log_p));
  for (int steps = 0; steps < kMostSteps; ++steps) {
    const double step = p > kTailStart ? central_step(x, area) : tail_step(x, log_p);
    x += step;
    if (std::abs(step) < kLastStep) break;
  }
  return x;
}

std::shared_ptr<const QuantileTable> normal_table() {
  const auto exact = [](Tail tail, std::span<double> values) {
    for (double& x : values) x = (tail == Tail::upper ? 1 : -1) * normal_upper_quantile(x);
  };
  static const auto table = fit_quantiles(exact, exact);
  return table;
}

}  // namespace subgqmc
