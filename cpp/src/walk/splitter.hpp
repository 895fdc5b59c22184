// The recursive splitter (the paper's section 3.1): halve a set so that the halves look alike, and
// repeat. Items are indices in pairing order, and every step keeps that order. A halver offers
//
//   void colour(items, Stream, Job, signs)  signs that sum to zero, for an even number of items
//   int depth                               how many of the last halvings need the walk
//
// and may offer swaps among sets of one size (see Swapper). Whatever a halver does, a fair coin
// names the halves, so an item joins a set with probability (size of the set) / (number of items).
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <type_traits>
#include <vector>

#include "runtime/job.hpp"
#include "runtime/random.hpp"
#include "walk/rounding.hpp"
#include "walk/walk.hpp"

namespace subgqmc {

// trade() swaps items among equal, consecutive sets, and leaves the sets in random order.
// swap_sets(size) is the most sets of that size that it takes.
template <class Halver>
concept Swapper = requires(const Halver& halver, std::span<Index> items, Stream rng, Job job) {
  halver.trade(items, halver.swap_sets(items.size()), rng, job);
};

template <class Halver>
std::vector<Sign> halve(const Halver& halver, std::span<const Index> items, Stream rng,
                        const Job& job) {
  std::vector<Sign> signs(items.size());
  halver.colour(items, rng.fork(), job, signs);
  if (rng.coin()) {
    for (Sign& sign : signs) sign = static_cast<Sign>(-sign);
  }
  return signs;
}

// Moves the items for which first(position) holds to the front, keeping the order of both parts.
template <class Predicate>
void partition_in_order(std::span<Index> items, const Predicate& first) {
  std::vector<Index> rest(items.size());
  std::size_t front = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    const Index item = items[i];
    rest[i - front] = item;  // writing both ways avoids a branch that cannot be predicted
    items[front] = item;
    front += first(i) ? 1U : 0U;
  }
  std::copy_n(rest.begin(), items.size() - front,
              items.begin() + static_cast<std::ptrdiff_t>(front));
}

// Moves one half to the front: the paper's A_{t+1}, the items coloured -1.
template <class Halver>
void keep_half(const Halver& halver, std::span<Index> items, Stream rng, const Job& job) {
  const std::vector<Sign> signs = halve(halver, items, rng, job);
  partition_in_order(items, [&](std::size_t i) { return signs[i] < 0; });
}

inline constexpr int kMaxDigits = 7;

// Moves item i to the front with probability(i); these must sum to a whole number.
//
// The probabilities are rounded at random to `digits` binary digits. Then one halving clears each
// digit, lowest first: of the items that have it, half round up and half round down (Lovasz,
// Spencer and Vesztergombi). No step changes an expectation or the sum.
template <class Halver, class Probability>
void select(const Halver& halver, std::span<Index> items, const Probability& probability,
            int digits, Stream rng, const Job& job) {
  digits = std::clamp(digits, 0, kMaxDigits);
  std::vector<std::uint8_t> units(items.size());
  round_in_order(
      items.size(), [&](std::size_t i) { return std::min(1.0, probability(i)) * (1 << digits); },
      [&](std::size_t i, std::size_t k) { units[i] = static_cast<std::uint8_t>(k); }, rng.fork(),
      job);
  for (int digit = 0; digit < digits; ++digit) {
    const int unit = 1 << digit;
    const auto has_digit = [unit](std::uint8_t k) { return (k & unit) != 0; };
    std::vector<Index> odd;
    odd.reserve(static_cast<std::size_t>(std::count_if(units.begin(), units.end(), has_digit)));
    for (std::size_t i = 0; i < items.size(); ++i) {
      if (has_digit(units[i])) odd.push_back(items[i]);
    }
    const std::vector<Sign> signs = halve(halver, odd, rng.fork(), job.portion(1.0 / digits));
    auto sign = signs.begin();
    for (std::uint8_t& k : units) {
      if (has_digit(k)) k = static_cast<std::uint8_t>(k + *sign++ * unit);
    }
  }
  partition_in_order(items, [&](std::size_t i) { return units[i] != 0; });
}

// Reorders the items into consecutive sets of the given positive sizes. Where there are quotas,
// quotas.share(item, sizes, left) is the item's probability to join the first `left` of `sizes`.
template <class Halver, class Quotas = std::nullptr_t>
void split_items(const Halver& halver, std::span<Index> items, std::span<const std::size_t> sizes,
                 Stream rng, const Job& job, const Quotas& quotas = nullptr, bool may_swap = true) {
  const std::size_t sets = sizes.size();
  if (sets == 1) return job.done();
  if constexpr (Swapper<Halver>) {
    if (may_swap && sets <= halver.swap_sets(sizes[0]) &&
        std::adjacent_find(sizes.begin(), sizes.end(), std::not_equal_to()) == sizes.end()) {
      split_items(halver.before_swaps(), items, sizes, rng.fork(), job.portion(0.3), quotas, false);
      return halver.trade(items, sets, rng.fork(), job.portion(0.7));
    }
  }

  const auto left_sizes = sizes.first(sets / 2);
  const std::size_t left = std::accumulate(left_sizes.begin(), left_sizes.end(), std::size_t{0});
  const int levels = ceil_log2(sets);
  // An error made here is halved at each level below, so far above the leaves no digit is walked.
  const int digits = halver.depth - levels + 1;
  const Job own = job.portion(digits > 0 ? 1.0 / levels : 0);
  if constexpr (!std::is_null_pointer_v<Quotas>) {
    const auto share = [&](std::size_t i) { return quotas.share(items[i], sizes, sets / 2); };
    select(halver, items, share, digits, rng.fork(), own);
  } else if (2 * left == items.size() && digits > 0) {
    keep_half(halver, items, rng.fork(), own);
  } else {
    const double share = static_cast<double>(left) / static_cast<double>(items.size());
    select(halver, items, [share](std::size_t) { return share; }, digits, rng.fork(), own);
  }
  job.portion(digits > 0 ? 1 - 1.0 / levels : 1).parallel(2, [&](std::size_t side, Job part) {
    split_items(halver, side == 0 ? items.first(left) : items.subspan(left),
                side == 0 ? left_sizes : sizes.subspan(sets / 2), rng.child(side), part, quotas,
                may_swap);
  });
}

// One branch of the tree: moves n items to the front, item i with probability(i) <= largest.
template <class Halver, class Probability>
void pick(const Halver& halver, std::span<Index> items, const Probability& probability,
          double largest, std::size_t n, Stream rng, const Job& job) {
  // Swaps stay unbiased only among whole sets, so the last few sets are all built.
  std::size_t sets = 1;
  int digits = halver.depth;
  if constexpr (Swapper<Halver>) {
    for (; 2 * sets <= halver.swap_sets(n) && product(2, sets, largest) <= 1; sets *= 2) --digits;
  }
  const double selecting = sets == 1 ? 1 : 0.6;
  select(
      halver, items, [&](std::size_t i) { return product(sets, probability(i)); }, digits,
      rng.fork(), job.portion(selecting));
  split_items(halver, items.first(sets * n), std::vector<std::size_t>(sets, n), rng.fork(),
              job.portion(1 - selecting));
}

}  // namespace subgqmc
