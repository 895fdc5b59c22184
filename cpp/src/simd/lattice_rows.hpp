// The kernels of the lattices: a candidate's score, and the moves that close the gaps where points
// were added or dropped. rules/random_lattice.cpp explains those, and calls them healing.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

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
      const Doubles s = residues[v] * (spectrum.size - residues[v]);
      visit(k + v * kDoubles, v,
            spectrum.constant - s * (spectrum.linear + spectrum.quadratic * s));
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
  double strands[kStrands];
  __builtin_memcpy(strands, sums, sizeof strands);
  for (std::size_t half = kStrands / 2; half > 0; half /= 2) {
    for (std::size_t k = 0; k < half; ++k) strands[k] += strands[k + half];
  }
  return strands[0];
}

void lattice_phases(std::uint64_t step, const std::uint32_t* k, std::uint64_t* phases,
                    std::uint32_t* leading) {
  for (std::size_t i = 0; i < kTile; i += kDoubles) {
    const Longs phase = __builtin_convertvector(load<HalfWords>(k + i), Longs) * step;
    store(phases + i, phase);
    store(leading + i, __builtin_convertvector(phase >> 32, HalfWords));
  }
}

// Two vectors at once, so that the long chains of a polynomial overlap.
constexpr std::size_t kPair = 2;

// One axis of a vector of points, and what the current defect looks like from it. t is the phase
// between the two.
struct Bearing {
  Floats own_cosine, own_sine;  // of the points' own phase
  Floats saw;                   // 1/2 - t, and 0 at the defect itself
  Floats cosine, sine;          // of 2 pi t
  Floats spike, slide;          // the saw's derivative, and the move, both for the current term
};
static_assert(kPair * sizeof(Bearing) == kHealingVectors * sizeof(Floats));

Floats saw_of(Words phase) {
  return __builtin_convertvector((Ints)(phase ^ 0x80000000U), Floats) * -0x1p-32F;
}

// Taylor's series at the half angle is good to 1e-4, and a move is itself only about 1 / n.
void find_own_angle(Words phase, Bearing& bearing) {
  const Floats x = 3.14159265F * saw_of(phase);
  const Floats s = x * x;
  const Floats sine = x * (1.0F - s * (0.16665681F - s * (0.00831237F - s * 0.00018492F)));
  const Floats cosine = 1.0F - s * (0.49993563F - s * (0.04150707F - s * 0.00127575F));
  bearing.own_cosine = 2.0F * sine * sine - 1.0F;
  bearing.own_sine = 2.0F * sine * cosine;
}

Defect defect_at(std::uint32_t phase) {
  Bearing bearing{};
  find_own_angle(Words{} + phase, bearing);
  return {phase, bearing.own_cosine[0], bearing.own_sine[0]};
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

template <std::size_t Band>
void heal_term(const HealingTerm term, Bearing* bearings, float* moves) {
  if constexpr (Band < kWidestBand) {
    if (term.band > Band) return heal_term<Band + 1>(term, bearings, moves);
  }
  constexpr CutOff kSeries = cut_off(Band);
  const float shared = term.order > 2 ? 2.0F / 3 : 0.5F;
  Floats spikes[kPair]{};
  Floats pairs[kPair]{};  // the sum of the spikes' products in twos
  for (std::size_t j = 0; j < term.axes; ++j) {
    for (std::size_t v = 0; v < kPair; ++v) {
      Bearing& bearing = bearings[j * kPair + v];
      Floats spike = filled(kSeries.spike[Band]);
      Floats ramp = filled(kSeries.ramp[Band - 1]);
      for (std::size_t power = Band; power-- > 0;) {
        spike = spike * bearing.cosine + kSeries.spike[power];
        if (power + 1 < Band) ramp = ramp * bearing.cosine + kSeries.ramp[power];
      }
      bearing.spike = spike;
      bearing.slide = bearing.saw - ramp * (shared * bearing.sine);
      pairs[v] += spikes[v] * spike;
      spikes[v] += spike;
    }
  }
  const bool is_triple = term.order > 2;
  for (std::size_t j = 0, axes = term.axes; j < axes; ++j) {
    for (std::size_t v = 0; v < kPair; ++v) {
      const Bearing& bearing = bearings[j * kPair + v];
      Floats others = spikes[v] - bearing.spike;  // the same sums without axis j
      if (is_triple) others = pairs[v] - bearing.spike * others;
      float* move = moves + j * kTile + v * kLanes;
      store(move, load<Floats>(move) + bearing.slide * others);
    }
  }
}

void heal_tile(const Healing& given, const std::uint32_t* phases, float* moves, float* scratch) {
  const Healing healing = given;  // a copy, which no store can alias
  auto* bearings = reinterpret_cast<Bearing*>(scratch);
  const std::size_t joined =
      healing.term_count > 0 && healing.count > 0 ? healing.terms[0].axes : 0;
  for (std::size_t at = 0; at < healing.d * kTile; at += kLanes) store(moves + at, Floats{});
  for (std::size_t lane = 0; lane < kTile; lane += kPair * kLanes) {
    for (std::size_t i = 0; i < joined * kPair; ++i) {
      find_own_angle(load<Words>(phases + i / kPair * kTile + lane + i % kPair * kLanes),
                     bearings[i]);
    }
    for (std::size_t y = 0; y < healing.count; ++y) {
      for (std::size_t j = 0; j < healing.d; ++j) {
        const Defect defect = healing.defects[y * healing.stride + j];
        for (std::size_t v = 0; v < kPair; ++v) {
          const std::size_t at = j * kTile + lane + v * kLanes;
          const Words t = load<Words>(phases + at) - defect.phase;
          const Floats saw = t == 0 ? Floats{} : saw_of(t);
          store(moves + at, load<Floats>(moves + at) + saw);
          if (j >= joined) continue;
          Bearing& bearing = bearings[j * kPair + v];
          bearing.saw = saw;
          bearing.cosine = bearing.own_cosine * defect.cosine + bearing.own_sine * defect.sine;
          bearing.sine = bearing.own_sine * defect.cosine - bearing.own_cosine * defect.sine;
        }
      }
      for (std::size_t t = 0; t < healing.term_count; ++t)
        heal_term<1>(healing.terms[t], bearings, moves + lane);
    }
  }
}

void fold_tile(const LatticeAxis& given, const std::uint32_t* k, const std::uint64_t* phases,
               const float* moves, float grains, std::uint64_t grain, double* out) {
  // Adding this leaves a whole number, of either sign, in the low digits of a double.
  constexpr double kRounder = 0x1.8p52;
  const LatticeAxis axis = given;
  for (std::size_t i = 0; i < kTile; i += kDoubles) {
    const Longs jitter = __builtin_convertvector(load<HalfWords>(k + i), Longs) * axis.jitter_step +
                         axis.jitter_shift;
    const Doubles move = __builtin_convertvector(load<Narrowed>(moves + i) * grains, Doubles);
    const Longs whole = (Longs)(move + kRounder) - (Longs)filled(kRounder);
    const Longs x =
        load<Longs>(phases + i) + (whole + (jitter >> (64 - kGrainDigits))) * grain + axis.shift;
    store(out + i, unit_intervals((x << 1) ^ (0 - (x >> 63))));
  }
}

}  // namespace
}  // namespace subgqmc
