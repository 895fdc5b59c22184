// The kernel of quantiles/ for Poisson and binomial counts. A Poisson count is the limit of a
// binomial one as the chance p goes to 0, so one text serves both.
//
// A small mean takes a search from 0. A large one takes an expansion about the normal law (Giles,
// ACM TOMS 42, 2016; Giles and Beentjes for the binomial), whose floor is the count unless it lies
// within its own error of a whole number. Such rows, and far tails, are left to exact_counts.hpp.
#pragma once

#include "simd/elementary.hpp"
#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

// Past this a sum of masses has too few digits of the tail.
constexpr double kLastSearched = 1 - 0x1p-12;

// Past this variance the expansion is as good as the normal score, and is not checked.
constexpr double kLastCheckedVariance = 0x1p26;

constexpr std::size_t kSearchedAbreast = 4;

// Of the rarer outcome.
template <bool IsBinomial>
struct CountLaw {
  CountLaw(const InvertedRows& rows, std::size_t i) : size(load<Doubles>(rows.sizes + i)) {
    if constexpr (IsBinomial) {
      const auto chance = load<Doubles>(rows.chances + i);
      is_mirrored = chance > 0.5;
      p = smaller(chance, 1 - chance);
    }
    mean = IsBinomial ? size * p : size;
  }

  Doubles size, p{}, mean;
  Flags is_mirrored{};
};

// Writes the results of the small means in kSearchedAbreast vectors, and 0 for the others.
template <bool IsBinomial>
void search_counts(InvertedRows& rows, std::size_t first) {
  Doubles targets[kSearchedAbreast];
  Doubles masses[kSearchedAbreast];
  Doubles ratios[kSearchedAbreast];  // k + 1 times that of the next mass to this one
  Doubles odds[kSearchedAbreast];
  Doubles counts[kSearchedAbreast];
  for (std::size_t v = 0; v < kSearchedAbreast; ++v) {
    const std::size_t i = first + v * kDoubles;
    const CountLaw<IsBinomial> law(rows, i);
    const auto u = load<Doubles>(rows.u + i);
    const Doubles target =
        law.is_mirrored ? (1 - u) * (1 + kStepRounding) : u * (1 - kStepRounding);
    const Flags is_small = law.mean < kLeastExpandedMean;
    targets[v] = where(is_small & (target <= kLastSearched), target);
    counts[v] = where(is_small & (target > kLastSearched), filled(0.5));
    masses[v] =
        portable_exp(where(is_small, IsBinomial ? law.size * portable_log1p(-law.p) : -law.mean));
    odds[v] = IsBinomial ? law.p / (1 - law.p) : Doubles{};
    ratios[v] = IsBinomial ? law.size * odds[v] : law.mean;
  }
  Flags goes_on = ~Flags{};
  for (int k = 1; any(goes_on); ++k) {
    const double inverse = 1.0 / k;
    goes_on = Flags{};
#pragma GCC unroll 4
    for (std::size_t v = 0; v < kSearchedAbreast; ++v) {
      targets[v] -= masses[v];
      const Flags is_short = targets[v] > 0;
      counts[v] += where(is_short, filled(1.0));
      masses[v] = where(is_short, masses[v] * (ratios[v] * inverse));
      if constexpr (IsBinomial) ratios[v] -= odds[v];
      goes_on |= is_short;
    }
  }
  for (std::size_t v = 0; v < kSearchedAbreast; ++v)
    store(rows.results + first + v * kDoubles, counts[v]);
}

// Writes the results of the large means in one vector.
template <bool IsBinomial>
void expand_counts(InvertedRows& rows, std::size_t i) {
  const CountLaw<IsBinomial> law(rows, i);
  const auto score = load<Doubles>(rows.scores + i);
  const Doubles w = law.is_mirrored ? -score : score;
  const Doubles p = law.p;
  const Doubles pq = IsBinomial ? p * (1 - p) : p;
  const Doubles variance = larger(law.mean * (1 - p), filled(1.0));
  const Doubles deviation = square_root(variance);
  const Doubles r = 1 / deviation;
  const Doubles square = w * w;
  const Doubles first = (2 + 2 * p + (1 - 2 * p) * square) * (1.0 / 6);
  const Doubles second = w * ((14 * pq - 2) - (1 + 2 * pq) * square) * (1.0 / 72);
  const Doubles third = (1 - 2 * p) * (2 + pq) * (square * (7 + 3 * square) - 16) * (1.0 / 1620);
  // The factor is half as large again as the largest that any mean, chance and score showed.
  const Doubles error =
      0.005 * (1 + magnitude(w)) * (2 + square * square) * (r * r * r) + 1e-12 * deviation;

  // The whole part of the mean is kept apart, so that the rest keeps its digits.
  const Doubles whole = law.mean < 0x1p52 ? (law.mean + 0x1p52) - 0x1p52 : law.mean;
  const Doubles rest = (law.mean - whole) + deviation * w + first + r * (second + r * third);
  const Doubles nearest = (rest + 0x1.8p52) - 0x1.8p52;
  const Doubles count = whole + (nearest - where(nearest > rest, filled(1.0)));
  const Flags is_doubtful = (variance < kLastCheckedVariance) &
                            ((magnitude(rest - nearest) < error) | (square > variance));
  const Doubles result = larger(count, Doubles{}) + where(is_doubtful, filled(0.5));
  store(rows.results + i, law.mean < kLeastExpandedMean ? load<Doubles>(rows.results + i) : result);
}

template <bool IsBinomial>
void count_quantiles(InvertedRows& rows) {
  for (std::size_t first = 0; first < rows.count; first += kSearchedAbreast * kDoubles) {
    const std::size_t end = first + kSearchedAbreast * kDoubles;
    Flags has_small{};
    Flags has_large{};
    for (std::size_t i = first; i < end; i += kDoubles) {
      const Flags is_small = CountLaw<IsBinomial>(rows, i).mean < kLeastExpandedMean;
      has_small |= is_small;
      has_large |= ~is_small;
    }
    if (any(has_small)) search_counts<IsBinomial>(rows, first);
    if (!any(has_large)) continue;
    for (std::size_t i = first; i < end; i += kDoubles) expand_counts<IsBinomial>(rows, i);
  }
}

}  // namespace
}  // namespace subgqmc
