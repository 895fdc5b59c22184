// Strata: how many of each go to each part, exactly to within one and without bias.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "runtime/job.hpp"
#include "runtime/random.hpp"

namespace subgqmc {

// The caller's labels, numbered from 0 in order of first appearance. Null gives none.
struct Labels {
  Labels(const std::int64_t* given, std::size_t rows, const Job& job);

  std::vector<Index> of_row;
  std::vector<std::size_t> counts;
};

// Parts that take the strata alike: their sizes are equal, or differ by one, the larger first.
struct PartClass {
  std::vector<Index> parts;
  std::size_t rows = 0;  // of them all
};

// How many rows of each stratum go to each part: its share, rounded up or down at random so that
// its mean is kept, and so are the sizes of strata and parts. Only the counts that are not zero are
// held, so many strata in many parts take time and memory in proportion to the rows.
class StratumCounts {
 public:
  StratumCounts(std::span<const std::size_t> counts, std::span<const PartClass> classes, Stream rng,
                const Job& job);

  // The stratum's rows in all the parts that are numbered below `part`.
  Index before(std::size_t stratum, std::size_t part) const;

 private:
  struct Entry {
    Index part;
    Index rows;  // of the stratum, up to and with this part
  };

  std::vector<std::vector<Entry>> entries_;  // of each stratum, in order of part
};

// Changes probabilities at random so that each stratum's sum to a whole number. Each one's mean is
// kept, and so is their total, which must be whole.
void settle_strata(const Labels& strata, std::span<double> probabilities, Stream rng,
                   const Job& job);

}  // namespace subgqmc
