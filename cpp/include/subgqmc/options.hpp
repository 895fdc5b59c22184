// What the calls of subgqmc.hpp take and return. That header includes this one.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

namespace subgqmc {

enum class Method {
  automatic,  // boxes or smooth, whichever suits the size and dimension
  paper,      // section 3 of Bansal and Jiang as written
  boxes,      // k-d pairs over hats on dyadic boxes: throughput
  smooth,     // k-d pairs over a kernel, then swaps: accuracy per point
};

// The namespace tells the linker this struct from the shorter one of releases 0.2 and 0.3.
inline namespace v2 {

struct Options {
  // Equal seeds give equal bits, for any worker count and instruction set.
  std::uint64_t seed = 0;
  // Threads to use; 0 is one for each core that the process may use.
  unsigned workers = 0;
  // Called on the calling thread about 20 times a second with the fraction done. False cancels.
  std::function<bool(double)> progress;

  // These concern points in the cube; split and thin ignore them.
  Method method = Method::automatic;
  // Empty, or the relative importance of each of the d axes.
  std::vector<double> dimension_weights;
  // The walk's c as a multiple of a vector's squared norm; 0 is the method's default.
  double threshold = 0;
  // The finest dyadic level, h in the paper; 0 is the method's default.
  unsigned depth = 0;

  // These concern split and thin.
  // Null, or a label for each row. Each label's counts are then exact to within one.
  const std::int64_t* strata = nullptr;
  // For split alone: null, or a label for each row. Rows with one label stay together.
  const std::int64_t* groups = nullptr;
  // Empty, or the relative importance of each column.
  std::vector<double> column_weights;
  // From 0, the best balance, to 1, a simple random choice.
  double randomness = 0;

  // Room for later options, so that linked programs run with later libraries. Leave it zero.
  std::array<std::uint64_t, 32> reserved = {};
};

}  // namespace v2

// A step is clipped where |<w, v>| passed the threshold, so that its sign was forced.
struct Report {
  std::uint64_t steps = 0;
  std::uint64_t clipped = 0;
};

}  // namespace subgqmc
