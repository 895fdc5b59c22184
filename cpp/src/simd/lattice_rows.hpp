// The kernels of the random lattice: its points, and the moves that close the gaps where points
// were added or dropped. rules/random_lattice.cpp explains those, and calls them healing.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

void lattice_phases(std::uint64_t step, const std::uint32_t* k, std::uint64_t* phases,
                    std::uint32_t* leading) {
  for (std::size_t i = 0; i < kTile; i += kDoubles) {
    const Longs phase = widened(k + i) * step;
    store(phases + i, phase);
    store(leading + i, __builtin_convertvector(phase >> 32, HalfWords));
  }
}

// 1/2 - t, where t is the phase as a fraction of a turn.
Floats saw_of(Words phase) {
  return __builtin_convertvector((Ints)(phase ^ 0x80000000U), Floats) * -0x1p-32F;
}

// An added point does not give way to itself.
Floats saw_from(std::uint32_t defect, Words phase) {
  return phase == defect ? Floats{} : saw_of(phase - defect);
}

struct Angle {
  Floats cosine, sine;
};

// Taylor's series at the half angle is good to 1e-4, and a move is itself only about 1 / n.
Angle angle_of(Words phase) {
  const Floats x = 3.14159265F * saw_of(phase);
  const Floats s = x * x;
  const Floats sine = x * (1.0F - s * (0.16665681F - s * (0.00831237F - s * 0.00018492F)));
  const Floats cosine = 1.0F - s * (0.49993563F - s * (0.04150707F - s * 0.00127575F));
  return {2.0F * sine * sine - 1.0F, 2.0F * sine * cosine};
}

Defect defect_at(std::uint32_t phase) {
  const Angle angle = angle_of(Words{} + phase);
  return {phase, angle.cosine[0], angle.sine[0]};
}

// The saw's series, cut off at a band, as polynomials in c = cos(2 pi t). Summed over h up to the
// band, 2 cos(2 pi h t) is `spike`, and sin(2 pi h t) / (pi h) is sin(2 pi t) times `ramp`.
struct CutOff {
  float spike[kWidestBand + 1], ramp[kWidestBand + 1];
};

// From the recurrence of Chebyshev's polynomials T, and the fact that T' = h sin(h x) / sin(x).
constexpr CutOff cut_off(std::size_t band) {
  CutOff sums{};
  float before[kWidestBand + 2]{1};
  float current[kWidestBand + 2]{0, 1};
  for (std::size_t h = 1; h <= band; ++h) {
    for (std::size_t power = 0; power <= h; ++power) {
      sums.spike[power] += 2 * current[power];
      sums.ramp[power] += static_cast<float>(power + 1) * current[power + 1] * 0.31830989F /
                          static_cast<float>(h * h);
    }
    for (std::size_t power = h + 2; power-- > 0;) {
      const float next = (power > 0 ? 2 * current[power - 1] : 0) - before[power];
      before[power] = current[power];
      current[power] = next;
    }
  }
  return sums;
}

// What a defect looks like along one axis, to the waves of one order.
struct Bearing {
  Floats spike, slide;  // the cut-off saw's derivative, and the move
};

// The angle is from the defect to the points. `shared` is the part of the low waves that the
// other axes heal.
template <std::size_t Band>
Bearing bearing_of(Floats saw, const Angle& angle, float shared) {
  constexpr CutOff kSeries = cut_off(Band);
  Floats spike = filled(kSeries.spike[Band]);
  Floats ramp = filled(shared * kSeries.ramp[Band - 1]);
  for (std::size_t power = Band; power-- > 0;) {
    spike = spike * angle.cosine + kSeries.spike[power];
    if (power + 1 < Band) ramp = ramp * angle.cosine + shared * kSeries.ramp[power];
  }
  return {spike, saw - ramp * angle.sine};
}

struct JoinedAxis {
  Angle own;
  Bearing pair, triple;
};
static_assert(sizeof(JoinedAxis) == kHealingVectors * sizeof(Floats));

// Adds the moves for the waves along two axes, and along three, for one vector of points.
template <std::size_t PairBand, std::size_t TripleBand>
void heal_waves(const Healing& healing, const std::uint32_t* phases, float* moves,
                JoinedAxis* axes) {
  const HealedWaves waves = healing.waves;
  if constexpr (PairBand < kWidestBand) {
    if (waves.pair_band > PairBand)
      return heal_waves<PairBand + 1, TripleBand>(healing, phases, moves, axes);
  }
  if constexpr (TripleBand < kWidestTripleBand) {
    if (waves.triple_band > TripleBand)
      return heal_waves<PairBand, TripleBand + 1>(healing, phases, moves, axes);
  }
  for (std::size_t j = 0; j < waves.axes; ++j)
    axes[j].own = angle_of(load<Words>(phases + j * kTile));
  for (std::size_t y = 0; y < healing.count; ++y) {
    const Defect* defect = healing.defects + y * healing.stride;
    Floats pair_spikes{};
    Floats triple_spikes{};
    Floats products{};  // of the triples' spikes, in twos
    for (std::size_t j = 0; j < waves.axes; ++j) {
      const auto [phase, cosine, sine] = defect[j];
      const Angle own = axes[j].own;
      const Angle angle{own.cosine * cosine + own.sine * sine,
                        own.sine * cosine - own.cosine * sine};
      const Floats saw = saw_from(phase, load<Words>(phases + j * kTile));
      axes[j].pair = bearing_of<PairBand>(saw, angle, 0.5F);
      pair_spikes += axes[j].pair.spike;
      if constexpr (TripleBand > 0) {
        axes[j].triple = bearing_of<TripleBand>(saw, angle, 2.0F / 3);
        products += triple_spikes * axes[j].triple.spike;
        triple_spikes += axes[j].triple.spike;
      }
    }
    // Each axis moves by the same sums without itself.
    for (std::size_t j = 0; j < waves.axes; ++j) {
      Floats move = axes[j].pair.slide * (pair_spikes - axes[j].pair.spike);
      if constexpr (TripleBand > 0) {
        const auto [spike, slide] = axes[j].triple;
        move += slide * (products - spike * (triple_spikes - spike));
      }
      store(moves + j * kTile, load<Floats>(moves + j * kTile) + move);
    }
  }
}

void heal_tile(const Healing& given, const std::uint32_t* phases, float* moves, float* scratch) {
  const Healing healing = given;  // a copy, which no store can alias
  for (std::size_t j = 0; j < healing.d; ++j) {
    Floats saws[kTile / kLanes]{};
    for (std::size_t y = 0; y < healing.count; ++y) {
      const std::uint32_t defect = healing.defects[y * healing.stride + j].phase;
      for (std::size_t v = 0; v < kTile / kLanes; ++v)
        saws[v] += saw_from(defect, load<Words>(phases + j * kTile + v * kLanes));
    }
    __builtin_memcpy(moves + j * kTile, saws, sizeof saws);
  }
  for (std::size_t lane = 0; lane < kTile && healing.waves.axes > 0; lane += kLanes)
    heal_waves<1, 0>(healing, phases + lane, moves + lane, reinterpret_cast<JoinedAxis*>(scratch));
}

void fold_tile(const LatticeAxis& given, const std::uint32_t* k, const std::uint64_t* phases,
               const float* moves, float direction, double cell, double* out) {
  // Adding this to an offset below 8 leaves it, of either sign, in the low 48 digits of a double.
  constexpr double kRounder = 0x1.8p4;
  const LatticeAxis axis = given;
  alignas(64) float offsets[kTile];  // in cells
  for (std::size_t i = 0; i < kTile; i += kLanes) {
    const Floats jitter = saw_of(load<Words>(k + i) * axis.jitter_step + axis.jitter_shift);
    store(offsets + i, load<Floats>(moves + i) * direction + jitter);
  }
  for (std::size_t i = 0; i < kTile; i += kDoubles) {
    const Doubles offset = widened(offsets + i) * cell;
    const Longs x = load<Longs>(phases + i) + ((Longs)(offset + kRounder) << 16) + axis.shift;
    store(out + i, unit_intervals((x << 1) ^ (0 - (x >> 63))));
  }
}

}  // namespace
}  // namespace subgqmc
