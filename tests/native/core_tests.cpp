// The core's tests that need no Python. They are small enough to run under the sanitizers, and they
// reach every entry point with several threads. The digest that they print is of the results, and
// must be the same on every platform.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <thread>
#include <vector>

#include "cube/lanes.hpp"
#include "cube/partition.hpp"
#include "discrepancy/discrepancy.hpp"
#include "laws/normal.hpp"
#include "rules/pools.hpp"
#include "runtime/aligned.hpp"
#include "runtime/variates.hpp"
#include "subgqmc/subgqmc.h"
#include "walk/splitter.hpp"

const subgqmc::Kernels& wide_kernels();
std::size_t allocations();

namespace {

using namespace subgqmc;
using Values = std::vector<double>;
using Rows = std::vector<std::int64_t>;

int passed = 0;
int failed = 0;

void expect(bool condition, int line = __builtin_LINE()) {
  ++(condition ? passed : failed);
  if (!condition) std::printf("failed at line %d\n", line);
}

std::uint64_t digest = 0;

template <class Value>
void record(const std::vector<Value>& values) {
  for (const Value value : values)
    digest = Stream::mix(digest ^ std::bit_cast<std::uint64_t>(value)) + 1;
}

Options with(unsigned workers, Method method = Method::automatic) {
  Options options;
  options.seed = 11;
  options.workers = workers;
  options.method = method;
  return options;
}

Values uniform(std::size_t count) {
  Stream rng(5);
  Values values(count);
  for (double& x : values) x = rng.uniform();
  return values;
}

template <class Call>
void on_threads(std::size_t count, const Call& call) {
  std::vector<std::thread> callers;
  for (std::size_t i = 0; i < count; ++i) callers.emplace_back(call, i);
  for (std::thread& caller : callers) caller.join();
}

// fill(out, workers) must write every value, strictly inside the cube, whatever the worker count.
template <class Fill>
void expect_points(std::size_t size, const Fill& fill, int line = __builtin_LINE()) {
  Values serial(size, -1);
  Values threaded(size, -1);
  fill(serial.data(), 1U);
  fill(threaded.data(), 5U);
  record(serial);
  expect(serial == threaded && std::ranges::min(serial) > 0 && std::ranges::max(serial) < 1, line);
}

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
    slots[at] = static_cast<float>(
        row == 3 ? product(slot) : points[(at % simd.lanes * 2 * kPairs + slot) * 3 + row]);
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

void test_noise() {
  constexpr std::size_t kSize = 17001;
  Values states = uniform(3 * kSize);
  states[0] = std::numeric_limits<double>::quiet_NaN();
  states[4] = -std::numeric_limits<double>::infinity();
  for (std::size_t i = 100; i < 400; ++i) states[i] = 1e-13 * states[i];  // a tight cluster
  const Values weights = uniform(kSize);
  for (const std::size_t d : {1U, 5U, 17U}) {
    Noise serial(Domain().add_normal(d), with(1));
    Noise threaded(Domain().add_normal(d), with(3));
    for (const States view : {States(states.data(), kSize, 3), States(states.data(), 1, 1),
                              States(states.data(), 333, 40), States(states.data(), 0, 2)}) {
      for (const double* given : {static_cast<const double*>(nullptr), weights.data()}) {
        Values first(view.count * d);
        Values second(view.count * d);
        serial.draw(view, first.data(), given);
        threaded.draw(view, second.data(), given);
        expect(first == second);
        record(first);
      }
    }
  }

  // A steady loop allocates nothing, through C either, and a checkpoint repeats it.
  subgqmc_domain* domain = nullptr;
  subgqmc_noise* noise = nullptr;
  subgqmc_options options = SUBGQMC_OPTIONS_INIT;
  options.workers = 1;
  subgqmc_report report;
  std::uint64_t checkpoint[SUBGQMC_CHECKPOINT_WORDS];
  expect(subgqmc_domain_add_normal(&domain, 2, 0, 1, &report) == SUBGQMC_OK &&
         subgqmc_noise_create(domain, &noise, &options, &report) == SUBGQMC_OK &&
         subgqmc_noise_save(noise, checkpoint, &report) == SUBGQMC_OK);
  subgqmc_domain_destroy(domain);
  const auto step = [&](Values& out, Rows& kept) {
    expect(subgqmc_noise_draw(noise, states.data(), kSize, 3, nullptr, out.data(), &report) ==
               SUBGQMC_OK &&
           subgqmc_noise_resample(noise, states.data(), kSize, 3, weights.data(), kept.size(),
                                  kept.data(), &report) == SUBGQMC_OK);
  };
  Values out(2 * kSize);
  Values again(out.size());
  Rows kept(kSize);
  Rows kept_again(kSize);
  step(out, kept);
  record(kept);
  const std::size_t before = allocations();
  step(again, kept_again);
  expect(allocations() == before && before > 0 && again != out);
  expect(subgqmc_noise_restore(noise, checkpoint, &report) == SUBGQMC_OK);
  step(again, kept_again);
  expect(again == out && kept_again == kept);
  checkpoint[0] = 0;
  expect(subgqmc_noise_restore(noise, checkpoint, &report) == SUBGQMC_INVALID_ARGUMENT &&
         subgqmc_noise_draw(noise, nullptr, 1, 1, nullptr, out.data(), &report) ==
             SUBGQMC_INVALID_ARGUMENT);
  subgqmc_noise_destroy(noise);
}

// Along the curve, each cell of a grid is next to the one before.
void test_hilbert_curve(const Kernels& simd) {
  Aligned<float> scores(2 * kTile);
  std::vector<std::pair<std::uint32_t, std::size_t>> cells;
  for (std::size_t cell = 0; cell < 64; ++cell) {
    const auto score = [](std::size_t eighth) {
      const float share = (static_cast<float>(eighth) - 3.5F) / 4;
      return 1.5F * share / (1 - std::abs(share));
    };
    scores[0] = score(cell / 8);
    scores[kTile] = score(cell % 8);
    std::uint32_t places[kTile];
    simd.hilbert_places(scores.data(), 2, 6, places);
    cells.emplace_back(places[0], cell);
  }
  std::ranges::sort(cells);
  expect(std::ranges::adjacent_find(cells, [](const auto& a, const auto& b) {
           const std::size_t gap = std::max(a.second, b.second) - std::min(a.second, b.second);
           return b.first != a.first + 1 ||
                  (gap != 8 && (gap != 1 || a.second / 8 != b.second / 8));
         }) == cells.end());
}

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

void test_portable_log() {
  double worst = 0;
  for (double x = 1e-300; x < 1e300; x *= 1.37)
    worst = std::max(worst, std::abs(portable_log(x) / std::log(x) - 1));
  expect(worst < 1e-14);
}

// Results in which each kernel takes part.
std::vector<Index> split_with(const Kernels& simd) {
  const Values points = uniform(3000);
  const Values importance{1, 1, 0.5};
  const std::vector<std::size_t> sizes(8, 125);
  std::vector<Index> items = first_indices(1000);
  std::vector<Index> bits;
  Job::run(with(1), [&](Job job) {
    const HatFamily family(9, importance, 0, {3, 8, 0.5});
    const OrderedPool pool(9, 128, 8, importance, Stream(1), job);
    const SetOrders orders(9, Stream(3), job);
    const Domain domain = Domain().add_brownian({1, 2, 3});
    Values sets(128 * 9 * 3);
    const Output out(domain.map(), sets.data());
    for (std::size_t group = 0; group < 16; group += simd.lanes) {
      std::vector<std::byte*> places(8 * simd.lanes);
      for (std::size_t s = 0; s < places.size(); ++s) places[s] = out.row((8 * group + s) * 9);
      split_in_lanes({pool, orders, family, RunList(family), simd, 0.01, Stream(2)}, group, places,
                     out, job);
    }
    for (const double x : sets) bits.push_back(static_cast<Index>(std::bit_cast<std::uint64_t>(x)));
    const std::vector<CubeAxis> axes = cube_axes(importance);
    const CubeKernel kernel{axes, simd, points.data()};
    split_items(GramHalver(kernel, 0.01, {3, 256, 1, 512, 4, 2}), std::span(items), sizes,
                Stream(2), job);
  });
  const std::vector<float> tile(points.begin(), points.begin() + 7 * kTile);
  float row[kTile];
  simd.data_row({2, 1, 0.1F, 0.2F, 0.3F, 0.4F, 0.5F, tile.data()}, tile.data(), tile.data(), 1,
                row);
  for (const float value : row) items.push_back(std::bit_cast<Index>(value));
  const double score = simd.lattice_score({997, 1, 2e-6, 3e-12}, 292, points.data(), 512);
  items.push_back(static_cast<Index>(std::bit_cast<std::uint64_t>(score)));
  const HealingTerm terms[] = {{2, 3, 3}, {3, 1, 3}};
  Aligned<float> moves(3 * kTile);
  Aligned<float> scratch(3 * kHealingVectors * kMaxLanes);
  std::vector<Defect> defects;
  for (std::size_t i = 200; i < 206; ++i) defects.push_back(simd.defect_at(bits[i]));
  simd.heal_tile({defects.data(), 2, 3, 3, terms, 2}, bits.data(), moves.data(), scratch.data());
  for (const float move : moves) items.push_back(std::bit_cast<Index>(move));
  items.insert(items.end(), bits.begin(), bits.end());
  return items;
}

void test_vector_widths() {
  const std::vector<Index> portable = split_with(kPortableKernels);
  expect(split_with(wide_kernels()) == portable);
  expect(split_with(select_kernels()) == portable);
}

void test_callers_on_threads() {
  std::vector<Values> results(3, Values(40 * 40 * 2));
  on_threads(
      3, [&](std::size_t i) { transference(40, 2, results[i].data(), with(2, Method::boxes)); });
  expect(results[0] == results[1] && results[0] == results[2] && results[0][0] > 0);
}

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

}  // namespace

int main() {
  test_samplers();
  test_pools();
  test_partition();
  test_lanes_equal_the_plain_walk(wide_kernels());
  test_lanes_equal_the_plain_walk(select_kernels());
  test_domains();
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
