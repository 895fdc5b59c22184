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
#include <string>

#include "cube/branch.hpp"
#include "rules/scramble.hpp"
#include "runtime/importance.hpp"
#include "runtime/rows.hpp"
#include "walk/splitter.hpp"

namespace subgqmc {
namespace {

// Beyond this the error of a prefix is below a double's precision, so only the smaller blocks are
// judged.
constexpr std::size_t kMostJudged = std::size_t{1} << 14;

// Blocks of under 8 points are left to chance: there, what helps a line harms a single wave.
Prefix judged_part(std::size_t n) {
  const std::size_t whole = std::max<std::size_t>(1, n / 8 * 8);
  return {whole <= kMostJudged ? whole : kMostJudged / 2 + whole % (kMostJudged / 2), 1};
}

// The first `whole` points of the sequence, less or plus one of `sets` sets of `ragged` points.
struct Layout {
  std::size_t whole, ragged, sets;
};

// The rule: n is rounded to whole blocks, and the difference is balanced. In the plane a balanced
// set beats any block of under 1024 points, so n is rounded down to those. With three or four axes
// it is rounded to the nearest 256, and with more, balancing loses on the margins what it gains.
struct Rounding {
  std::size_t block, up;
  std::size_t least_sets;  // that the difference is chosen among
};
constexpr Rounding kPlaneRounding{1024, 0, 4};
constexpr Rounding kSpaceRounding{256, 128, 2};
constexpr std::ptrdiff_t kMostAxes = 4;
constexpr std::size_t kPoolSize = 1024;

Layout layout_for(std::size_t n, std::span<const double> importance) {
  const auto axes = std::ranges::count_if(importance, [](double share) { return share > 0; });
  const auto [block, up, least_sets] = axes <= 2 ? kPlaneRounding : kSpaceRounding;
  const std::size_t whole = (n + up) / block * block;
  const std::size_t ragged = std::max(whole, n) - std::min(whole, n);
  // An end that is one block of the sequence, or a few large ones, is not ragged.
  if (axes > kMostAxes || std::has_single_bit(ragged) || ragged % (block / 16) == 0)
    return {n, 0, 0};
  const std::size_t room = whole > n ? std::min(whole, kPoolSize) : kPoolSize;
  return {whole, ragged, std::bit_floor(std::clamp<std::size_t>(room / ragged, least_sets, 64))};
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
      halver.swap(chosen, plan.sets(), rng.fork(), job);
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
void stratify(std::size_t n, Stream rng, const Job& job, double* out) {
  std::size_t written = 0;
  for (const Index cell : rng.permutation(n)) {
    if (written % 65536 == 65535) job.poll();
    out[written++] = strictly_inside((cell + rng.uniform()) / static_cast<double>(n));
  }
  job.done();
}

}  // namespace

Report sobol_sets(const Request& request, const Options& options) {
  const std::size_t n = request.n;
  const std::size_t d = request.d;
  const std::vector<double> importance = axis_importance(d, options.dimension_weights);
  const Layout layout = layout_for(n, importance);
  const std::size_t size = layout.sets * layout.ragged;
  const std::size_t begin = layout.whole > n ? layout.whole - size : layout.whole;
  const CubePlan plan(std::max<std::size_t>(1, layout.ragged), d,
                      std::max<std::size_t>(1, layout.sets), 1, options);
  require_memory(request.in_flight(options) * (plan.halving_bytes(size) + product(size, d, 8)),
                 "sample with d = " + std::to_string(d));
  const Criterion criterion{{judged_part(layout.whole > 0 ? layout.whole : size)}, 1, 0};
  return request.fill_sets(options, [&](Stream rng, const Job& job, double* out) {
    if (d == 1 && !std::has_single_bit(n)) return stratify(n, rng, job, out);
    const Scramble scramble(criterion, begin + size, importance, rng.fork(), job);
    const double copying = product(begin) / product(begin + 100 * size);
    scramble.apply(0, begin, job.portion(copying), out);
    if (size > 0) {
      std::vector<double> pool(size * d);
      scramble.apply(begin, size, job.portion(0), pool.data());
      std::vector<Index> kept = balanced_end(plan, pool.data(), 8 * layout.ragged <= n, rng.fork(),
                                             job.portion(1 - copying));
      if (layout.whole > n) kept = all_but(kept, size);
      write_set(pool.data(), d, kept, rng.fork(), out + begin * d);
    }
    shuffle_rows(out, n, d, rng.fork(), job);
  });
}

Report sequence_sets(const Request& request, const Options& options) {
  require(product(request.first) + product(request.n) < 0x1p52,
          "the sequence must end before point 2^52");
  const std::vector<double> importance = axis_importance(request.d, options.dimension_weights);
  // The variance falls about sixfold with each doubling, so each power of two counts alike. With
  // many axes the longest are left out, for the sake of time.
  const std::size_t longest =
      std::clamp<std::size_t>(8 * kMostJudged / request.d, 1024, kMostJudged);
  std::vector<Prefix> judged{{64, 1}};
  while (2 * judged.back().size <= longest)
    judged.push_back({2 * judged.back().size, 6 * judged.back().weight});
  const Criterion criterion{judged, 2, request.candidates};
  return request.fill_sets(options, [&](Stream rng, const Job& job, double* out) {
    Scramble(criterion, request.first + request.n, importance, rng, job)
        .apply(request.first, request.n, job, out);
  });
}

}  // namespace subgqmc
