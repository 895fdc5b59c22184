// thin: one branch of the splitter, on the caller's rows.
#include <algorithm>
#include <cmath>
#include <string>

#include "data/balancing.hpp"
#include "data/strata.hpp"
#include "walk/thinning.hpp"

namespace subgqmc {
namespace {

constexpr double kThinBudget = 0x1p27;

// Each row's expected count n w / sum(w), as a whole part and a fraction.
class ExpectedCounts {
 public:
  ExpectedCounts(const double* weights, std::size_t rows, std::size_t n) : weights_(weights) {
    for (std::size_t i = 0; i < rows; ++i) {
      if (!(std::isfinite(weights[i]) && weights[i] >= 0)) {
        throw std::invalid_argument("weights must be finite and >= 0, but weights[" +
                                    std::to_string(i) + "] is " + std::to_string(weights[i]));
      }
      heaviest_ = std::max(heaviest_, weights[i]);
    }
    require(heaviest_ > 0, "weights must not all be zero");
    scale_ =
        static_cast<double>(n) / sum(rows, [&](std::size_t i) { return weights[i] / heaviest_; });
    remainder_ = n;
    for (std::size_t i = 0; i < rows; ++i) remainder_ -= whole(i);
    // Makes the fractions sum to the remainder to full precision, however large the whole parts.
    if (remainder_ > 0) {
      correction_ =
          static_cast<double>(remainder_) / sum(rows, [&](std::size_t i) { return fraction(i); });
    }
  }

  std::size_t whole(std::size_t row) const { return static_cast<std::size_t>(expected(row)); }
  double fraction(std::size_t row) const {
    return std::min(1.0, (expected(row) - static_cast<double>(whole(row))) * correction_);
  }
  double largest_fraction() const { return std::min(1.0, scale_ * correction_); }
  std::size_t remainder() const { return remainder_; }

 private:
  // Kahan's compensated sum.
  template <class Term>
  static double sum(std::size_t count, const Term& term) {
    double total = 0;
    double lost = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const double next = term(i) - lost;
      const double updated = total + next;
      lost = (updated - total) - next;
      total = updated;
    }
    return total;
  }

  double expected(std::size_t row) const { return weights_[row] / heaviest_ * scale_; }

  const double* weights_;
  double heaviest_ = 0, scale_ = 0, correction_ = 1;
  std::size_t remainder_ = 0;
};

// Writes n rows in ascending order, row i with probability(i) <= largest.
template <class Probability>
void choose(const DataFeatures& features, std::size_t rows, const Probability& probability,
            double largest, std::size_t n, double randomness, Stream rng, const Job& job,
            std::int64_t* out) {
  if (n == 0) return;
  const double walked = 2 * std::min(static_cast<double>(rows), product(n, 1 << kDataDepth));
  const auto halver = halver_for(features, walked, kThinBudget, randomness);
  std::vector<Index> chosen;
  if (randomness < 1) {
    chosen = thin_items(halver, features, rows, probability, largest, n, rng, job);
  } else {
    chosen = rng.permutation(rows);
    sort_by_stratum(features, chosen);
    select(
        halver, std::span(chosen), [&](std::size_t i) { return probability(chosen[i]); }, 0, rng,
        job);
  }
  std::copy_n(chosen.begin(), n, out);
  std::sort(out, out + n);
}

}  // namespace

Report thin(const Table& data, std::size_t n, const double* weights, std::int64_t* rows,
            const Options& options) {
  const std::vector<double> importance = checked_importance(data, options, "thin");
  require(rows != nullptr, "rows must not be null");
  require(options.groups == nullptr, "groups must be left out for thin, which takes single rows");
  require_between("n", n, 1, weights == nullptr ? data.rows : kMaxRows);

  return Job::run(options, [&](Job job) {
    const Labels strata(options.strata, data.rows, job);
    Stream rng(options.seed);
    const DataFeatures features(data, importance, strata.of_row, rng.fork(), job);
    const auto choose_last = [&](const auto& probability, double largest, std::size_t count) {
      std::int64_t* out = rows + (n - count);
      if (strata.counts.size() <= 1)
        return choose(features, data.rows, probability, largest, count, options.randomness, rng,
                      job, out);
      std::vector<double> settled(data.rows);
      for (std::size_t row = 0; row < data.rows; ++row) settled[row] = probability(row);
      settle_strata(strata, settled, rng.fork(), job);
      choose(
          features, data.rows, [&](std::size_t row) { return settled[row]; },
          std::ranges::max(settled), count, options.randomness, rng, job, out);
    };
    if (weights == nullptr) {
      const double share = static_cast<double>(n) / static_cast<double>(data.rows);
      return choose_last([share](std::size_t) { return share; }, share, n);
    }
    const ExpectedCounts counts(weights, data.rows, n);
    std::int64_t* next = rows;
    for (std::size_t row = 0; row < data.rows; ++row) {
      next = std::fill_n(next, counts.whole(row), static_cast<std::int64_t>(row));
    }
    choose_last([&](std::size_t row) { return counts.fraction(row); }, counts.largest_fraction(),
                counts.remainder());
    std::inplace_merge(rows, next, rows + n);
  });
}

}  // namespace subgqmc
