// One count at a time, from the cdf itself. Each is the least count whose cdf reaches u, in [0, 1).
// The time grows as the law's standard deviation.
#pragma once

#include <cstdint>

namespace subgqmc {

// These two are quickest from a good guess.
std::int64_t exact_poisson(double u, double mean, std::int64_t guess);
std::int64_t exact_binomial(double u, std::int64_t trials, double chance, std::int64_t guess);

std::int64_t exact_hypergeometric(double u, std::int64_t good, std::int64_t bad,
                                  std::int64_t drawn);

}  // namespace subgqmc
