// The standard normal law, from basic arithmetic alone, so that its bits are the same everywhere.
#pragma once

#include <memory>

#include "laws/quantile_table.hpp"

namespace subgqmc {

// The point that has p <= 1/2 of the law above it.
double normal_upper_quantile(double p);

// It is built on first use, in about a millisecond.
std::shared_ptr<const QuantileTable> normal_table();

}  // namespace subgqmc
