#include "rules/scramble.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "runtime/aligned.hpp"
#include "runtime/importance.hpp"
#include "simd/kernels.hpp"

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

// The sum over Walsh functions of (weight) x (value at z) is a product over the digits of z. A
// weight falls fourfold with each digit after the first few.
WalshKernel walsh_kernel(int full_digits) {
  WalshKernel kernel{};
  double weight = std::ldexp(1.0, 2 * full_digits);
  for (double& capped : kernel.weights) {
    weight /= 4;
    capped = std::min(weight, 0.75);  // keeps the product positive
  }
  return kernel;
}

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
      : kernel_(walsh_kernel(criterion.full_digits)),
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
    const DigitMap directions = best.source.directions(digits_);
    DigitMap columns = composed(best.scramble, directions, digits_);
    if (revisit) simd_.walsh_take(kernel_, columns.data(), digits_, gamma, true, terms_.data());
    for (std::size_t z = 0; z < slopes_.size(); ++z)
      slopes_[z] = terms_[z] + kMarginWeight * pairs_[z];
    double least = error(columns);
    DigitMap next = best.scramble;
    for (std::size_t c = 0; c < candidates; ++c) {
      draw_scramble(next, digits_, rng);
      for (std::size_t i = 0; i < digits_; ++i) next[i] ^= (next[i] ^ best.scramble[i]) & kUnjudged;
      const DigitMap tried = composed(next, directions, digits_);
      if (const double found = error(tried); found < least) {
        least = found;
        best.scramble = next;
        columns = tried;
      }
    }
    simd_.walsh_take(kernel_, columns.data(), digits_, gamma, false, terms_.data());
  }

 private:
  // Nearly additive integrands are common, so an axis's own margin counts far above its
  // interactions.
  static constexpr double kMarginWeight = 300;

  // The first three digits settle the smallest blocks, and stay as they were first drawn.
  static constexpr std::uint64_t kUnjudged = std::uint64_t{7} << 61;

  double error(const DigitMap& columns) const {
    return simd_.walsh_score(kernel_, columns.data(), digits_, slopes_.data());
  }

  const Kernels& simd_ = select_kernels();
  WalshKernel kernel_;
  std::size_t digits_;
  Aligned<double> pairs_, terms_, slopes_;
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
