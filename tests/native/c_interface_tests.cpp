// The C interface, and what it refuses.
#include <cstring>

#include "testing.hpp"

namespace subgqmc::testing {

void test_c_interface() {
  Values out(512 * 512 * 2);
  subgqmc_report report;
  const auto refused = [&](int status, const char* word) {
    return status == SUBGQMC_INVALID_ARGUMENT && std::strstr(report.message, word) != nullptr;
  };
  expect(subgqmc_transference(8, 2, out.data(), nullptr, nullptr) == SUBGQMC_OK);
  expect(refused(subgqmc_transference(0, 2, out.data(), nullptr, &report), "n must"));
  expect(refused(subgqmc_transference(SIZE_MAX, 2, out.data(), nullptr, &report), "n must"));
  expect(refused(subgqmc_sample(8, SIZE_MAX, nullptr, 0, out.data(), nullptr, &report), "d must"));
  expect(refused(subgqmc_sample(8, 2, nullptr, 0, nullptr, nullptr, &report), "out must"));
  expect(subgqmc_sample(1U << 26, 100000, nullptr, 0, out.data(), nullptr, &report) ==
         SUBGQMC_OUT_OF_MEMORY);
  expect(subgqmc_points(9, 2, nullptr, out.data(), nullptr, nullptr) == SUBGQMC_OK);
  expect(refused(subgqmc_points(9, 2, "halton", out.data(), nullptr, &report),
                 "random-lattice, sobol"));
  subgqmc_partition* partition = nullptr;
  expect(refused(subgqmc_partition_create(9, 2, 0, &partition, nullptr, &report), "sets must") &&
         partition == nullptr);
  expect(refused(subgqmc_partition_draw(nullptr, 0, 1, out.data(), nullptr, &report),
                 "partition must"));
  expect(subgqmc_partition_create(9, 2, 50, &partition, nullptr, &report) == SUBGQMC_OK);
  expect(refused(subgqmc_partition_draw(partition, 49, 2, out.data(), nullptr, &report),
                 "count must"));
  float single[9 * 2];
  expect(subgqmc_partition_draw(partition, 49, 1, out.data(), nullptr, &report) == SUBGQMC_OK &&
         subgqmc_partition_draw_float(partition, 49, 1, single, nullptr, &report) == SUBGQMC_OK &&
         single[17] == static_cast<float>(out[17]));
  subgqmc_partition_destroy(partition);
  Rows rows(4);
  const std::size_t sizes[] = {1, 2};
  expect(refused(subgqmc_split(out.data(), 4, 2, 2, sizes, rows.data(), nullptr, &report), "sum"));
  expect(
      refused(subgqmc_thin(out.data(), 3, 2, 4, nullptr, rows.data(), nullptr, &report), "n must"));

  struct {
    subgqmc_options known = SUBGQMC_OPTIONS_INIT;
    std::int64_t later = 0;
  } grown;
  subgqmc_options& options = grown.known;
  options.size = sizeof grown;
  expect(subgqmc_transference(8, 2, out.data(), &options, &report) == SUBGQMC_OK &&
         report.steps > 0);
  grown.later = 1;
  expect(refused(subgqmc_transference(8, 2, out.data(), &options, &report), "does not have"));
  Options later;
  later.reserved.back() = 1;
  try {
    transference(8, 2, out.data(), later);
    expect(false);
  } catch (const std::invalid_argument& error) {
    expect(std::strstr(error.what(), "does not have") != nullptr);
  }
  options.size = 0;
  expect(refused(subgqmc_transference(8, 2, out.data(), &options, &report), "options.size"));
  options.size = sizeof options;
  options.method = 9;
  expect(refused(subgqmc_transference(8, 2, out.data(), &options, &report), "method must"));

  // The first call comes before the threads start, and the later ones while they run.
  int calls = 0;
  options.method = SUBGQMC_SMOOTH;
  options.workers = 3;
  options.user_data = &calls;
  options.progress = [](double, void* count) {
    return static_cast<int>(++*static_cast<int*>(count) == 3);
  };
  expect(subgqmc_transference(512, 2, out.data(), &options, &report) == SUBGQMC_CANCELLED &&
         calls == 3);
}

}  // namespace subgqmc::testing
