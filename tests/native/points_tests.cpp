// The point sets, and the lanes that make them.

#include "cube/lanes.hpp"
#include "cube/partition.hpp"
#include "rules/pools.hpp"
#include "runtime/aligned.hpp"
#include "testing.hpp"
#include "walk/splitter.hpp"

namespace subgqmc::testing {

void test_samplers() {
  for (const Method method : {Method::boxes, Method::smooth, Method::paper}) {
    for (const std::size_t n : {1U, 2U, 3U, 16U, 37U}) {
      if (method == Method::paper && !std::has_single_bit(n)) continue;
      for (const std::size_t d : {1U, 3U}) {
        expect_points(n * n * d, [&](double* out, unsigned workers) {
          transference(n, d, out, with(workers, method));
        });
        expect_points(n * d, [&](double* out, unsigned workers) {
          sample(n, d, nullptr, 0, out, with(workers, method));
        });
        const Values pool = uniform(2048 * n * d);
        const std::size_t size = n * (method == Method::paper ? 8 : 2048);
        expect_points(n * d, [&](double* out, unsigned workers) {
          sample(n, d, pool.data(), size, out, with(workers, method));
        });
      }
    }
  }
  expect_points(600 * 2, [](double* out, unsigned workers) {
    sample(600, 2, nullptr, 0, out, with(workers, Method::boxes));
  });
}

void test_pools() {
  for (const char* pool : {"random-lattice", "lattice", "online", "sobol", "sequence"}) {
    for (const std::size_t d : {1U, 2U, 3U, 5U}) {
      for (const std::size_t n : {1U, 45U, 250U, 260U}) {
        expect_points(2 * n * d, [&](double* out, unsigned workers) {
          const DomainMap cube = DomainMap::cube(d);
          sample_sets(pool, {.sets = 2, .n = n, .out = {cube, out}, .candidates = 2},
                      with(workers));
        });
      }
    }
  }
  expect_points(70001 * 2,
                [](double* out, unsigned workers) { points(70001, 2, out, "", with(workers)); });
  expect_points(20000 * 4,
                [](double* out, unsigned workers) { points(20000, 4, out, "", with(workers)); });
}

void test_partition() {
  const std::size_t size = 20 * 3;
  Values whole(333 * size);
  transference_sets(333, 20, {DomainMap::cube(3), whole.data()}, with(2, Method::boxes));
  record(whole);
  const Partition partition(20, 3, 333, with(1, Method::boxes));
  Values pieces(whole.size());
  on_threads(3, [&](std::size_t i) { partition.draw(111 * i, 111, &pieces[111 * i * size]); });
  expect(pieces == whole);
  expect_points(5 * size, [](double* out, unsigned workers) {
    Partition(20, 3, std::uint64_t{1} << 50, with(workers)).draw(1000000000000, 5, out);
  });
}

// The coins of one lane, as the plain walk takes them.
struct LaneCoins {
  std::uint32_t state;

  double uniform() {
    state = state * kCoinMultiplier + kCoinIncrement;
    return (1 - static_cast<std::int32_t>(state) * 0x1p-31) / 2;
  }
};

void test_lanes_equal_the_plain_walk(const Kernels& simd) {
  constexpr std::size_t kPairs = 60;
  constexpr std::size_t kRows = 4;  // three axes, and each point's own number
  const HatFamily family(64, Values{1, 0.5, 1}, 0, {1, 12, 1});
  CellHats hats(family);
  hats.add_cell(Values(3, 0), Values(3, 1));
  const Values points = uniform(simd.lanes * 2 * kPairs * 3);
  Aligned<float> slots(2 * kPairs * kRows * simd.lanes);
  for (std::size_t at = 0; at < slots.size(); ++at) {
    const std::size_t slot = at / simd.lanes / kRows;
    const std::size_t row = at / simd.lanes % kRows;
    slots[at] =
        static_cast<float>(row == 3 ? static_cast<double>(slot)
                                    : points[(at % simd.lanes * 2 * kPairs + slot) * 3 + row]);
  }
  Aligned<float> w(family.shares[0].hats * simd.lanes);
  Aligned<float> scratch((2 * hats.longest() + 9) * simd.lanes);
  LaneWalk lanes{};
  for (std::uint32_t lane = 0; lane < simd.lanes; ++lane) lanes.coins[lane] = lane;
  const HatList list = hats.list(0, 0);
  simd.walk_lanes({&lanes, 1, w.data(), 0.02F},
                  {&list, slots.data(), 1, 2 * kPairs, kRows, kPairs, 1}, scratch.data());

  const std::vector<Index> items = first_indices(2 * kPairs);
  for (std::uint32_t lane = 0; lane < simd.lanes; ++lane) {
    Hats space(family, family.shares[0], &points[lane * 2 * kPairs * 3], items);
    LaneCoins coins{lane};
    std::vector<Sign> signs(kPairs);
    const Report report =
        Job::run(with(1), [&](Job job) { walk(space, 0.02, coins, signs, 1, job); });
    std::vector<Sign> exchanged(kPairs);
    for (std::size_t t = 0; t < kPairs; ++t)
      exchanged[t] =
          slots[(2 * t * kRows + 3) * simd.lanes + lane] == static_cast<float>(2 * t) ? -1 : 1;
    expect(signs == exchanged && report.clipped == lanes.clipped[lane] && report.clipped > 0);
  }
}

void test_callers_on_threads() {
  std::vector<Values> results(3, Values(40 * 40 * 2));
  on_threads(
      3, [&](std::size_t i) { transference(40, 2, results[i].data(), with(2, Method::boxes)); });
  expect(results[0] == results[1] && results[0] == results[2] && results[0][0] > 0);
}

}  // namespace subgqmc::testing
