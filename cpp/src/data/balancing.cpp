#include "data/balancing.hpp"

#include <algorithm>
#include <bit>
#include <string>

#include "data/table.hpp"
#include "runtime/importance.hpp"

namespace subgqmc {
namespace {

constexpr double kThreshold = 0.01;
// Below this affordable block a job is vast. Its neighbours are so close that swaps and early
// halvings add little, and it does without them.
constexpr double kVast = 32;

}  // namespace

std::vector<double> checked_importance(const Table& data, const Options& options, const char* job) {
  check_table(data);
  require(options.randomness >= 0 && options.randomness <= 1, "randomness must be between 0 and 1");
  const std::size_t knots = std::min(data.rows, Ranks::kSample);
  const bool labelled = options.strata != nullptr || options.groups != nullptr;
  require_memory(product(data.rows, labelled ? 80 : 14) + product(data.columns.size(), knots, 24),
                 std::string(job) + " on " + std::to_string(data.rows) + " rows");
  return importance_of("column_weights", data.columns.size(), options.column_weights);
}

// A row costs time in proportion to the block. Blocks are as large as the budget allows, within
// bounds, so that small jobs get the best balance and large ones linear time.
GramHalver<DataFeatures> halver_for(const DataFeatures& features, double walked_rows, double budget,
                                    double randomness) {
  const double affordable = budget / product(walked_rows, features.features() + 8);
  const bool vast = affordable < kVast;
  const auto block =
      vast ? 128 : std::bit_floor(static_cast<std::size_t>(std::clamp(affordable, 256.0, 2048.0)));
  // A few dozen rows have so few good splits that the search must stop short of the best.
  const double reluctance = std::min(0.5, 10 / static_cast<double>(features.rows())) +
                            4 * randomness / (1 + 1e-9 - randomness);
  return {features,
          kThreshold + reluctance,
          {.depth = randomness == 1 ? 0
                    : vast          ? 4
                                    : kDataDepth,
           .block = block,
           .halving_sweeps = vast ? 0 : 1,
           .group = std::min<std::size_t>(4 * block, 2048),
           .sets = 16,
           .sweeps = randomness == 1 ? 0 : 4,
           .cell = static_cast<std::size_t>((vast ? 4 : 12) * (1 + std::min(reluctance, 256.0))),
           .disorder = vast ? 0.3 : 0.7,
           .reluctance = reluctance}};
}

}  // namespace subgqmc
