// A bootstrap particle filter that resamples with subgqmc::thin, beside systematic resampling.
//
// The state is two independent, slowly moving autoregressions seen through noise, so the Kalman
// filter gives the exact mean. Both filters get the same observations and the same noise.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <numeric>
#include <random>
#include <vector>

#include <subgqmc/subgqmc.hpp>

namespace {

constexpr std::size_t kParticles = 256, kSteps = 50, kRuns = 20;
constexpr double kMemory = 0.99, kProcessNoise = 0.1, kSensorNoise = 1.0;

using Values = std::vector<double>;
using Rows = std::vector<std::int64_t>;

Rows systematic(const Values& /*particles*/, const Values& weights, std::uint64_t seed) {
  std::mt19937_64 rng(seed);
  const double offset = std::uniform_real_distribution<>()(rng);
  Values cumulative(kParticles);
  std::partial_sum(weights.begin(), weights.end(), cumulative.begin());
  Rows rows(kParticles);
  for (std::size_t i = 0; i < kParticles; ++i) {
    const double place = (static_cast<double>(i) + offset) / kParticles * cumulative.back();
    rows[i] =
        std::lower_bound(cumulative.begin(), cumulative.end() - 1, place) - cumulative.begin();
  }
  return rows;
}

Rows balanced(const Values& particles, const Values& weights, std::uint64_t seed) {
  subgqmc::Options options;
  options.seed = seed;
  options.workers = 1;
  Rows rows(kParticles);
  subgqmc::thin(subgqmc::Table::row_major(particles.data(), kParticles, 2), kParticles,
                weights.data(), rows.data(), options);
  return rows;
}

struct Errors {
  double filter = 0;      // of the particles' mean, against the Kalman mean
  double resampling = 0;  // of the resampled mean, against the weighted mean
};

template <class Resample>
Errors root_mean_square_errors(const Resample& resample) {
  Errors sums;
  for (std::uint64_t run = 0; run < kRuns; ++run) {
    std::mt19937_64 rng(run);
    std::normal_distribution<> normal;
    std::array<double, 2> state{normal(rng), normal(rng)}, kalman{};
    double variance = 1;
    Values particles(2 * kParticles);
    for (double& x : particles) x = normal(rng);

    for (std::size_t step = 0; step < kSteps; ++step) {
      for (double& x : particles) x = kMemory * x + kProcessNoise * normal(rng);
      variance = kMemory * kMemory * variance + kProcessNoise * kProcessNoise;
      const double gain = variance / (variance + kSensorNoise * kSensorNoise);
      variance *= 1 - gain;
      Values weights(kParticles, 1.0);
      for (std::size_t j = 0; j < 2; ++j) {
        state[j] = kMemory * state[j] + kProcessNoise * normal(rng);
        const double seen = state[j] + kSensorNoise * normal(rng);
        kalman[j] = (1 - gain) * kMemory * kalman[j] + gain * seen;
        for (std::size_t i = 0; i < kParticles; ++i) {
          weights[i] *= std::exp(-std::pow((seen - particles[2 * i + j]) / kSensorNoise, 2) / 2);
        }
      }

      const Rows rows = resample(particles, weights, rng());
      const Values before = particles;
      const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
      for (std::size_t j = 0; j < 2; ++j) {
        double weighted = 0, mean = 0;
        for (std::size_t i = 0; i < kParticles; ++i) {
          particles[2 * i + j] = before[2 * static_cast<std::size_t>(rows[i]) + j];
          weighted += weights[i] * before[2 * i + j] / total;
          mean += particles[2 * i + j] / kParticles;
        }
        sums.filter += std::pow(mean - kalman[j], 2);
        sums.resampling += std::pow(mean - weighted, 2);
      }
    }
  }
  const double count = 2 * kSteps * kRuns;
  return {std::sqrt(sums.filter / count), std::sqrt(sums.resampling / count)};
}

}  // namespace

int main() {
  const Errors ours = root_mean_square_errors(balanced);
  const Errors theirs = root_mean_square_errors(systematic);
  std::printf("RMSE of the mean   against Kalman   added by one resampling\n");
  std::printf("subgqmc::thin      %14.4f %25.5f\n", ours.filter, ours.resampling);
  std::printf("systematic         %14.4f %25.5f\n", theirs.filter, theirs.resampling);
  return ours.resampling < theirs.resampling ? 0 : 1;
}
