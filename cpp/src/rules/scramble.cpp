#include "rules/scramble.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "runtime/importance.hpp"

namespace subgqmc {
namespace {

// The error that a good scramble takes from the slow waves goes to a few fast ones. A small set has
// few waves to share it among, so it tries fewer candidates, one for so many points. That keeps
// each wave within twice Monte Carlo's error.
constexpr double kPointsACandidate = 64;
constexpr double kScrambleBudget = 0x1p19;  // points times axes times candidates
constexpr double kLeastScrambles = 4, kMostScrambles = 48;

std::size_t usual_candidates(double size, std::size_t d) {
  const double affordable =
      std::clamp(kScrambleBudget / product(size, d), kLeastScrambles, kMostScrambles);
  return static_cast<std::size_t>(std::min(size / kPointsACandidate, affordable));
}

// The sum over Walsh functions of (weight) x (value at z): a product over the digits of z. A weight
// falls fourfold with each digit after the first few. The first 24 digits count, and each of their
// three bytes has a table of its factor.
class WalshKernel {
 public:
  explicit WalshKernel(int full_digits) {
    double weight = std::ldexp(1.0, 2 * full_digits);
    for (auto& table : tables_) {
      table.fill(1);
      for (std::size_t bit = 128; bit > 0; bit /= 2) {
        weight /= 4;
        const double capped = std::min(weight, 0.75);  // keeps the product positive
        for (std::size_t z = 0; z < 256; ++z) table[z] *= (z & bit) != 0 ? 1 - capped : 1 + capped;
      }
    }
  }

  double operator()(std::uint64_t z) const {
    return tables_[0][z >> 56] * tables_[1][(z >> 48) & 255] * tables_[2][(z >> 40) & 255];
  }

 private:
  std::array<std::array<double, 256>, 3> tables_{};
};

// The number of i < n with (i xor z) < n. The sequence is linear, so that many pairs of the first n
// points differ by point z.
double pairs_differing_by(std::size_t z, std::size_t n) {
  const std::size_t top = std::bit_floor(z);
  return static_cast<double>(n - n % (2 * top) + ((n & top) != 0 ? 2 * (n % top) : 0));
}

// The mean square error is a sum over points z of (pairs differing by z) x (a factor for each
// axis). With the other axes fixed, it is linear in one axis's kernel values.
class Search {
 public:
  explicit Search(const Criterion& criterion)
      : kernel_(criterion.full_digits),
        digits_(static_cast<std::size_t>(ceil_log2(criterion.prefixes.back().size))),
        pairs_(std::size_t{1} << digits_),
        slopes_(pairs_.size()) {
    for (std::size_t top = 1; top < pairs_.size(); top *= 2) {
      double sum = 0;
      for (const auto [size, weight] : criterion.prefixes)
        sum += weight * pairs_differing_by(top, size) / product(size, size);
      std::fill_n(&pairs_[top], top, sum);
    }
    terms_ = pairs_;
  }

  // Replaces the axis's scramble with any better random one. `revisit`: its factor is in the terms
  // already.
  void improve(ScrambledAxis& best, double gamma, bool revisit, std::size_t candidates,
               Stream& rng) {
    if (revisit)
      for_each_point(best, [&](std::size_t z, double k) { terms_[z] /= 1 + gamma * (k - 1); });
    for (std::size_t z = 0; z < slopes_.size(); ++z)
      slopes_[z] = terms_[z] + kMarginWeight * pairs_[z];
    double least = error(best);
    for (std::size_t c = 0; c < candidates; ++c) {
      ScrambledAxis next = best;
      draw_scramble(next.scramble, digits_, rng);
      for (std::size_t i = 0; i < digits_; ++i)
        next.scramble[i] ^= (next.scramble[i] ^ best.scramble[i]) & kUnjudged;
      if (const double found = error(next); found < least) {
        least = found;
        best = next;
      }
    }
    for_each_point(best, [&](std::size_t z, double k) { terms_[z] *= 1 + gamma * (k - 1); });
  }

 private:
  // Nearly additive integrands are common, so an axis's own margin counts far above its
  // interactions.
  static constexpr double kMarginWeight = 300;

  // The first three digits settle the smallest blocks, and stay as they were first drawn.
  static constexpr std::uint64_t kUnjudged = std::uint64_t{7} << 61;

  // Calls visit(z, the kernel at point z) in Gray order, where each step flips one digit.
  template <class Visit>
  void for_each_point(const ScrambledAxis& axis, const Visit& visit) const {
    const DigitMap columns = composed(axis.scramble, axis.source.directions(digits_), digits_);
    std::uint64_t point = 0;
    for (std::size_t z = 1; z < pairs_.size(); ++z) {
      point ^= columns[static_cast<std::size_t>(std::countr_zero(z))];
      visit(z, kernel_(point));
    }
  }

  double error(const ScrambledAxis& axis) const {
    double sum = 0;
    for_each_point(axis, [&](std::size_t z, double k) { sum += slopes_[z] * k; });
    return sum;
  }

  WalshKernel kernel_;
  std::size_t digits_;
  std::vector<double> pairs_, terms_, slopes_;
};

void choose_scrambles(std::span<ScrambledAxis> axes, const Criterion& criterion,
                      std::span<const double> importance, Stream rng, const Job& job) {
  const std::size_t d = axes.size();
  const double total = std::accumulate(importance.begin(), importance.end(), 0.0);
  const double size = static_cast<double>(criterion.prefixes.back().size);
  const std::size_t candidates =
      criterion.candidates > 0 ? criterion.candidates : usual_candidates(size, d);
  const std::vector<Index> order = by_importance(first_indices(d), importance);
  Search search(criterion);
  for (std::size_t turn = 0; turn < 2 * d && candidates > 0; ++turn) {
    job.poll();
    const std::size_t j = order[turn % d];
    search.improve(axes[j], std::min(1.0, 2 * importance[j] / total), turn >= d, candidates, rng);
  }
}

}  // namespace

Scramble::Scramble(const Criterion& criterion, std::span<const double> importance, Stream rng,
                   const Job& job)
    : mixing_(rng.fork()), shift_(importance.size()) {
  // Some pairs of the table's axes are poor at some sizes. So that no pair of the user's axes
  // always gets one, the axes are shuffled within each range from a power of two to the next.
  std::vector<SobolAxis> sources = SobolAxis::first(importance.size());
  for (std::size_t j = 2; j < sources.size(); ++j) {
    const std::size_t octave = std::bit_floor(j);
    std::swap(sources[j], sources[octave + rng.below(j + 1 - octave)]);
  }
  axes_.assign(sources.size(), {sources[0], {}});
  const std::vector<Index> order = by_importance(first_indices(d()), importance);
  for (std::size_t j = 0; j < d(); ++j) {
    axes_[order[j]].source = sources[j];
    draw_scramble(axes_[order[j]].scramble, kSequenceDigits, rng);
  }
  choose_scrambles(axes_, criterion, importance, rng.fork(), job);
  for (std::uint64_t& digits : shift_) digits = rng.bits();
}

void Scramble::reach(std::uint64_t end) {
  if (reaches(end)) return;
  const std::size_t digits = digits_below(end);
  // Each digit of the position also flips a random choice of those below it. That keeps every
  // aligned block, and keeps the rows of two sets from lining up.
  flips_.assign(digits * d(), 0);
  for (std::size_t j = 0; j < d(); ++j) {
    const DigitMap columns =
        composed(axes_[j].scramble, axes_[j].source.directions(digits), digits);
    Stream mixing = mixing_;
    for (std::size_t k = 0; k < digits; ++k) {
      const std::uint64_t top = std::uint64_t{1} << k;
      for (std::uint64_t rest = top | (mixing.bits() & (top - 1)); rest != 0;
           rest = without_lowest_one(rest)) {
        flips_[k * d() + j] ^= columns[static_cast<std::size_t>(std::countr_zero(rest))];
      }
    }
  }
}

}  // namespace subgqmc
