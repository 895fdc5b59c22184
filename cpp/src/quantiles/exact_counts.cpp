#include "quantiles/exact_counts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "quantiles/masses.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {
namespace {

constexpr double kNegligibleMass = 0x1p-56;

struct Poisson {
  double log_mass(double k) const { return log_poisson_mass(k, mean); }
  double up(double k) const { return mean / (k + 1); }  // the next mass over this one
  double down(double k) const { return k / mean; }

  double mean;
};

// p is at most a half.
struct Binomial {
  double log_mass(double k) const { return log_binomial_mass(k, n, p); }
  double up(double k) const { return (n - k) * p / ((k + 1) * (1 - p)); }
  double down(double k) const { return k * (1 - p) / ((n - k + 1) * p); }

  double mean, n, p;
};

// The logarithms of a probability and of its complement.
struct LogSplit {
  double below, above;
};

// Whether the cdf at k reaches the probability, but for `slack` in the logarithm. It sums the tail
// that lies away from the mean, which so keeps its digits.
template <class Law>
bool reaches(const Law& law, double k, LogSplit wanted, double slack) {
  const bool is_lower = k + 1 <= law.mean;
  const double first = is_lower ? k : k + 1;
  double sum = 0;
  double term = 1;
  for (int j = 0; term > kNegligibleMass * sum; ++j) {
    sum += term;
    term *= is_lower ? law.down(first - j) : law.up(first + j);
  }
  const double tail = law.log_mass(first) + portable_log(sum);
  return is_lower ? tail >= wanted.below - slack : tail <= wanted.above + slack;
}

// Widens a bracket round the guess, and then halves it. `last` is known to reach.
template <class Law>
std::int64_t least_reaching(const Law& law, LogSplit wanted, double slack, std::int64_t guess,
                            std::int64_t last) {
  std::int64_t low = -1;
  std::int64_t high = last;
  for (std::int64_t k = std::min(guess, last - 1), stride = 1; high - low > 1; stride *= 2) {
    const bool is_enough = reaches(law, static_cast<double>(k), wanted, slack);
    (is_enough ? high : low) = k;
    stride = std::max<std::int64_t>(1, std::min(stride, (high - low) / 2));
    k += is_enough ? -stride : stride;
  }
  return high;
}

}  // namespace

std::int64_t exact_poisson(double u, double mean, std::int64_t guess) {
  if (u == 0 || mean == 0) return 0;
  return least_reaching(Poisson{mean}, {log_of(u), portable_log1p(-u)}, kStepRounding, guess,
                        std::numeric_limits<std::int64_t>::max() - 1);
}

std::int64_t exact_binomial(double u, std::int64_t trials, double chance, std::int64_t guess) {
  if (chance == 1) return trials;
  if (u == 0 || chance == 0 || trials == 0) return 0;
  const auto n = static_cast<double>(trials);
  const double p = std::min(chance, 1 - chance);
  const Binomial rarer{n * p, n, p};
  const LogSplit wanted{log_of(u), portable_log1p(-u)};
  const std::int64_t last = std::min(trials, std::numeric_limits<std::int64_t>::max() - 1);
  if (chance <= 0.5) return least_reaching(rarer, wanted, kStepRounding, guess, last);
  return trials - least_reaching(rarer, {wanted.above, wanted.below}, -kStepRounding,
                                 std::max<std::int64_t>(0, trials - guess), last);
}

// The masses are taken as multiples of the mode's, and summed outwards from it.
std::int64_t exact_hypergeometric(double u, std::int64_t good, std::int64_t bad,
                                  std::int64_t drawn) {
  const auto g = static_cast<double>(good);
  const auto n = static_cast<double>(drawn);
  const auto spare = static_cast<double>(bad - drawn);
  const auto up = [&](double k) { return (g - k) * (n - k) / ((k + 1) * (spare + k + 1)); };
  const auto down = [&](double k) { return k * (spare + k) / ((g - k + 1) * (n - k + 1)); };
  const double mode = std::floor((n + 1) * (g + 1) / (g + spare + n + 2));
  // Goes from the mode until the masses after it come to `enough`, or die away.
  const auto sum_from_mode = [&](const auto& ratio, double side, double enough) {
    double k = mode;
    double sum = 0;
    double mass = ratio(k);
    while (sum < enough && mass > kNegligibleMass) {
      sum += mass;
      k += side;
      mass *= ratio(k);
    }
    return std::pair(k, sum);
  };
  const double all = std::numeric_limits<double>::infinity();
  const double below = sum_from_mode(down, -1, all).second;
  const double wanted = u * (below + 1 + sum_from_mode(up, 1, all).second);
  return static_cast<std::int64_t>(wanted < below ? sum_from_mode(down, -1, below - wanted).first
                                                  : sum_from_mode(up, 1, wanted - below - 1).first);
}

}  // namespace subgqmc
