// Sobol's sequence under a chosen scramble.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "cube/request.hpp"
#include "rules/scramble.hpp"

namespace subgqmc {

// The scramble is chosen for n points, the ragged end is balanced, and the rows are shuffled.
Report sobol_sets(const Request& request, const Options& options);

// The sequence in its own order. A point depends on the seed and its position alone. The scramble
// is kept, so the search for it is made once.
class Sequence {
 public:
  Sequence(std::span<const double> importance, std::size_t candidates, Stream rng, const Job& job);

  // A stretch must be reached before it is written.
  bool reaches(std::uint64_t end) const { return scramble_.reaches(end); }
  void reach(std::uint64_t first, std::size_t count);
  void write(std::uint64_t first, std::size_t count, const Output& out, const Job& job) const;

 private:
  Scramble scramble_;
};

// Each set is a stretch of a Sequence of its own.
Report sequence_sets(const Request& request, const Options& options);

}  // namespace subgqmc
