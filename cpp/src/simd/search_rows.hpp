// The kernels that score the candidates for a lattice's component, and for a net's scramble.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

Doubles spectrum_of_residues(const Spectrum& spectrum, Doubles residues) {
  const Doubles s = residues * (spectrum.size - residues);
  return spectrum.constant - s * (spectrum.linear + spectrum.quadratic * s);
}

// Adds them in an order that does not depend on the width of the vectors.
template <std::size_t Count>
double sum_of_lanes(const Doubles (&vectors)[Count]) {
  double lanes[Count * kDoubles];
  __builtin_memcpy(lanes, vectors, sizeof lanes);
  for (std::size_t half = Count * kDoubles / 2; half > 0; half /= 2) {
    for (std::size_t k = 0; k < half; ++k) lanes[k] += lanes[k + half];
  }
  return lanes[0];
}

constexpr std::size_t kStrandVectors = kStrands / kDoubles;

// Calls visit(k, its vector among the strands, the spectrum at the points from k on).
template <class Visit>
void along_lattice(const Spectrum spectrum, std::uint64_t step, std::size_t size,
                   const Visit& visit) {
  double starts[kStrands];
  double stride = 0;  // whole numbers below 2^32, and so exact
  for (double& start : starts) {
    start = stride;
    stride += static_cast<double>(step);
    stride -= stride >= spectrum.size ? spectrum.size : 0;
  }
  Doubles residues[kStrandVectors];
  __builtin_memcpy(residues, starts, sizeof starts);
  for (std::size_t k = 0; k < size; k += kStrands) {
    for (std::size_t v = 0; v < kStrandVectors; ++v) {
      visit(k + v * kDoubles, v, spectrum_of_residues(spectrum, residues[v]));
      const Doubles wrapped = residues[v] + (stride - spectrum.size);
      residues[v] = wrapped < 0 ? residues[v] + stride : wrapped;
    }
  }
}

void lattice_take(const Spectrum& spectrum, std::uint64_t step, double gamma, double* excess,
                  std::size_t size) {
  along_lattice(spectrum, step, size, [&](std::size_t k, std::size_t /*v*/, Doubles value) {
    const auto before = load<Doubles>(excess + k);
    store(excess + k, before + (1.0 + before) * gamma * value);
  });
}

double lattice_score(const Spectrum& spectrum, std::uint64_t step, const double* weights,
                     std::size_t size) {
  Doubles sums[kStrandVectors] = {};
  along_lattice(spectrum, step, size, [&](std::size_t k, std::size_t v, Doubles value) {
    sums[v] += load<Doubles>(weights + k) * value;
  });
  return sum_of_lanes(sums);
}

void spectrum_at(const Spectrum& given, std::uint64_t factor, const std::uint64_t* phases,
                 std::size_t count, double* values) {
  constexpr double kRounder = 0x1p52;  // adding it drops a fraction
  const Spectrum spectrum = given;
  for (std::size_t i = 0; i < count; i += kDoubles) {
    const Doubles residues = unit_intervals(load<Longs>(phases + i) * factor) * spectrum.size;
    store(values + i, spectrum_of_residues(spectrum, residues + kRounder - kRounder));
  }
}

void add_rotated_products(const double* a, const double* b, std::size_t size, double* sums) {
  constexpr std::size_t kParts = kRotation / kDoubles;
  // Several steps share their loads, where there are registers enough to hold them.
  constexpr std::size_t kUnrolled = kParts == 1 ? kStrands : kRotation;
  Doubles strands[kRotations][kParts];
  for (std::size_t part = 0; part < kParts; ++part) {
    Doubles products[kRotations]{};
    for (std::size_t first = part * kDoubles; first < size; first += kUnrolled) {
#pragma GCC unroll 4
      for (std::size_t step = 0; step < kUnrolled; step += kRotation) {
        const auto x = load<Doubles>(a + first + step);
#pragma GCC unroll 8
        for (std::size_t r = 0; r < kRotations; ++r)
          products[r] += x * load<Doubles>(b + first + step + r * kRotation);
      }
    }
    for (std::size_t r = 0; r < kRotations; ++r) strands[r][part] = products[r];
  }
  for (std::size_t r = 0; r < kRotations; ++r) sums[r] += sum_of_lanes(strands[r]);
}

void multiply_excess(double* excess, double gamma, const double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) excess[i] += (1 + excess[i]) * gamma * values[i];
}

// The Walsh kernel at each point of a net, kWalshBlock points at a time. A block's points differ
// from its first in the same digits as every other block's do. So each four digits of the first
// point name a row of factors for the whole block.
template <class Visit>
void along_net(const WalshKernel& kernel, const std::uint64_t* columns, std::size_t digits,
               const Visit& visit) {
  constexpr std::size_t kParts = kWalshBlock / kDoubles;
  constexpr std::size_t kGroups = kWalshDigits / 4;
  constexpr auto kBlockDigits = static_cast<std::size_t>(__builtin_ctz(kWalshBlock));
  std::uint64_t block[kWalshBlock]{};
  for (std::size_t k = 0; k < kBlockDigits; ++k) {
    for (std::size_t i = 0; i < 1U << k; ++i) block[(1U << k) + i] = block[i] ^ columns[k];
  }
  Doubles factors[kGroups][16][kParts];
  for (std::size_t part = 0; part < kParts; ++part) {
    const auto points = load<Longs>(block + part * kDoubles);
    for (std::size_t group = 0; group < kGroups; ++group) {
      Doubles by_digit[4][2];
      for (std::size_t k = 0; k < 4; ++k) {
        const Longs sign = points << (4 * group + k) >> 63 << 63;
        const auto weight = (Doubles)((Longs)filled(kernel.weights[4 * group + k]) ^ sign);
        by_digit[k][0] = 1.0 + weight;
        by_digit[k][1] = 1.0 - weight;
      }
#pragma GCC unroll 16
      for (std::size_t v = 0; v < 16; ++v) {
        factors[group][v][part] = (by_digit[0][v >> 3] * by_digit[1][v >> 2 & 1]) *
                                  (by_digit[2][v >> 1 & 1] * by_digit[3][v & 1]);
      }
    }
  }
  std::uint64_t point = 0;
  const std::size_t blocks = std::size_t{1} << (digits - kBlockDigits);
  for (std::size_t b = 0; b < blocks; ++b) {
    if (b > 0) point ^= columns[kBlockDigits + static_cast<std::size_t>(__builtin_ctzll(b))];
    for (std::size_t part = 0; part < kParts; ++part) {
      const auto at = [&](std::size_t g) { return factors[g][point >> (60 - 4 * g) & 15][part]; };
      visit(b * kWalshBlock + part * kDoubles, part,
            (at(0) * at(1)) * (at(2) * at(3)) * (at(4) * at(5)));
    }
  }
}

double walsh_score(const WalshKernel& kernel, const std::uint64_t* columns, std::size_t digits,
                   const double* weights) {
  Doubles sums[kWalshBlock / kDoubles]{};
  along_net(kernel, columns, digits, [&](std::size_t z, std::size_t part, Doubles value) {
    sums[part] += load<Doubles>(weights + z) * value;
  });
  return sum_of_lanes(sums);
}

void walsh_take(const WalshKernel& kernel, const std::uint64_t* columns, std::size_t digits,
                double gamma, bool undoes, double* terms) {
  along_net(kernel, columns, digits, [&](std::size_t z, std::size_t /*part*/, Doubles value) {
    const Doubles factor = 1.0 + gamma * (value - 1.0);
    const auto before = load<Doubles>(terms + z);
    store(terms + z, undoes ? before / factor : before * factor);
  });
}

}  // namespace
}  // namespace subgqmc
