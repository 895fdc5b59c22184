// Chemical kinetics by tau-leaping: a gene's mRNA, and a protein that represses the gene.
//
// A Noise gives each cell uniforms, and the quantile functions turn them into counts at the cell's
// own rates. Beside it run the standard library's Poisson counts, for equal wall time.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <random>
#include <vector>

#include <subgqmc/subgqmc.hpp>

namespace {

constexpr std::size_t kCells = 1024, kReactions = 4, kSteps = 40, kRuns = 16;
constexpr double kTau = 0.1;

using Values = std::vector<double>;
using Counts = std::vector<std::int64_t>;

// fire(states, rates, counts) draws a Poisson count for each rate.
template <class Fire>
double mean_protein(const Fire& fire) {
  Values states(2 * kCells), rates(kReactions * kCells);
  Counts counts(rates.size());
  double total = 0;
  for (std::size_t step = 0; step < kSteps; ++step) {
    for (std::size_t i = 0; i < kCells; ++i) {
      const double mrna = states[2 * i], protein = states[2 * i + 1];
      const double own[kReactions]{20 / (1 + protein / 100), mrna, 5 * mrna, 0.2 * protein};
      for (std::size_t r = 0; r < kReactions; ++r) rates[kReactions * i + r] = kTau * own[r];
    }
    fire(states, rates, counts);
    for (std::size_t j = 0; j < states.size(); ++j)
      states[j] = std::max(0.0, states[j] + static_cast<double>(counts[2 * j] - counts[2 * j + 1]));
  }
  for (std::size_t i = 0; i < kCells; ++i) total += states[2 * i + 1];
  return total / kCells;
}

double balanced(std::uint64_t seed) {
  subgqmc::Options options;
  options.seed = seed;
  options.workers = 1;
  subgqmc::Noise noise(subgqmc::Domain().add_uniform(kReactions), options);
  Values u(kReactions * kCells);
  return mean_protein([&](const Values& states, const Values& rates, Counts& counts) {
    noise.draw({states.data(), kCells, 2}, u.data());
    subgqmc::quantiles::poisson(u.size(), u.data(), rates.data(), counts.data(), options);
  });
}

double plain(std::uint64_t seed) {
  std::mt19937_64 rng(seed);
  return mean_protein([&](const Values& /*states*/, const Values& rates, Counts& counts) {
    for (std::size_t i = 0; i < rates.size(); ++i)
      counts[i] = rates[i] > 0 ? std::poisson_distribution<std::int64_t>(rates[i])(rng) : 0;
  });
}

struct Outcome {
  double mean, deviation, seconds;
};

// At least `runs` runs, for at least that long. The spread of the runs gives the error bar.
Outcome measure(const char* name, double (*run)(std::uint64_t), std::size_t runs, double seconds) {
  const auto start = std::chrono::steady_clock::now();
  double count = 0, sum = 0, squares = 0, taken = 0;
  for (std::uint64_t seed = 0; seed < runs || taken < seconds; ++seed, ++count) {
    const double value = run(seed);
    sum += value;
    squares += value * value;
    taken = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  const double deviation = std::sqrt((squares - sum * sum / count) / (count - 1));
  std::printf("%-18s %8.3f %16.4f %6.0f %9.3f\n", name, sum / count, deviation / std::sqrt(count),
              count, taken);
  return {sum / count, deviation, taken};
}

}  // namespace

int main() {
  std::printf("                   proteins   standard error   runs   seconds\n");
  const Outcome ours = measure("subgqmc::Noise", balanced, kRuns, 0);
  const Outcome peer = measure("Mersenne Twister", plain, kRuns / 4, ours.seconds);
  const bool agree = std::abs(ours.mean - peer.mean) < 3 * peer.deviation;
  return agree && 2 * ours.deviation < peer.deviation ? 0 : 1;
}
