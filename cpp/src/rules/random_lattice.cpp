// A lattice chosen at random among the good ones, and then brought to exactly n points.
//
// A fixed lattice aliases some waves, and is far worse than Monte Carlo on them. With a prime size,
// each wave is aliased by few generating vectors, so a choice from among the best share tau keeps
// the variance on every wave within about 1 / tau of Monte Carlo's.
//
// So the lattice has the prime size nearest to n, and points are dropped or added to make n. Each
// of those is a *defect*: a hole, or a point too many. All the other points then move a little, to
// close the hole or to make room. The code calls those moves *healing*.
//
// The moves follow a field whose divergence is a spike at the defect, which undoes the defect to
// first order. Along one axis that field is a sawtooth, and spaces the coordinates evenly again.
// For a wave along several axes, the axes with a low frequency contribute a band-limited spike, and
// the move is along the rest.
//
// The moves for such waves disturb the even spacing on each axis, which matters to an f with jumps
// or long tails. From four axes on, each point is therefore put back in the cell of its rank.
//
// Healing costs time for each defect. Where there would be many, the set is instead two independent
// lattices of about half the size, one after the other. lattice_plan.hpp has those choices.
//
// Last, each point is jittered within its cell, to break up the waves whose frequency is a multiple
// of n. The jitter is one more coordinate of the lattice, so that its own errors cancel as well.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "rules/lattice.hpp"
#include "rules/lattice_plan.hpp"
#include "rules/prime_search.hpp"
#include "rules/random_order.hpp"
#include "runtime/importance.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kJitterCandidates = 3;
constexpr std::size_t kRankedInATask = 2048;  // tiles of one axis
constexpr double kRough = 0.4;                // see spectrum_of
constexpr double kLeastHealedImportance = 0.01;

std::size_t important_axes(std::span<const double> importance) {
  return static_cast<std::size_t>(std::ranges::count_if(
      importance, [](double share) { return share >= kLeastHealedImportance; }));
}

// Axes are held in the order in which they were chosen.
class RandomLattice {
 public:
  RandomLattice(std::size_t n, std::span<const double> importance, Stream rng, const Job& job)
      : n_(n),
        d_(importance.size()),
        prime_(nearest_prime(n)),
        axes_(by_importance(first_indices(d_), importance)),
        waves_(n == prime_ ? HealedWaves{} : waves_to_heal(n, important_axes(importance))),
        order_(std::max(n, prime_), rng.fork()) {
    choose_steps(importance, rng.fork(), job.portion(0.7));
    // An added point lies midway between two grid lines of each axis.
    added_.resize((std::max(n, prime_) - prime_) * d_);
    for (Phase& x : added_) x = phase_of(2 * rng.below(prime_) + 1, 2 * prime_);
    std::vector<Index> defects = order_.read(n, std::max(n, prime_) - n);
    for (std::size_t k = prime_; k < n; ++k) defects.push_back(static_cast<Index>(k));
    for (const Index k : defects) {
      for (std::size_t j = 0; j < d_; ++j)
        defects_.push_back(simd_.defect_at(leading(phase(k, j))));
    }
    if (is_ranked(n, waves_)) rank_axes(job.portion(0.3));
  }

  void write(const Output& out, const Job& job) const {
    const float direction = n_ > prime_ ? 1 : -1;
    const Phase cell = ~Phase{0} / n_;
    out.fill_columns(n_, job, [&](std::size_t first, std::size_t count, Block& block) {
      for_each_tile(first, count, ranked_, d_, [&](std::size_t row, Tile& tile) {
        for (std::size_t j = 0; j < d_; ++j) {
          Phase* phases = &tile.phases[j * kTile];
          for (std::size_t i = 0; i < kTile && j < ranked_; ++i) {
            phases[i] = ranks_[j * padded_n() + row + i] * cell;
          }
          simd_.fold_tile(steps_[j], tile.points, phases, &tile.moves[j * kTile],
                          j < ranked_ ? 0 : direction, 1 / static_cast<double>(n_),
                          block.axis(axes_[j]) + (row - first));
        }
      });
    });
  }

 private:
  // kTile points of the lattice, and how far they give way to the defects. Arrays are
  // [axis][point].
  struct Tile {
    const Index* points;
    Aligned<Phase> phases;
    Aligned<float> moves;
  };

  static std::uint32_t leading(Phase x) { return static_cast<std::uint32_t>(x >> 32); }

  std::size_t padded_n() const { return rounded_up(n_, kTile); }

  Phase phase(std::size_t k, std::size_t j) const {
    return k < prime_ ? k * steps_[j].step : added_[(k - prime_) * d_ + j];
  }

  void choose_steps(std::span<const double> importance, Stream rng, const Job& job) {
    const double total = std::accumulate(importance.begin(), importance.end(), 0.0);
    PrimeSearch search(prime_, kRough, rng);
    const auto is_better = [](const auto& a, const auto& b) {
      return std::pair(a.score, a.exponent) < std::pair(b.score, b.exponent);
    };
    for (std::size_t j = 0; j < d_; ++j) {
      std::size_t exponent = 0;
      if (j > 0) {
        const Choice choice = choice_for(j, prime_, d_);
        auto drawn = search.draw(choice.drawn, rng, job.portion(0.9 / static_cast<double>(d_)));
        const auto chosen = drawn.begin() + static_cast<std::ptrdiff_t>(rng.below(choice.kept));
        std::ranges::nth_element(drawn, chosen, is_better);
        exponent = chosen->exponent;
      }
      search.take(exponent, axis_weight(importance[axes_[j]], total));
      steps_.push_back({search.step(exponent), rng.bits(), 0, leading(rng.bits())});
    }
    const auto jitters = search.draw(kJitterCandidates * d_, rng, job.portion(0.1));
    for (std::size_t j = 0; j < d_; ++j) {
      const auto own = std::span(jitters).subspan(kJitterCandidates * j, kJitterCandidates);
      steps_[j].jitter_step = leading(search.step(std::ranges::min(own, is_better).exponent));
    }
  }

  // Calls use(first row, tile) along `count` rows, with the axes from `begin` to `end` healed. The
  // waves join the first axes, so they count only where `begin` is 0.
  template <class Use>
  void for_each_tile(std::size_t first, std::size_t count, std::size_t begin, std::size_t end,
                     const Use& use) const {
    std::vector<Index> points = order_.read(first, count);
    const bool has_added = n_ > prime_ && std::ranges::max(points) >= prime_;
    points.resize(rounded_up(count, kTile));
    const Healing healing{defects_.data() + (defects_.empty() ? 0 : begin), defects_.size() / d_,
                          d_, end - begin, begin == 0 ? waves_ : HealedWaves{}};
    Tile tile{nullptr, Aligned<Phase>(d_ * kTile), Aligned<float>(d_ * kTile)};
    Aligned<std::uint32_t> angles(d_ * kTile);
    Aligned<float> scratch(kHealingVectors * waves_.axes * kMaxLanes);
    for (std::size_t row = 0; row < count; row += kTile) {
      tile.points = &points[row];
      for (std::size_t j = begin; j < end; ++j) {
        Phase* phases = &tile.phases[j * kTile];
        std::uint32_t* leads = &angles[j * kTile];
        simd_.lattice_phases(steps_[j].step, tile.points, phases, leads);
        for (std::size_t i = 0; i < kTile && has_added; ++i) {
          phases[i] = phase(tile.points[i], j);
          leads[i] = leading(phases[i]);
        }
      }
      if (n_ != prime_) {
        simd_.heal_tile(healing, angles.data() + begin * kTile, tile.moves.data() + begin * kTile,
                        scratch.data());
      }
      use(first + row, tile);
    }
  }

  // On each axis that the waves join, finds the half cell that each point moved to, and its rank.
  void rank_axes(const Job& job) {
    ranked_ = waves_.axes;
    ranks_.resize(ranked_ * padded_n());
    const std::size_t run = kTile * (1 + kRankedInATask / ranked_);
    const auto half_cells = static_cast<Index>(2 * n_);
    const float cell = (n_ > prime_ ? 0x1p32F : -0x1p32F) / static_cast<float>(n_);
    job.portion(0.5).parallel((n_ + run - 1) / run, [&](std::size_t r, Job part) {
      for_each_tile(
          r * run, std::min(run, n_ - r * run), 0, ranked_, [&](std::size_t row, const Tile& tile) {
            for (std::size_t j = 0; j < ranked_; ++j) {
              Index* cells = &ranks_[j * padded_n() + row];
              for (std::size_t i = 0; i < kTile; ++i) {
                const auto move = static_cast<std::int64_t>(cell * tile.moves[j * kTile + i]);
                const std::uint32_t healed =
                    leading(tile.phases[j * kTile + i]) + static_cast<std::uint32_t>(move);
                cells[i] = static_cast<Index>(std::uint64_t{healed} * half_cells >> 32);
              }
            }
          });
      part.done();
    });
    const std::size_t tasks = n_ > run ? ranked_ : 1;
    job.portion(0.5).parallel(tasks, [&](std::size_t first, const Job& part) {
      for (std::size_t j = first; j < ranked_; j += tasks) rank({&ranks_[j * padded_n()], n_});
      part.done();
    });
  }

  // A counting sort. The rows are in random order, so ties go at random.
  static void rank(std::span<Index> half_cells) {
    std::vector<Index> before(2 * half_cells.size());
    for (const Index cell : half_cells) ++before[cell];
    std::exclusive_scan(before.begin(), before.end(), before.begin(), Index{0});
    for (Index& cell : half_cells) cell = before[cell]++;
  }

  const Kernels& simd_ = select_kernels();
  std::size_t n_, d_, prime_;
  std::vector<Index> axes_;
  HealedWaves waves_;
  RandomOrder order_;  // of the rows. Those past n are dropped, and points past prime_ added
  std::vector<LatticeAxis> steps_;
  std::vector<Phase> added_;
  std::vector<Defect> defects_;
  std::size_t ranked_ = 0;    // the first axes, on which a point goes to the cell of its rank
  std::vector<Index> ranks_;  // [axis][row]
};

}  // namespace

Report random_lattice_sets(const Request& request, const Options& options) {
  const std::vector<double> importance = axis_importance(request.d(), options.dimension_weights);
  require_memory(product(request.n, 8) * request.in_flight(options), "the lattice search");
  const std::vector<std::size_t> sizes = lattice_sizes(request.n, important_axes(importance));
  return request.fill_sets(options, [&](Stream rng, const Job& job, const Output& out) {
    job.parallel(sizes.size(), [&](std::size_t i, const Job& part) {
      RandomLattice(sizes[i], importance, rng.child(i), part.portion(0.5))
          .write(out.from_row(i * sizes[0]), part.portion(0.5));
    });
  });
}

}  // namespace subgqmc
