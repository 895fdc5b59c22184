// Arithmetic with primes below 2^32.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/random.hpp"

namespace subgqmc {

inline bool is_prime(std::size_t m) {
  if (m % 2 == 0) return m == 2;
  for (std::size_t factor = 3; factor * factor <= m; factor += 2) {
    if (m % factor == 0) return false;
  }
  return m > 1;
}

inline std::size_t nearest_prime(std::size_t n) {
  for (std::size_t gap = 0;; ++gap) {
    if (is_prime(n + gap)) return n + gap;
    if (is_prime(n - gap)) return n - gap;
  }
}

inline std::uint64_t power_modulo(std::uint64_t base, std::uint64_t exponent, std::uint64_t prime) {
  std::uint64_t result = 1;
  for (; exponent > 0; exponent /= 2, base = base * base % prime) {
    if (exponent % 2 == 1) result = result * base % prime;
  }
  return result;
}

// A random g whose powers give every nonzero residue, or its negative.
inline std::uint64_t draw_generator(std::uint64_t prime, Stream& rng) {
  const std::uint64_t order = prime / 2;
  std::vector<std::uint64_t> factors;
  std::uint64_t rest = order;
  for (std::uint64_t factor = 2; factor * factor <= rest; ++factor) {
    if (rest % factor == 0) factors.push_back(factor);
    while (rest % factor == 0) rest /= factor;
  }
  if (rest > 1) factors.push_back(rest);
  while (true) {
    const std::uint64_t g = 1 + rng.below(prime - 1);
    const auto returns_early = [&](std::uint64_t factor) {
      const std::uint64_t power = power_modulo(g, order / factor, prime);
      return power == 1 || power == prime - 1;
    };
    if (std::ranges::none_of(factors, returns_early)) return g;
  }
}

}  // namespace subgqmc
