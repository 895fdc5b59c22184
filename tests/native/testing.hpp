// What the core's tests share.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdio>
#include <thread>
#include <vector>

#include "runtime/random.hpp"
#include "simd/kernels.hpp"
#include "subgqmc/subgqmc.h"
#include "subgqmc/subgqmc.hpp"

const subgqmc::Kernels& wide_kernels();
std::size_t allocations();

namespace subgqmc::testing {

using Values = std::vector<double>;
using Rows = std::vector<std::int64_t>;

inline int passed = 0;
inline int failed = 0;

// As a default argument, it is the caller's.
struct Place {
  Place(const char* in = __builtin_FILE(), int at = __builtin_LINE()) : file(in), line(at) {}
  const char* file;
  int line;
};

inline void expect(bool condition, Place place = {}) {
  ++(condition ? passed : failed);
  if (!condition) std::printf("failed at %s:%d\n", place.file, place.line);
}

inline std::uint64_t digest = 0;

template <class Value>
void record(const std::vector<Value>& values) {
  for (const Value value : values)
    digest = Stream::mix(digest ^ std::bit_cast<std::uint64_t>(value)) + 1;
}

inline Options with(unsigned workers, Method method = Method::automatic) {
  Options options;
  options.seed = 11;
  options.workers = workers;
  options.method = method;
  return options;
}

inline Values uniform(std::size_t count) {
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
void expect_points(std::size_t size, const Fill& fill, Place place = {}) {
  Values serial(size, -1);
  Values threaded(size, -1);
  fill(serial.data(), 1U);
  fill(threaded.data(), 5U);
  record(serial);
  expect(serial == threaded && std::ranges::min(serial) > 0 && std::ranges::max(serial) < 1, place);
}

void test_samplers();
void test_pools();
void test_partition();
void test_lanes_equal_the_plain_walk(const Kernels& simd);
void test_callers_on_threads();
void test_domains();
void test_portable_log();
void test_quantiles(const Kernels& simd);
void test_noise();
void test_hilbert_curve(const Kernels& simd);
void test_data();
void test_discrepancies();
void test_vector_widths();
void test_c_interface();

}  // namespace subgqmc::testing
