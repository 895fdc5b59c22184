// The classical lattice, for any n. Where trying every candidate would cost too much, a fixed
// random subset is tried, which keeps the construction linear in n.
#include "rules/lattice.hpp"

#include <algorithm>
#include <numeric>

#include "rules/lattice_search.hpp"
#include "rules/random_order.hpp"
#include "runtime/importance.hpp"

namespace subgqmc {
namespace {

constexpr double kSearchBudget = 0x1p28;
constexpr std::size_t kLeastCandidates = 32;
constexpr double kSlightlyRough = 0.01;  // see spectrum_of; this lattice is for smooth f

std::vector<std::uint64_t> draw_candidates(std::size_t n, std::size_t wanted, Stream& rng) {
  std::vector<std::uint64_t> found;
  const bool all = n / 2 <= 2 * wanted;
  for (std::size_t z = 1; all ? 2 * z <= n : found.size() < wanted; ++z) {
    const std::size_t next = all ? z : 1 + rng.below(n / 2);
    if (std::gcd(next, n) == 1) found.push_back(next);
  }
  return found;
}

std::vector<Phase> best_steps(std::size_t n, std::span<const double> importance, const Job& job) {
  const std::size_t d = importance.size();
  const double total = std::accumulate(importance.begin(), importance.end(), 0.0);
  const auto wanted =
      std::max(kLeastCandidates, static_cast<std::size_t>(kSearchBudget / product(n, d)));
  const std::vector<Index> axes = by_importance(first_indices(d), importance);
  std::vector<Phase> steps(d);
  LatticeSearch search(n, kSlightlyRough);
  Stream rng(n);
  for (const Index axis : axes) {
    const std::uint64_t z = axis == axes[0] || n <= 2
                                ? 1
                                : search.ranked(draw_candidates(n, wanted, rng),
                                                job.portion(1 / static_cast<double>(d)))[0];
    search.take(z, axis_weight(importance[axis], total));
    steps[axis] = phase_of(z % n, n);
  }
  return steps;
}

void write_shifted(std::size_t n, std::span<const Phase> steps, Stream rng, const Job& job,
                   const Output& out) {
  std::vector<Phase> shift(steps.size());
  for (Phase& phase : shift) phase = rng.bits();
  const RandomOrder order(n, rng.fork());
  out.fill_rows(n, job, [&](std::size_t first, std::size_t count, double* rows) {
    for (const Index k : order.read(first, count)) {
      for (std::size_t j = 0; j < steps.size(); ++j) *rows++ = folded(k * steps[j] + shift[j]);
    }
  });
}

}  // namespace

Report lattice_sets(const Request& request, const Options& options) {
  const std::vector<double> importance = axis_importance(request.d(), options.dimension_weights);
  require_memory(product(request.n, 4) * request.in_flight(options), "the lattice search");
  return Job::run(options, [&](Job job) {
    const std::vector<Phase> steps = best_steps(request.n, importance, job.portion(0.7));
    request.for_each_set(options.seed, job.portion(0.3),
                         [&](Stream rng, const Job& part, const Output& out) {
                           write_shifted(request.n, steps, rng, part, out);
                         });
  });
}

}  // namespace subgqmc
