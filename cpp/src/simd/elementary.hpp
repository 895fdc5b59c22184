// Logarithms and exponentials from basic arithmetic alone. The system's vary in their last bit with
// the processor, and would carry that into every point.
//
// Real is double, or a vector of them. Every function is inlined, so that no copy in wide
// instructions exists for the linker to hand to other code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace subgqmc {

template <class Real>
struct Unsigned {
  typedef std::uint64_t Type __attribute__((vector_size(sizeof(Real))));  // NOLINT(*-use-using)
};

template <>
struct Unsigned<double> {
  using Type = std::uint64_t;
};

// Clang before 16 needs the `typename`.
template <class Real>
using BitsOf = typename Unsigned<Real>::Type;  // NOLINT(readability-redundant-typename)

inline constexpr double kLogRootTwoPi = 0.91893853320467274;

// The terms go from the constant up. The even and the odd ones make two short chains.
template <class Real, std::size_t Size>
[[gnu::always_inline]] inline Real polynomial(Real x, const double (&terms)[Size]) {
  const Real square = x * x;
  Real sums[2]{terms[(Size - 1) / 2 * 2] - Real{}, terms[Size / 2 * 2 - 1] - Real{}};
#pragma GCC unroll 32
  for (std::size_t k = Size - 2; k > 0; --k)
    sums[(k - 1) % 2] = sums[(k - 1) % 2] * square + terms[k - 1];
  return sums[0] + x * sums[1];
}

// (atanh(z) / z - 1) / z^2, as a function of z^2 below 0.03.
template <class Real>
[[gnu::always_inline]] inline Real atanh_remainder(Real square) {
  constexpr double kTerms[]{1.0 / 3,  1.0 / 5,  1.0 / 7,  1.0 / 9, 1.0 / 11,
                            1.0 / 13, 1.0 / 15, 1.0 / 17, 1.0 / 19};
  return polynomial(square, kTerms);
}

// For a positive, normal x.
template <class Real>
[[gnu::always_inline]] inline Real portable_log(Real x) {
  using Bits = BitsOf<Real>;
  // x = 2^exponent m, with m between the roots of 1/2 and 2.
  const auto bits = __builtin_bit_cast(Bits, x);
  const Bits biased = (bits + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd)) >> 52;
  const Real exponent = __builtin_bit_cast(Real, biased | 0x4330000000000000) - (0x1p52 + 1023);
  const auto m = __builtin_bit_cast(Real, bits - ((biased - 1023) << 52));
  const Real z = (m - 1) / (m + 1);  // log m = 2 atanh z
  return 2 * z * (1 + z * z * atanh_remainder(z * z)) + exponent * 0.6931471805599453;
}

// log(1 + x), for x above -1.
template <class Real>
[[gnu::always_inline]] inline Real portable_log1p(Real x) {
  const Real sum = 1 + x;
  return portable_log(sum) + (x - (sum - 1)) / sum;
}

template <class Real>
[[gnu::always_inline]] inline Real portable_exp(Real x) {
  using Bits = BitsOf<Real>;
  constexpr double kFarthest = 800;
  constexpr double kRounder = 0x1.8p52 + 2046;
  constexpr double kTerms[]{1.0 / 2,       1.0 / 6,        1.0 / 24,        1.0 / 120,
                            1.0 / 720,     1.0 / 5040,     1.0 / 40320,     1.0 / 362880,
                            1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
  x = x > -kFarthest ? x : -kFarthest - Real{};
  x = x < kFarthest ? x : kFarthest - Real{};
  // x = k log 2 + r. The first part of log 2 is so short that its product is exact.
  const Real shifted = x * 1.4426950408889634 + kRounder;
  const Real k = shifted - kRounder;
  const Real r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;
  // 2^k comes as two factors, since it may be too small or too large for one.
  const auto both = __builtin_bit_cast(Bits, shifted);
  const Bits half = both >> 1;
  return (1 + (r + r * r * polynomial(r, kTerms))) * __builtin_bit_cast(Real, half << 52) *
         __builtin_bit_cast(Real, (both - half) << 52);
}

inline constexpr double kStirlingStart = 8;

// log(x!) less Stirling's formula for it, for x from kStirlingStart on.
template <class Real>
[[gnu::always_inline]] inline Real stirling_remainder(Real x) {
  constexpr double kTerms[]{1.0 / 12,   -1.0 / 360,      1.0 / 1260, -1.0 / 1680,
                            1.0 / 1188, -691.0 / 360360, 1.0 / 156,  -3617.0 / 122400};
  const Real inverse = 1 / x;
  return inverse * polynomial(inverse * inverse, kTerms);
}

// log(x!), for x from 0 to 10^30. Its error is absolute: about 10^-14 where x is small.
template <class Real>
[[gnu::always_inline]] inline Real log_factorial(Real x) {
  const Real pair = x * (x + 9);  // (x + k)(x + 9 - k) is this and a constant
  const Real added = ((pair + 8) * (pair + 14)) * ((pair + 18) * (pair + 20));
  const Real far = x + kStirlingStart;
  return (far + 0.5) * portable_log(far) - far + kLogRootTwoPi + stirling_remainder(far) -
         portable_log(added);
}

}  // namespace subgqmc
