// The kernels of quantiles/ for gamma and exponential laws.
//
// A large shape takes a series. A small one takes a rough value, and corrects it against the cdf
// itself, in steps of the fifth order: nearly always one. Far tails are left to exact_gamma.hpp.
// The unknown is the quantile's logarithm, y, which cannot underflow.
#pragma once

#include "simd/elementary.hpp"
#include "simd/gamma_series.hpp"
#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

// Past this the cdf has too few digits of the tail.
constexpr double kLastCorrected = 1 - 0x1p-11;
constexpr double kFirstCorrected = 1e-300;
constexpr int kMostCorrections = 5;

Doubles log_gamma_over_shape(Doubles h, Doubles t) {
  Doubles y = polynomial(h, kGammaRow7) * t + polynomial(h, kGammaRow6);
  y = (y * t + polynomial(h, kGammaRow5)) * t + polynomial(h, kGammaRow4);
  y = (y * t + polynomial(h, kGammaRow3)) * t + polynomial(h, kGammaRow2);
  return (y * t + polynomial(h, kGammaRow1)) * t + polynomial(h, kGammaRow0);
}

// What the rows with small shapes keep between their corrections.
struct SmallShapes {
  alignas(64) double shapes[kInvertedRows];
  alignas(64) double levels[kInvertedRows];  // log(u a!)
  alignas(64) double logs[kInvertedRows];
  alignas(64) std::int64_t is_open[kInvertedRows];
};

// The rough y, given the series' value `central` at h.
Doubles rough_log(Doubles u, Doubles a, Doubles level, Doubles h, Doubles central) {
  const Doubles least = level / a;  // since the cdf is at most x^a / a!
  const Doubles r = portable_exp(least) / (a + 1);
  const Doubles b = r * (2 * a + 3) / (2 * a + 4);
  const Flags is_low = r < (a < 0.6 ? filled(0.5) : a < 1.2 ? filled(0.25) : filled(0.12));
  const Doubles rough = is_low ? least + r + b * r / (1 - 1.55 * b) : central;
  const Flags is_high = ~is_low & ((a < 0.6) | (h > 2.7));
  if (!any(is_high)) return rough;
  // The tail is about exp(-x) (x + 1)^(a - 1) / (a - 1)!.
  const Doubles tail = level + portable_log((1 - u) / (u * a));
  const Doubles x = (a - 1) * portable_log(1 + larger(-tail + (a - 1), filled(0.5))) - tail;
  return is_high ? portable_log(larger(x, filled(0.4))) : rough;
}

// The cdf at x, over x^a exp(-x) / a!. Terms too small to change a lane's sum leave it as it is, so
// no lane depends on the others.
Doubles lower_series(Doubles a, Doubles x) {
  const Doubles square = x * x;
  Doubles sum = filled(1.0);
  for (Doubles term = sum; any(term > 0x1p-56 * sum); a += 4) {
    const Doubles last_two = (a + 3) * (a + 4);
    const Doubles ratio = x / ((a + 1) * (a + 2) * last_two);
    sum += term * (ratio * ((a + 2 + x) * last_two + square * (a + 4 + x)));
    term *= ratio * x * square;
    term = where(term > 0x1p-56 * sum, term);
  }
  return sum;
}

void correct(SmallShapes& rows, std::size_t i) {
  const auto is_open = load<Flags>(rows.is_open + i);
  if (!any(is_open)) return;
  const auto a = load<Doubles>(rows.shapes + i);
  const auto y = load<Doubles>(rows.logs + i);
  const Doubles x = where(is_open, portable_exp(smaller(y, filled(4.5))));
  const Doubles newton =
      (portable_exp(load<Doubles>(rows.levels + i) + x - a * y) - lower_series(a, x)) / a;
  // Newton's step is s + A s^2 + B s^3 + C s^4 + ... of the true step s. This inverts that.
  const Doubles c = a - x;
  const Doubles first = 0.5 * c;
  const Doubles second = (c * c - x) * (1.0 / 6);
  const Doubles third = (c * (c * c - 3 * x) - x) * (1.0 / 24);
  const Doubles last = 5 * first * (second - first * first) - third;
  const Doubles step =
      newton * (1 + newton * (newton * ((2 * first * first - second) + newton * last) - first));
  const Doubles reach = newton * newton * (c * c + x + 0.25);
  const Doubles careful = larger(smaller(newton, filled(0.3)), filled(-0.3));
  store(rows.logs + i, y + where(is_open, reach < 0.2 ? step : careful));
  store(rows.is_open + i, is_open & ~(reach < 2.5e-5));
}

void gamma_quantiles(InvertedRows& rows) {
  SmallShapes small;
  Flags has_small{};
  for (std::size_t i = 0; i < rows.count; i += kDoubles) {
    const auto a = load<Doubles>(rows.sizes + i);
    const Doubles t = 1 / larger(a, filled(0.5));
    const Doubles h = load<Doubles>(rows.scores + i) * square_root(t);
    const Doubles y = log_gamma_over_shape(h, t);
    store(small.logs + i, y);
    store(rows.scores + i, h);
    store(rows.results + i, magnitude(h) <= 1 ? a * portable_exp(y) : filled(-1.0));
    has_small |= a < kLeastExpandedShape;
  }
  if (!any(has_small)) return;

  const auto is_corrected = [&](std::size_t i) {
    const auto u = load<Doubles>(rows.u + i);
    const auto a = load<Doubles>(rows.sizes + i);
    return (a < kLeastExpandedShape) & (a > kFirstCorrected) & (u > kFirstCorrected) &
           (u < kLastCorrected);
  };
  for (std::size_t i = 0; i < rows.count; i += kDoubles) {
    const Flags is_open = is_corrected(i);
    const Doubles a = is_open ? load<Doubles>(rows.sizes + i) : filled(1.0);
    const Doubles u = is_open ? load<Doubles>(rows.u + i) : filled(0.5);
    store(small.is_open + i, is_open);
    store(small.shapes + i, a);
    store(small.levels + i, portable_log(u) + log_factorial(a));
    store(small.logs + i, load<Doubles>(small.logs + i) + portable_log(a));
  }
  for (std::size_t i = 0; i < rows.count; i += kDoubles) {
    store(small.logs + i, rough_log(load<Doubles>(rows.u + i), load<Doubles>(small.shapes + i),
                                    load<Doubles>(small.levels + i), load<Doubles>(rows.scores + i),
                                    load<Doubles>(small.logs + i)));
  }
  for (int round = 0; round < kMostCorrections; ++round) {
    for (std::size_t i = 0; i < rows.count; i += kDoubles) correct(small, i);
  }
  for (std::size_t i = 0; i < rows.count; i += kDoubles) {
    const Flags is_found = is_corrected(i) & ~load<Flags>(small.is_open + i);
    const Doubles x = is_found ? portable_exp(load<Doubles>(small.logs + i)) : filled(-1.0);
    store(rows.results + i, load<Doubles>(rows.sizes + i) < kLeastExpandedShape
                                ? x
                                : load<Doubles>(rows.results + i));
  }
}

void exponential_quantiles(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kDoubles)
    store(values + i, -portable_log1p(-load<Doubles>(values + i)));
}

}  // namespace
}  // namespace subgqmc
