// Tabulating a quantile function from its values alone.
//
// Each cell gets the polynomial through the function at Chebyshev's nodes, and is checked at both
// ends and in the middle. One that fails is cut in four, and so on, which corners a kink, a gap or
// a step in a piece that few points fall in. That piece is left to the exact function, as
// is one where the function turns back or is not finite. So a table refuses nothing.
#pragma once

#include <memory>

#include "laws/quantile_table.hpp"

namespace subgqmc {

// Calls `probe` about 3500 times for a smooth law, and at most 50,000 times, in a few batches. It
// is the same function as `exact`, which the table keeps, but may give NaN where that would throw.
std::shared_ptr<const QuantileTable> fit_quantiles(const QuantileFunction& probe,
                                                   QuantileFunction exact);

}  // namespace subgqmc
