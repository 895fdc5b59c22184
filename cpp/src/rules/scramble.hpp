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

class Scramble {
 public:
  // It serves the positions below `end`, and does not otherwise depend on `end`.
  Scramble(const Criterion& criterion, std::uint64_t end, std::span<const double> importance,
           Stream rng, const Job& job);

  // Writes `count` points from position `first` on.
  void apply(std::uint64_t first, std::size_t count, const Job& job, double* out) const;

 private:
  std::size_t d_;
  std::vector<std::uint64_t> columns_;  // [digit of the position's Gray code][axis]: what it flips
  std::vector<std::uint64_t> shift_;
};

}  // namespace subgqmc
