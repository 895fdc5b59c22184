// Vectors of SUBGQMC_VECTOR_BYTES bytes, for the kernels. All of it has internal linkage and none
// of it uses the standard library, so the linker cannot hand wide instructions to code that must
// run everywhere.
#pragma once

#include "simd/kernels.hpp"

namespace subgqmc {
namespace {

using Floats = float __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));
using Words = std::uint32_t __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));
using Ints = std::int32_t __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));
// These have half the lanes.
using Doubles = double __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));
using Longs = std::uint64_t __attribute__((vector_size(SUBGQMC_VECTOR_BYTES)));
using HalfWords = std::uint32_t __attribute__((vector_size(SUBGQMC_VECTOR_BYTES / 2)));
using Narrowed = float __attribute__((vector_size(SUBGQMC_VECTOR_BYTES / 2)));

constexpr std::size_t kLanes = SUBGQMC_VECTOR_BYTES / 4;
constexpr std::size_t kDoubles = kLanes / 2;

template <class Vector>
Vector load(const void* from) {
  Vector value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class Vector>
void store(void* to, Vector value) {
  __builtin_memcpy(to, &value, sizeof value);
}

// Both load half a vector. Lane by lane, since GCC makes one instruction of that, and several of
// __builtin_convertvector.
Doubles widened(const float* from) {
  Doubles wide{};
  for (std::size_t lane = 0; lane < kDoubles; ++lane) wide[lane] = from[lane];
  return wide;
}

Longs widened(const std::uint32_t* from) {
  Longs wide{};
  for (std::size_t lane = 0; lane < kDoubles; ++lane) wide[lane] = from[lane];
  return wide;
}

// Subtracting zero changes no value, so this compiles to a plain broadcast.
Floats filled(float x) { return x - Floats{}; }
Doubles filled(double x) { return x - Doubles{}; }

template <class Vector>
Vector larger(Vector a, Vector b) {
  return a > b ? a : b;
}

template <class Vector>
Vector smaller(Vector a, Vector b) {
  return a < b ? a : b;
}

Words lane_numbers() {
  constexpr std::uint32_t kNumbers[kMaxLanes]{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load<Words>(kNumbers);
}

// A comparison of Doubles: every bit set where it holds.
using Flags = decltype(Doubles{} < Doubles{});

// It also takes a comparison of Floats, by a cast.
bool any(Flags flags) {
#if SUBGQMC_VECTOR_BYTES == 32 && defined(__AVX__)
  return __builtin_ia32_movmskps256((Floats)flags) != 0;
#else
  std::int64_t joined = 0;
  for (std::size_t lane = 0; lane < kDoubles; ++lane) joined |= flags[lane];
  return joined != 0;
#endif
}

Doubles where(Flags flags, Doubles x) { return (Doubles)(flags & (Flags)x); }

// The entries at these places of a followed by b.
template <std::size_t... Places>
Doubles shuffled(Doubles a, Doubles b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Places...);
#else
  return __builtin_shuffle(a, b, Longs{Places...});
#endif
}

// Alternates the entries of the first halves of a and b, or with Half = 1, of their second halves.
template <std::size_t Half>
Doubles zip(Doubles a, Doubles b) {
  constexpr std::size_t kA = Half * kDoubles / 2;
  constexpr std::size_t kB = kA + kDoubles;
#if SUBGQMC_VECTOR_BYTES == 16
  return shuffled<kA, kB>(a, b);
#elif SUBGQMC_VECTOR_BYTES == 32
  return shuffled<kA, kB, kA + 1, kB + 1>(a, b);
#else
  return shuffled<kA, kB, kA + 1, kB + 1, kA + 2, kB + 2, kA + 3, kB + 3>(a, b);
#endif
}

// The number with these leading binary digits, as in runtime/random.hpp.
Doubles unit_intervals(Longs digits) {
  return (Doubles)(digits >> 12 | kBitsOfOne) - (1 - 0x1p-53);
}

Floats magnitude(Floats x) { return (Floats)((Words)x & 0x7fffffffU); }

Doubles magnitude(Doubles x) { return (Doubles)((Longs)x << 1 >> 1); }

Doubles square_root(Doubles x) {
  Doubles root{};
  for (std::size_t lane = 0; lane < kDoubles; ++lane) root[lane] = __builtin_sqrt(x[lane]);
  return root;
}

Floats square_root(Floats x) {
  Floats root{};
  for (std::size_t lane = 0; lane < kLanes; ++lane) root[lane] = __builtin_sqrtf(x[lane]);
  return root;
}

}  // namespace
}  // namespace subgqmc
