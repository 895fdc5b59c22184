// The quantile functions with a parameter for each row.
#include <cmath>

#include "quantiles/exact_counts.hpp"
#include "quantiles/exact_gamma.hpp"
#include "quantiles/quantiles.hpp"
#include "simd/elementary.hpp"
#include "testing.hpp"

namespace subgqmc::testing {

// The kernels equal the plain functions, which go by the cdf alone.
void test_quantiles(const Kernels& simd) {
  constexpr std::size_t kCount = 33001;
  Stream rng(3);
  Values u = uniform(kCount);
  Values sizes(kCount);
  Values chances(kCount);
  Rows trials(kCount);
  for (std::size_t i = 0; i < kCount; ++i) {
    if (i % 16 == 0) u[i] = portable_exp(-700 * u[i] * u[i] * u[i]);
    if (i % 16 == 1) u[i] = 1 - portable_exp(-36 * u[i]);
    sizes[i] = portable_exp(12 * rng.uniform() - 5);
    trials[i] = static_cast<std::int64_t>(3 * sizes[i]);
    chances[i] = rng.uniform();
  }
  const Options options = with(3);
  const Inversion inversion(kCount, u.data(), options, simd);
  Rows poissons(kCount);
  Rows binomials(kCount);
  Values gammas(kCount);
  inversion.poisson({sizes.data()}, poissons.data());
  inversion.binomial({trials.data()}, {chances.data()}, binomials.data());
  inversion.gamma({sizes.data()}, gammas.data());
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < kCount; i += 7) {
    const bool is_right =
        poissons[i] == exact_poisson(u[i], sizes[i], 0) &&
        binomials[i] == exact_binomial(u[i], trials[i], chances[i], 0) &&
        std::abs(gammas[i] - exact_gamma(u[i], sizes[i])) <= 1e-10 * gammas[i] + 1e-300;
    wrong += is_right ? 0U : 1U;
  }
  expect(wrong == 0);
  record(poissons);
  record(binomials);
  record(gammas);

  subgqmc_report report;
  const Rows before = poissons;
  sizes.back() = -1;
  expect(subgqmc_quantiles_poisson(kCount, u.data(), sizes.data(), poissons.data(), nullptr,
                                   &report) == SUBGQMC_INVALID_ARGUMENT &&
         poissons == before);
  expect(subgqmc_quantiles_gamma(1, u.data(), nullptr, gammas.data(), nullptr, &report) ==
         SUBGQMC_INVALID_ARGUMENT);
  expect(subgqmc_quantiles_binomial(0, nullptr, nullptr, nullptr, nullptr, nullptr, &report) ==
         SUBGQMC_OK);
}

}  // namespace subgqmc::testing
