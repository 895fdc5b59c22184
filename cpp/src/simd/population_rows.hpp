// The kernels of population/: the states' scores and places on Hilbert's curve, and the noise's
// scores.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

void add_scores(const Scale& given, const double* values, float weight, bool adds, float* scores) {
  constexpr double kFarthest = 1e6;
  const Scale scale = given;
  for (std::size_t i = 0; i < kTile; i += kDoubles) {
    const Doubles score = (0.5 * load<Doubles>(values + i) - scale.half_centre) * scale.factor;
    const Doubles bounded = larger(smaller(score, filled(kFarthest)), filled(-kFarthest));
    const Narrowed term = weight * __builtin_convertvector(bounded, Narrowed);
    store(scores + i, adds ? load<Narrowed>(scores + i) + term : term);
  }
}

// Squeezes the whole line into [0, 2^31), with about equal shares of a normal score in each part.
Words squeezed(Floats score) {
  constexpr float kKnee = 1.5F;
  constexpr float kLargest = 0x1p31F - 128;
  const Floats share = score / (kKnee + magnitude(score));
  return (Words) __builtin_convertvector(smaller((share + 1.0F) * 0x1p30F, filled(kLargest)), Ints);
}

// Skilling's method (Programming the Hilbert curve, 2004): each digit reflects or exchanges the
// lower digits, and the digits, taken in turn from each axis, are then a Gray code of the place.
// Two vectors go abreast, since each digit waits for the one before. Axes is 0 for any number.
template <std::size_t Axes>
void places_on_curve(const float* scores, std::size_t given_axes, std::size_t digits,
                     std::uint32_t* places) {
  constexpr std::size_t kAbreast = 2;
  const std::size_t axes = Axes > 0 ? Axes : given_axes;
  const auto is_set = [](Words word) { return (Words)((Ints)word >> 31); };
  for (std::size_t lane = 0; lane < kTile; lane += kAbreast * kLanes) {
    Words x[Axes > 0 ? Axes : kMostCurveAxes][kAbreast];
    for (std::size_t j = 0; j < axes; ++j) {
      for (std::size_t v = 0; v < kAbreast; ++v)
        x[j][v] = squeezed(load<Floats>(scores + j * kTile + lane + v * kLanes)) << 1;
    }
    Words place[kAbreast]{};
    // The digit at hand is the top one, and each round shifts it out.
    std::size_t found = 0;
    for (; found < digits; found += axes) {
      for (std::size_t v = 0; v < kAbreast; ++v) {
        Words first = x[0][v];
        place[v] = (place[v] << 1) - is_set(first);
        first = (first ^ is_set(first)) << 1;
        for (std::size_t j = 1; j < axes && (Axes > 0 || found + j < digits); ++j) {
          const Words set = is_set(x[j][v]);
          const Words rest = x[j][v] << 1;
          const Words exchanged = (first ^ rest) & ~set;
          place[v] = (place[v] << 1) - set;
          first ^= set | exchanged;
          x[j][v] = rest ^ exchanged;
        }
        x[0][v] = first;
      }
    }
    for (std::size_t v = 0; v < kAbreast; ++v) {
      if (Axes > 0) place[v] >>= found - digits;
      for (unsigned span = 1; span < 32; span *= 2) place[v] ^= place[v] >> span;
      store(places + lane + v * kLanes, place[v]);
    }
  }
}

void hilbert_places(const float* scores, std::size_t axes, std::size_t digits,
                    std::uint32_t* places) {
  if (axes == 2) return places_on_curve<2>(scores, axes, digits, places);
  if (axes == 3) return places_on_curve<3>(scores, axes, digits, places);
  if (axes > 3) return places_on_curve<0>(scores, axes, digits, places);
  for (std::size_t lane = 0; lane < kTile; lane += kLanes)
    store(places + lane, squeezed(load<Floats>(scores + lane)) >> (31 - digits));
}

// By counting, which takes no branch that could be mispredicted.
void sort_sample(double* values) {
  constexpr std::size_t kVectors = kScaleSample / kDoubles;
  Doubles sample[kVectors];
  __builtin_memcpy(sample, values, sizeof sample);
  Flags below[kVectors]{};
  for (std::size_t i = 0; i < kScaleSample; ++i) {
    for (std::size_t v = 0; v < kVectors; ++v)
      below[v] = values[i] < sample[v] ? below[v] + 1 : below[v];
  }
  std::int64_t ranks[kScaleSample];
  double unsorted[kScaleSample];
  __builtin_memcpy(ranks, below, sizeof ranks);
  __builtin_memcpy(unsorted, sample, sizeof unsorted);
  std::int64_t equal[kScaleSample]{};  // so far, of those with each rank
  for (std::size_t i = 0; i < kScaleSample; ++i) values[ranks[i] + equal[ranks[i]]++] = unsorted[i];
}

// Polya's approximation: the square of the score is about -(pi / 2) log(4u (1 - u)). It only steers
// the walk, so a cubic in the mantissa will do for the logarithm.
void normal_scores(const std::uint32_t* digits, std::size_t count, float* scores) {
  constexpr float kPerOctave = 1.0888F;  // (pi / 2) log 2
  for (std::size_t i = 0; i < count; i += kLanes) {
    const auto u = load<Words>(digits + i);
    const Words nearer = (u ^ (Words)((Ints)u >> 31)) | 1U;
    const Floats tail = __builtin_convertvector((Ints)nearer, Floats) * 0x1p-32F;
    const auto bits = (Words)(4.0F * tail * (1.0F - tail));
    const Floats m = (Floats)((bits & 0x007fffffU) | 0x3f800000U) - 1.0F;
    const Floats log2 = __builtin_convertvector((Ints)(bits >> 23) - 127, Floats) +
                        m * (1.4235F + m * (-0.5878F + m * 0.1643F));
    const Floats size = square_root(magnitude(kPerOctave * log2));
    store(scores + i, (Words)size | (~u & 0x80000000U));
  }
}

}  // namespace
}  // namespace subgqmc
