// A random linear scramble of Sobol's sequence, chosen from several for the points in use.
//
// Most of a scrambled net's variance on a smooth integrand comes from rare scrambles that leave a
// Walsh function of few digits constant on it. So each axis draws several scrambles and keeps the
// one with the least mean square error over digital shifts, in a space where a Walsh coefficient
// halves with the position of each of its digits. Every scramble keeps the net's stratification,
// and the shift is drawn after the choice, so each point stays exactly uniform.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "rules/directions.hpp"
#include "runtime/job.hpp"
#include "runtime/limits.hpp"
#include "runtime/random.hpp"

namespace subgqmc {

// A number of points from the start of the sequence, and how much their mean's variance counts.
struct Prefix {
  std::size_t size;
  double weight;
};

// What a scramble is chosen for.
struct Criterion {
  std::vector<Prefix> prefixes;  // the longest last
  int full_digits;               // waves of up to about 2^this half-periods count in full
  std::size_t candidates;        // that each axis tries, twice; 0 is as many as is cheap and safe
};

// An axis of the points: which of the table's axes it is, and under what scramble.
struct ScrambledAxis {
  SobolAxis source;
  DigitMap scramble;
};

class Scramble {
 public:
  Scramble(const Criterion& criterion, std::span<const double> importance, Stream rng,
           const Job& job);

  std::size_t d() const { return axes_.size(); }

  // Makes it serve the positions below `end`. That changes none of the points that it served.
  void reach(std::uint64_t end);
  bool reaches(std::uint64_t end) const { return flips_.size() >= digits_below(end) * d(); }

  // The point at a position is the shift, with flips[k][axis] for each digit k that the position
  // has.
  std::span<const std::uint64_t> shift() const { return shift_; }
  std::span<const std::uint64_t> flips() const { return flips_; }

 private:
  static std::size_t digits_below(std::uint64_t end) {
    return static_cast<std::size_t>(ceil_log2(end < 2 ? 2 : end));
  }

  Stream mixing_;
  std::vector<ScrambledAxis> axes_;
  std::vector<std::uint64_t> shift_, flips_;
};

}  // namespace subgqmc
