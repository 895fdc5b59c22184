// A bootstrap particle filter that moves and resamples its particles with subgqmc::Noise, beside
// one with a Mersenne Twister and systematic resampling, at equal wall time.
//
// The state is two independent autoregressions seen through noise, so the Kalman filter gives the
// exact mean.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <numeric>
#include <random>
#include <vector>

#include <subgqmc/subgqmc.hpp>

namespace {

constexpr std::size_t kParticles = 1024, kSteps = 50, kRuns = 10;
constexpr double kMemory = 0.95, kProcessNoise = 0.3, kSensorNoise = 1.0;

using Values = std::vector<double>;
using Rows = std::vector<std::int64_t>;

class Plain {
 public:
  explicit Plain(std::uint64_t seed) : rng_(seed) {}

  void draw(const Values& /*particles*/, Values& steps) {
    for (double& z : steps) z = normal_(rng_);
  }

  void resample(const Values& /*particles*/, const Values& weights, Rows& kept) {
    const double spacing =
        std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(kept.size());
    double ahead = spacing * std::uniform_real_distribution<>()(rng_);
    std::size_t source = 0;
    for (std::int64_t& row : kept) {
      while (ahead > weights[source] && source + 1 < weights.size()) ahead -= weights[source++];
      row = static_cast<std::int64_t>(source);
      ahead += spacing;
    }
  }

 private:
  std::mt19937_64 rng_;
  std::normal_distribution<> normal_;
};

subgqmc::Noise two_normals(std::uint64_t seed) {
  subgqmc::Options options;
  options.seed = seed;
  options.workers = 1;
  return subgqmc::Noise(subgqmc::Domain().add_normal(2), options);
}

class Balanced {
 public:
  explicit Balanced(std::uint64_t seed) : noise_(two_normals(seed)) {}

  void draw(const Values& particles, Values& steps) {
    noise_.draw({particles.data(), particles.size() / 2, 2}, steps.data());
  }

  void resample(const Values& particles, const Values& weights, Rows& kept) {
    noise_.resample({particles.data(), weights.size(), 2}, weights.data(), kept.size(),
                    kept.data());
  }

 private:
  subgqmc::Noise noise_;
};

// The summed squared error of the filter's mean along one series of observations.
template <class Source>
double squared_error(std::size_t n, std::uint64_t run) {
  std::mt19937_64 world(run);
  std::normal_distribution<> normal;
  Source source(kRuns + run);
  std::array<double, 2> state{}, kalman{};
  double variance = 0, sum = 0;
  Values particles(2 * n), moved(2 * n), weights(n);
  Rows kept(n);
  for (std::size_t step = 0; step < kSteps; ++step) {
    variance = kMemory * kMemory * variance + kProcessNoise * kProcessNoise;
    const double gain = variance / (variance + kSensorNoise * kSensorNoise);
    variance *= 1 - gain;
    std::array<double, 2> seen{};
    for (std::size_t j = 0; j < 2; ++j) {
      state[j] = kMemory * state[j] + kProcessNoise * normal(world);
      seen[j] = state[j] + kSensorNoise * normal(world);
      kalman[j] = (1 - gain) * kMemory * kalman[j] + gain * seen[j];
    }

    source.draw(particles, moved);
    std::array<double, 2> weighted{};
    double total = 0;
    for (std::size_t i = 0; i < n; ++i) {
      const double x = moved[2 * i] = kMemory * particles[2 * i] + kProcessNoise * moved[2 * i];
      const double y = moved[2 * i + 1] =
          kMemory * particles[2 * i + 1] + kProcessNoise * moved[2 * i + 1];
      const double distance = (seen[0] - x) * (seen[0] - x) + (seen[1] - y) * (seen[1] - y);
      total += weights[i] = std::exp(-distance / (2 * kSensorNoise * kSensorNoise));
      weighted = {weighted[0] + weights[i] * x, weighted[1] + weights[i] * y};
    }
    for (std::size_t j = 0; j < 2; ++j) sum += std::pow(weighted[j] / total - kalman[j], 2);

    source.resample(moved, weights, kept);
    for (std::size_t i = 0; i < n; ++i)
      std::copy_n(&moved[2 * static_cast<std::size_t>(kept[i])], 2, &particles[2 * i]);
  }
  return sum;
}

struct Outcome {
  double error, seconds;
};

template <class Source>
Outcome measure(std::size_t n) {
  const auto start = std::chrono::steady_clock::now();
  double sum = 0;
  for (std::uint64_t run = 0; run < kRuns; ++run) sum += squared_error<Source>(n, run);
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  return {std::sqrt(sum / (2 * kSteps * kRuns)), taken.count()};
}

}  // namespace

int main() {
  const Outcome ours = measure<Balanced>(kParticles);
  const Outcome as_many = measure<Plain>(kParticles);
  const auto more = static_cast<std::size_t>(kParticles * ours.seconds / as_many.seconds) + 1;
  const Outcome as_long = measure<Plain>(more);
  std::printf("                   particles   seconds   RMSE against Kalman\n");
  std::printf("subgqmc::Noise     %9zu %9.3f %21.5f\n", kParticles, ours.seconds, ours.error);
  std::printf("Mersenne Twister   %9zu %9.3f %21.5f\n", more, as_long.seconds, as_long.error);
  return 1.5 * ours.error < as_many.error ? 0 : 1;
}
