// In the variable y = log x the logarithm of either tail is concave. So Newton's method cannot
// overshoot if it starts further out in that tail than the answer.
#include "quantiles/exact_gamma.hpp"

#include <cmath>

#include "quantiles/masses.hpp"

namespace subgqmc {
namespace {

constexpr double kSettledStep = 1e-8;  // which leaves an error of about its square
constexpr int kMostNewtonSteps = 60;
constexpr int kMostTerms = 2000;

// Both give a tail over x^a exp(-x) / a!. The first is for x up to about a + 1, and the second,
// Legendre's continued fraction, for x from there on.
double lower_ratio(double a, double x) {
  double sum = 0;
  double term = 1;
  for (int k = 1; term > 0x1p-56 * sum; ++k) {
    sum += term;
    term *= x / (a + k);
  }
  return sum;
}

double upper_ratio(double a, double x) {
  double denominator = x + 1 - a;
  double ratio = 1 / denominator;  // of one convergent's denominator to the next one's
  double change = ratio;
  double sum = ratio;
  for (int k = 1; k < kMostTerms && std::abs(change) > 0x1p-56 * sum; ++k) {
    const double numerator = k * (a - k);
    const double next = 1 / ((denominator += 2) + numerator * ratio);
    change *= -numerator * ratio * next;
    sum += change;
    ratio = next;
  }
  return a * sum;
}

}  // namespace

double exact_gamma(double u, double shape) {
  const double a = shape;
  if (u == 0 || a < 1e-100) return 0;
  const double log_above = portable_log1p(-u);
  const bool is_upper =
      u > 0.5 && log_above < log_poisson_mass(a, a + 1) + portable_log(upper_ratio(a, a + 1));
  const double wanted = is_upper ? log_above : log_of(u);
  // The tail beyond this x is at most exp(wanted), by Chernoff's bound or since the cdf is at most
  // x^a / a!.
  double y = is_upper ? portable_log(a - wanted + std::sqrt(-2 * a * wanted))
                      : (wanted + log_factorial(a)) / a;
  for (int steps = 0; steps < kMostNewtonSteps && y > -40; ++steps) {
    const double x = portable_exp(y);
    const double ratio = is_upper ? upper_ratio(a, x) : lower_ratio(a, x);
    const double step = (wanted - log_poisson_mass(a, x) - portable_log(ratio)) * ratio / a;
    y += is_upper ? -step : step;
    if (std::abs(step) < kSettledStep) break;
  }
  return portable_exp(y);
}

}  // namespace subgqmc
