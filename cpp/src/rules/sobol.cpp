// A set from a scrambled Sobol' pool.
//
// The sequence's large aligned blocks are better than anything the walk makes of them, so they are
// kept. What costs accuracy off powers of two is the ragged end of small blocks, and balancing
// replaces that with one of several balanced sets made from the points that follow. Each point of
// the sequence is uniform and each of those sets is equally likely, so the result is unbiased.
#include "rules/sobol.hpp"

#include <algorithm>
#include <bit>
#include <iterator>
#include <numeric>
#include <string>

#include "cube/branch.hpp"
#include "rules/net_points.hpp"
#include "rules/random_order.hpp"
#include "runtime/importance.hpp"
#include "walk/splitter.hpp"

namespace subgqmc {
namespace {

// Beyond this the error of a prefix is below a double's precision, so only the smaller blocks are
// judged.
constexpr std::size_t kMostJudged = std::size_t{1} << 14;
constexpr std::size_t kAlwaysJudged = 1024;
constexpr std::size_t kFullyJudgedAxes = 8;

// With many axes the longest prefixes are left out as well, for the sake of time.
std::size_t longest_judged(std::size_t d) {
  return std::bit_floor(std::clamp(kFullyJudgedAxes * kMostJudged / d, kAlwaysJudged, kMostJudged));
}

// The start of the sequence that a scramble for n points is chosen on. Where n is too long to
// judge, it is a shorter start that ends in the same small blocks.
Prefix judged_part(std::size_t n, std::size_t d) {
  // Smaller blocks are left to chance: there, what helps a linear f harms a single wave.
  constexpr std::size_t kLeastBlock = 8;
  const std::size_t half = longest_judged(d) / 2;
  const std::size_t whole = std::max<std::size_t>(1, n / kLeastBlock * kLeastBlock);
  return {whole <= 2 * half ? whole : half + whole % half, 1};
}

// The first `whole` points of the sequence, less or plus one of `sets` sets of `ragged` points.
struct Layout {
  std::size_t whole, ragged, sets;
};

// The rule: n is rounded to whole blocks, and the difference is balanced. In the plane a balanced
// set beats any block of under 1024 points, so n is rounded down to those. With three or four axes
// it is rounded to the nearest 256, and with more, balancing loses on the margins what it gains.
struct Rounding {
  std::size_t block;
  std::size_t up;          // added to n before it is rounded down
  std::size_t least_sets;  // that the difference is chosen among
};
constexpr Rounding kPlaneRounding{1024, 0, 4};
constexpr Rounding kSpaceRounding{256, 128, 2};
constexpr std::ptrdiff_t kMostAxes = 4;
constexpr std::size_t kPoolSize = 1024, kMostSets = 64;  // that the ragged end is chosen from
constexpr std::size_t kLargeBlocks = 16;                 // a part this much smaller is still even
constexpr std::size_t kSmallEnd = 8;                     // an end is small if n is so many times it
constexpr std::size_t kBalancingCost = 100;              // of a point, over that of copying one

Layout layout_for(std::size_t n, std::span<const double> importance) {
  const auto axes = std::ranges::count_if(importance, [](double share) { return share > 0; });
  const auto [block, up, least_sets] = axes <= 2 ? kPlaneRounding : kSpaceRounding;
  const std::size_t whole = (n + up) / block * block;
  const std::size_t ragged = std::max(whole, n) - std::min(whole, n);
  // An end that is one block of the sequence, or a few large ones, is not ragged.
  if (axes > kMostAxes || std::has_single_bit(ragged) || ragged % (block / kLargeBlocks) == 0)
    return {n, 0, 0};
  const std::size_t room = whole > n ? std::min(whole, kPoolSize) : kPoolSize;
  return {whole, ragged,
          std::bit_floor(std::clamp<std::size_t>(room / ragged, least_sets, kMostSets))};
}

// One of `sets` balanced sets of the pool. Swaps that start from the sequence's own runs keep
// better margins than the walk's sets. They also resonate at some frequencies, so that start is
// only for an end that is a small part of the whole.
std::vector<Index> balanced_end(const CubePlan& plan, const double* pool, bool small, Stream rng,
                                const Job& job) {
  const std::size_t size = plan.n() * plan.sets();
  std::vector<Index> chosen;
  plan.with_halver(pool, rng.fork(), [&]<class Halver>(const Halver& halver) {
    if constexpr (Swapper<Halver>) {
      if (!small) return;
      chosen = first_indices(size);
      halver.trade(chosen, plan.sets(), rng.fork(), job);
      chosen.resize(plan.n());
    }
  });
  return chosen.empty() ? choose_points(plan, pool, size, plan.n(), rng.fork(), job) : chosen;
}

std::vector<Index> all_but(std::vector<Index> chosen, std::size_t count) {
  std::ranges::sort(chosen);
  std::vector<Index> rest;
  std::ranges::set_difference(first_indices(count), chosen, std::back_inserter(rest));
  return rest;
}

// On a line the best balance is known: one point in each of n equal intervals.
void stratify(std::size_t n, Stream rng, const Job& job, const Output& out) {
  const RandomOrder order(n, rng.fork());
  out.fill_rows(n, job, [&](std::size_t first, std::size_t count, double* rows) {
    for (const Index cell : order.read(first, count)) {
      *rows++ = strictly_inside((cell + rng.child(cell).uniform()) / static_cast<double>(n));
    }
  });
}

// For a sequence, which may be cut at any power of two. Each counts alike, once its variance is
// weighted by how much that falls with a doubling.
Criterion powers_of_two(std::size_t longest, std::size_t candidates) {
  constexpr std::size_t kShortest = 64;
  constexpr double kFallInADoubling = 6;
  std::vector<Prefix> judged{{kShortest, 1}};
  while (judged.back().size < longest)
    judged.push_back({2 * judged.back().size, kFallInADoubling * judged.back().weight});
  return {.prefixes = judged, .full_digits = 2, .candidates = candidates};
}

}  // namespace

Report sobol_sets(const Request& request, const Options& options) {
  const std::size_t n = request.n;
  const std::size_t d = request.d();
  const std::vector<double> importance = axis_importance(d, options.dimension_weights);
  const Layout layout = layout_for(n, importance);
  const std::size_t size = layout.sets * layout.ragged;
  const std::size_t begin = layout.whole > n ? layout.whole - size : layout.whole;
  const CubePlan plan(std::max<std::size_t>(1, layout.ragged), d,
                      std::max<std::size_t>(1, layout.sets), 1, options);
  require_memory(request.in_flight(options) * (plan.halving_bytes(size) + product(size, d, 8)),
                 "sample with d = " + std::to_string(d));
  const Prefix judged = judged_part(layout.whole > 0 ? layout.whole : size, d);
  const Criterion criterion{.prefixes = {judged}, .full_digits = 1, .candidates = 0};
  return request.fill_sets(options, [&](Stream rng, const Job& job, const Output& out) {
    if (d == 1 && !std::has_single_bit(n)) return stratify(n, rng, job, out);
    Scramble scramble(criterion, importance, rng.fork(), job);
    scramble.reach(begin + size);
    NetPoints net;
    net.assign(scramble.shift(), scramble.flips(), begin + size);
    const double copying =
        static_cast<double>(begin) / static_cast<double>(begin + kBalancingCost * size);
    std::vector<Index> kept;  // of the `size` points from `begin` on
    if (size > 0) {
      std::vector<Index> positions(size);
      std::iota(positions.begin(), positions.end(), static_cast<Index>(begin));
      std::vector<double> pool(size * d);
      net.write(positions, pool.data());
      kept = balanced_end(plan, pool.data(), kSmallEnd * layout.ragged <= n, rng.fork(),
                          job.portion(1 - copying));
      if (layout.whole > n) kept = all_but(kept, size);
    }
    const RandomOrder order(n, rng.fork());
    out.fill_rows(n, job.portion(copying), [&](std::size_t first, std::size_t count, double* rows) {
      std::vector<Index> positions = order.read(first, count);
      for (std::size_t i = 0; i < count && size > 0; ++i) {
        if (positions[i] >= begin)
          positions[i] = static_cast<Index>(begin) + kept[positions[i] - begin];
      }
      net.write(positions, rows);
    });
  });
}

Sequence::Sequence(std::span<const double> importance, std::size_t candidates, Stream rng,
                   const Job& job)
    : scramble_(powers_of_two(longest_judged(importance.size()), candidates), importance, rng,
                job) {}

void Sequence::reach(std::uint64_t first, std::size_t count) {
  require(static_cast<double>(first) + static_cast<double>(count) < 0x1p52,
          "the sequence must end before point 2^52");
  scramble_.reach(first + count);
}

void Sequence::write(std::uint64_t first, std::size_t count, const Output& out,
                     const Job& job) const {
  require(out.d() == scramble_.d(), "the domain must have the sequence's dimension");
  out.fill_rows(count, job, [&](std::size_t row, std::size_t size, double* rows) {
    write_stretch(scramble_, first + row, size, rows);
  });
}

Report sequence_sets(const Request& request, const Options& options) {
  const std::vector<double> importance = axis_importance(request.d(), options.dimension_weights);
  return request.fill_sets(options, [&](Stream rng, const Job& job, const Output& out) {
    Sequence sequence(importance, request.candidates, rng, job);
    sequence.reach(request.first, request.n);
    sequence.write(request.first, request.n, out, job);
  });
}

}  // namespace subgqmc
