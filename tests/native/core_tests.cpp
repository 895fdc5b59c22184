// The core's tests that need no Python. They are small enough to run under the sanitizers, and they
// reach every entry point with several threads. The digest that they print is of the results, and
// must be the same on every platform.
#include <cstdio>
#include <cstdlib>

#include "testing.hpp"

int main() {
  using namespace subgqmc;
  using namespace subgqmc::testing;
  test_samplers();
  test_pools();
  test_partition();
  test_lanes_equal_the_plain_walk(wide_kernels());
  test_lanes_equal_the_plain_walk(select_kernels());
  test_domains();
  test_quantiles(wide_kernels());
  test_quantiles(select_kernels());
  test_noise();
  test_hilbert_curve(wide_kernels());
  test_data();
  test_discrepancies();
  test_portable_log();
  test_vector_widths();
  test_callers_on_threads();
  test_c_interface();
  std::printf("core: %d passed, %d failed\n", passed, failed);
  std::printf("digest %08x%08x\n", static_cast<unsigned>(digest >> 32),
              static_cast<unsigned>(digest));
  return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
