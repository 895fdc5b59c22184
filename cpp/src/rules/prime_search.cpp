#include "rules/prime_search.hpp"

#include <algorithm>
#include <array>

#include "rules/primes.hpp"

namespace subgqmc {
namespace {

// Every candidate reads this much of the excess while it is in the cache.
constexpr std::size_t kCachedStretch = 1024;
constexpr std::size_t kScoredInATask = 128 * kCachedStretch;
constexpr std::size_t kPowersAtOnce = 64;
// In a shorter period the rotations of a candidate may repeat it, so they are not used.
constexpr std::size_t kLeastRotatedPeriod = 128;

}  // namespace

PrimeSearch::PrimeSearch(std::size_t prime, double rough, Stream& rng)
    : prime_(prime),
      period_(prime / 2),
      generator_(draw_generator(prime, rng)),
      excess_(rounded_up(period_, kStrands)) {
  const std::size_t overhang = std::min(kCachedStretch, excess_.size()) + kRotations * kRotation;
  spectrum_.resize(rounded_up(period_ + overhang, kPowersAtOnce));
  // A product modulo the prime is a product of phases, which needs no division.
  std::array<Phase, kPowersAtOnce> phases{};
  std::uint64_t stride = 1;
  for (Phase& phase : phases) {
    phase = phase_of(stride, prime);
    stride = stride * generator_ % prime;
  }
  const Spectrum spectrum = spectrum_of(prime, rough);
  std::uint64_t power = 1;
  for (std::size_t first = 0; first < spectrum_.size(); first += kPowersAtOnce) {
    simd_.spectrum_at(spectrum, power, phases.data(), kPowersAtOnce, &spectrum_[first]);
    power = power * stride % prime;
  }
}

std::vector<PrimeSearch::Candidate> PrimeSearch::draw(std::size_t count, Stream& rng,
                                                      const Job& job) const {
  const std::size_t spacing = period_ < kLeastRotatedPeriod ? kRotations : 1;
  std::vector<Candidate> found(rounded_up(count * spacing, kRotations));
  for (std::size_t c = 0; c < found.size(); ++c) {
    const bool is_first = c % kRotations == 0;
    found[c].exponent =
        is_first ? rng.below(period_) : (found[c - 1].exponent + kRotation) % period_;
  }
  const std::size_t tasks = (excess_.size() + kScoredInATask - 1) / kScoredInATask;
  std::vector<double> sums(tasks * found.size());
  job.parallel(tasks, [&](std::size_t task, Job part) {
    const std::size_t end = std::min(excess_.size(), (task + 1) * kScoredInATask);
    for (std::size_t first = task * kScoredInATask; first < end; first += kCachedStretch) {
      for (std::size_t c = 0; c < found.size(); c += kRotations) {
        simd_.add_rotated_products(
            &excess_[first], &spectrum_[(first + found[c].exponent) % period_],
            std::min(kCachedStretch, end - first), &sums[task * found.size() + c]);
      }
    }
    part.done();
  });
  for (std::size_t i = 0; i < sums.size(); ++i) found[i % found.size()].score += sums[i];
  for (std::size_t c = 0; c < count; ++c) found[c] = found[c * spacing];
  found.resize(count);
  return found;
}

void PrimeSearch::take(std::size_t exponent, double gamma) {
  const std::size_t ahead = period_ - exponent;
  simd_.multiply_excess(excess_.data(), gamma, &spectrum_[exponent], ahead);
  simd_.multiply_excess(excess_.data() + ahead, gamma, spectrum_.data(), exponent);
}

Phase PrimeSearch::step(std::size_t exponent) const {
  return phase_of(power_modulo(generator_, exponent, prime_), prime_);
}

}  // namespace subgqmc
