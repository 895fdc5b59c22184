// Splitting and thinning the caller's rows, and discrepancies.
#include <algorithm>
#include <cmath>
#include <limits>

#include "discrepancy/discrepancy.hpp"
#include "testing.hpp"

namespace subgqmc::testing {

void test_data() {
  Values data = uniform(3 * 5003);
  data[1] = std::numeric_limits<double>::quiet_NaN();
  data[3] = 1e308;
  data[6] = -1e308;
  Table table = Table::row_major(data.data(), 5003, 3);
  table.columns[2].categorical = true;
  const Values weights = uniform(5003);
  for (const std::size_t n : {1U, 7U, 2500U, 5003U}) {
    for (const double* given : {static_cast<const double*>(nullptr), weights.data()}) {
      Rows serial(n, -1);
      Rows threaded(n, -1);
      thin(table, n, given, serial.data(), with(1));
      thin(table, n, given, threaded.data(), with(4));
      expect(serial == threaded && std::ranges::is_sorted(serial) && serial[0] >= 0 &&
             serial.back() < 5003);
      record(serial);
      expect(given != nullptr || std::ranges::adjacent_find(serial) == serial.end());
    }
  }
  table.rows = 1003;
  for (const std::size_t k : {1U, 3U, 40U, 1003U}) {
    Rows serial(1003, -1);
    Rows threaded(1003, -1);
    split(table, k, serial.data(), with(1));
    split(table, k, threaded.data(), with(4));
    expect(serial == threaded && std::ranges::count(serial, k - 1) == static_cast<long>(1003 / k));
    record(serial);
  }

  Rows strata(1003);
  Rows groups(1003);
  Rows parts(1003);
  for (std::size_t row = 0; row < 1003; ++row) {
    strata[row] = static_cast<std::int64_t>(row * row % 7);
    groups[row] = static_cast<std::int64_t>(row * row % 101);
  }
  Options options = with(3);
  options.strata = strata.data();
  options.column_weights = {1, 0, 3};
  thin(table, 1003, weights.data(), parts.data(), options);
  record(parts);
  split(table, {600, 300, 103}, parts.data(), options);
  expect(std::ranges::count(parts, 2) == 103);
  record(parts);
  options.groups = groups.data();
  split(table, 4, parts.data(), options);
  expect(std::equal(parts.begin() + 101, parts.end(), parts.begin()));
  record(parts);
}

void test_discrepancies() {
  const Values points{0.25, 0.5, 0.75, 1.0};
  const Values masses{0.5, 0.5};
  Job::run(with(3), [&](Job job) {
    expect(worst_corner({points.data(), masses.data(), 2, 2, 1}, job) == 0.5);
    expect(worst_dyadic_box({points.data(), masses.data(), 2, 2, 1}, 1, 1e6, job) == 0.25);
    expect(std::abs(squared_l2_discrepancy(&points[1], 1, 1, false, job) - 1.0 / 12) < 1e-15);
  });
}

}  // namespace subgqmc::testing
