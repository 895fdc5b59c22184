// The search of lattice_search.hpp for a prime size, several times quicker.
//
// List the points k and the components z as powers of one generator, as Nuyens and Cools do. The
// product k z is then a sum of exponents, so a candidate's score is the inner product of two fixed
// arrays, one of them rotated.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "rules/lattice_search.hpp"

namespace subgqmc {

class PrimeSearch {
 public:
  // A component, by its exponent. That of the component 1 is 0.
  struct Candidate {
    std::size_t exponent;
    double score;
  };

  PrimeSearch(std::size_t prime, double rough, Stream& rng);

  // Each of them is uniform over the components, up to its sign.
  std::vector<Candidate> draw(std::size_t count, Stream& rng, const Job& job) const;

  void take(std::size_t exponent, double gamma);

  Phase step(std::size_t exponent) const;

 private:
  const Kernels& simd_ = select_kernels();
  std::size_t prime_, period_;
  std::uint64_t generator_;
  Aligned<double> spectrum_;  // at each power, and on into a second period
  Aligned<double> excess_;    // as in LatticeSearch, at each power. Zeros fill the last stretch
};

}  // namespace subgqmc
