// Domains, and the arithmetic under them.
#include <cmath>
#include <cstring>

#include "laws/normal.hpp"
#include "runtime/variates.hpp"
#include "testing.hpp"

namespace subgqmc::testing {

void test_domains() {
  double worst = 0;
  for (double p = 0.49; p > 1e-300; p *= 0.83) {
    const double x = normal_upper_quantile(p);
    worst = std::max(worst, std::abs(std::erfc(x / std::sqrt(2.0)) / 2 / p - 1) / (1 + x * x));
  }
  expect(worst < 1e-13);

  // A gap at a third, so that the threads share the exact function.
  const auto gapped = [](double p) { return p < 1.0 / 3 ? p : p + 1; };
  const Domain domain =
      Domain().add_quantiles(1, gapped).add_normal(1, 3, 2).add_uniform(1, -1, 1).add_brownian(
          {0, 1, 2, 4}, 0.5, 3);
  constexpr std::size_t kSize = 1 << 16;
  Values x(kSize * domain.width());
  Values threaded(x.size());
  points(kSize, domain, x.data(), "", with(1));
  points(kSize, domain, threaded.data(), "", with(4));
  record(x);
  expect(x == threaded && domain.d() == 6 && domain.width() == 7);
  const auto mean = [&](const auto& f) {
    double sum = 0;
    for (std::size_t i = 0; i < kSize; ++i) sum += f(&x[i * 7]) / kSize;
    return sum;
  };
  expect(std::abs(mean([](const double* p) { return p[0] + p[1] + p[2] + p[3]; }) - 25.0 / 6) <
         1e-3);
  expect(std::abs(mean([](const double* p) { return (p[5] - 1) * (p[6] - 2); }) - 9 * 2) < 0.02);

  subgqmc_domain* handle = nullptr;
  subgqmc_report report;
  const auto falling = [](double p, void* /*unused*/) { return -p; };
  expect(subgqmc_domain_add_quantiles(&handle, 1, falling, nullptr, nullptr, &report) ==
             SUBGQMC_INVALID_ARGUMENT &&
         std::strstr(report.message, "never decrease") != nullptr && handle == nullptr);
  expect(subgqmc_points_in(4, handle, "", x.data(), nullptr, &report) == SUBGQMC_INVALID_ARGUMENT);
  float single[5 * 2];
  expect(subgqmc_domain_add_normal(&handle, 2, 0, 1, &report) == SUBGQMC_OK &&
         subgqmc_points_in(5, handle, "", x.data(), nullptr, &report) == SUBGQMC_OK &&
         subgqmc_points_in_float(5, handle, "", single, nullptr, &report) == SUBGQMC_OK &&
         single[9] == static_cast<float>(x[9]));
  subgqmc_domain_destroy(handle);
}

void test_portable_log() {
  double worst = 0;
  for (double x = 1e-300; x < 1e300; x *= 1.37)
    worst = std::max(worst, std::abs(portable_log(x) / std::log(x) - 1));
  for (double x = -700; x < 700; x += 0.37)
    worst = std::max(worst, std::abs(portable_exp(x) / std::exp(x) - 1));
  expect(worst < 1e-14);
}

}  // namespace subgqmc::testing
