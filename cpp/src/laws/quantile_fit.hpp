// Tabulating a quantile function from its values alone.
//
// Each cell gets the polynomial through the function at Chebyshev's nodes, and is checked at both
// ends and in the middle. One that fails is cut in four, and so on, which corners a kink, a gap or
// a step in a piece that few points fall in. That piece is left to the exact function.
#pragma once

#include <memory>
#include <string>

#include "laws/quantile_table.hpp"

namespace subgqmc {

// Calls the function about 3500 times for a smooth law, and at most 50,000 times, in a few batches.
// Throws, with a message that starts with `name`, if it decreases or is not finite.
std::shared_ptr<const QuantileTable> fit_quantiles(QuantileFunction function,
                                                   const std::string& name);

}  // namespace subgqmc
