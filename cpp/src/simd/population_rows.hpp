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
void hilbert_places(const float* scores, std::size_t axes, std::size_t digits,
                    std::uint32_t* places) {
  for (std::size_t lane = 0; lane < kTile; lane += kLanes) {
    Words x[kMostCurveAxes];
    for (std::size_t j = 0; j < axes; ++j)
      x[j] = squeezed(load<Floats>(scores + j * kTile + lane)) << 1;
    Words place{};
    if (axes == 1) {
      store(places + lane, x[0] >> (32 - digits));
      continue;
    }
    // The digit at hand is the top one, and each round shifts it out.
    for (std::size_t left = digits; left > 0;) {
      const auto is_set = [](Words word) { return (Words)((Ints)word >> 31); };
      Words first = x[0];
      place = place << 1 | first >> 31;
      first = (first ^ is_set(first)) << 1;
      --left;
      for (std::size_t j = 1; j < axes && left > 0; ++j, --left) {
        const Words set = is_set(x[j]);
        const Words rest = x[j] << 1;
        const Words exchanged = (first ^ rest) & ~set;
        place = (place << 1) - set;
        first ^= set | exchanged;
        x[j] = rest ^ exchanged;
      }
      x[0] = first;
    }
    for (unsigned span = 1; span < 32; span *= 2) place ^= place >> span;
    store(places + lane, place);
  }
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
