// One gamma quantile at a time, from the cdf itself, however far out in a tail.
#pragma once

namespace subgqmc {

// u is in [0, 1). The time grows as the root of the shape.
double exact_gamma(double u, double shape);

}  // namespace subgqmc
