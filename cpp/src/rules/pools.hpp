// Every pool of `sample`, by name.
#pragma once

#include <span>
#include <string_view>

#include "cube/request.hpp"

namespace subgqmc {

struct Pool {
  std::string_view name;
  Report (*fill)(const Request&, const Options&);
  // What it reads beside dimension_weights, by the names that Python gives them.
  std::string_view takes;
};

std::span<const Pool> pools();

// Sobol' points where n is a power of two, and otherwise the random lattice.
std::string_view automatic_pool(std::size_t n, std::size_t d);

Report sample_sets(std::string_view pool, const Request& request, const Options& options);

}  // namespace subgqmc
