#include "population/workspace.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "laws/normal.hpp"
#include "population/resampling.hpp"

namespace subgqmc {
namespace {

// Each stretch of this many ranks is dealt on its own, by one thread, within its cache. Above that
// size a block's own error is too small to need a sign.
constexpr std::size_t kDealtTogether = std::size_t{1} << 13;

// A thread is worth starting for this many values, of the states and the noise together.
constexpr std::size_t kValuesAThread = std::size_t{1} << 17;

constexpr std::size_t kMappedTogether = 2048;

// The workspace that a particle takes, beside its scores.
constexpr double kParticleBytes = 28;

void check(const States& states) {
  require_between("the number of states", states.count, 0, kMaxRows);
  require(states.data != nullptr || states.count == 0 || states.coordinates == 0,
          "states must not be null");
  require_between("the coordinates of a state", states.coordinates, 0, kMaxRows);
}

// Also checks them.
double largest_weight(const double* weights, std::size_t count) {
  double largest = 0;
  for (std::size_t i = 0; i < count; ++i) {
    if (!(weights[i] >= 0 && std::isfinite(weights[i]))) {
      throw std::invalid_argument("weights must be finite and >= 0, but entry " +
                                  std::to_string(i) + " is " +
                                  (weights[i] < 0 ? "negative" : "not finite"));
    }
    largest = std::max(largest, weights[i]);
  }
  return largest;
}

// Replaces each of the uniform values with its quantile.
void apply(BaseLaw law, const Kernels& simd, std::span<double> values) {
  if (law == BaseLaw::uniform) return;
  const auto map = [&](double* u, std::size_t count) {
    if (law == BaseLaw::exponential) return simd.exponential_quantiles(u, count);
    std::uint32_t missed[kMappedTogether];
    normal_table()->apply(simd, {}, "u", u, count, missed);
  };
  while (values.size() >= kMaxLanes) {
    const std::size_t count = std::min(kMappedTogether, values.size() / kMaxLanes * kMaxLanes);
    map(values.data(), count);
    values = values.subspan(count);
  }
  if (values.empty()) return;
  double padded[kMaxLanes];
  std::fill(std::ranges::copy(values, padded).out, std::end(padded), 0.5);
  map(padded, kMaxLanes);
  std::copy_n(padded, values.size(), values.begin());
}

}  // namespace

Workspace::Workspace(const Domain& domain, const Options& options, bool walks)
    : domain_(domain),
      walks_(walks),
      threads_(resolve_workers(options.workers)),
      dealers_(threads_),
      blocks_(threads_) {
  require(domain.d() > 0, "domain must have at least one axis");
  options_.workers = static_cast<unsigned>(threads_);
  options_.progress = options.progress;
}

template <class Body>
Report Workspace::call(double values, const Body& body) {
  threads_ = static_cast<std::size_t>(
      std::min(1 + values / kValuesAThread, static_cast<double>(options_.workers)));
  return Job::run(options_, std::cref(body));
}

void Workspace::make_room(const States& states) {
  check(states);
  if (states.count <= most_particles_) return;
  const double each =
      kParticleBytes + product(sizeof(float), std::min(states.coordinates, kMostCurveAxes));
  require_memory(each * static_cast<double>(states.count - most_particles_), "ordering the states");
  most_particles_ = states.count;
}

void Workspace::deal(std::uint64_t key, const States& states, const double* weights,
                     std::size_t axes, Index* positions) {
  make_room(states);
  if (states.count == 0) return;
  axes = std::clamp<std::size_t>(axes, 1, kMaxLanes);  // the walk sees no more
  call(product(states.count, states.coordinates + axes),
       [&](Job job) { deal(key, states, weights, axes, positions, job); });
}

void Workspace::deal(std::uint64_t key, const States& states, const double* weights,
                     std::size_t axes, Index* positions, const Job& job) {
  const double unit = weights != nullptr ? largest_weight(weights, states.count) : 0;
  if (unit == 0) weights = nullptr;
  order_.find(states, weights, simd_, threads_, job.portion(0.5));
  net_.randomise(key, states.count, 0, axes);
  const Deal deal{order_, net_, weights, unit, simd_, walks_};
  const Stream coins = Stream(key).fork();
  Stretches{states.count, kDealtTogether}.run(
      threads_, job.portion(0.5),
      [&](std::size_t stretch, std::size_t begin, std::size_t end, std::size_t thread) {
        dealers_[thread].deal(deal, begin, end, coins.child(stretch), job.portion(0), positions);
      });
}

void Workspace::write(std::uint64_t key, std::span<const Index> positions, const Output& out) {
  if (positions.empty()) return;
  net_.randomise(key, positions.size(), 0, domain_.d());
  call(product(positions.size(), domain_.d()), [&](Job job) { write(positions, out, job); });
}

void Workspace::write(std::span<const Index> positions, const Output& out, const Job& job) {
  const std::size_t rows = Block::usual_rows(domain_.map());
  Stretches{positions.size(), rows}.run(
      threads_, job,
      [&](std::size_t /*stretch*/, std::size_t begin, std::size_t end, std::size_t thread) {
        std::optional<Block>& kept = blocks_[thread];
        Block& block = kept ? *kept : kept.emplace(domain_.map(), rows, simd_);
        net_.write(positions.subspan(begin, end - begin), block.cube_rows());
        block.write_from_rows(end - begin, out.precision(), out.row(begin));
      });
}

void Workspace::write(std::uint64_t key, std::span<const Index> positions, std::size_t first_axis,
                      std::size_t width, BaseLaw law, double* out) {
  if (positions.empty() || width == 0) return;
  net_.randomise(key, positions.size(), first_axis, width);
  call(product(positions.size(), width), [&](Job job) {
    Stretches{positions.size(), rounded_up(1 + (kMappedTogether - 1) / width, kMaxLanes)}.run(
        threads_, job,
        [&](std::size_t /*stretch*/, std::size_t begin, std::size_t end, std::size_t /*thread*/) {
          net_.write(positions.subspan(begin, end - begin), out + begin * width);
          apply(law, simd_, {out + begin * width, out + end * width});
        });
  });
}

Report Workspace::draw(std::uint64_t key, const States& states, const double* weights,
                       const Output& out) {
  make_room(states);
  require(out.row(0) != nullptr || states.count == 0, "out must not be null");
  if (states.count == 0) return {};
  positions_.resize(states.count);
  return call(product(states.count, states.coordinates + domain_.d()), [&](Job job) {
    deal(key, states, weights, domain_.d(), positions_.data(), job.portion(0.8));
    write(positions_, out, job.portion(0.2));
  });
}

void Workspace::resample(std::uint64_t key, const States& states, const double* weights,
                         std::span<std::int64_t> kept) {
  make_room(states);
  require(weights != nullptr || states.count == 0, "weights must not be null");
  const double unit = largest_weight(weights, states.count);
  if (kept.empty()) return;
  require(unit > 0, "weights must have a positive entry");
  call(product(states.count, states.coordinates + 1), [&](Job job) {
    order_.find(states, nullptr, simd_, threads_, job);
    shares_.resize(states.count);
    resample_in_order(order_, weights, unit, Stream(key).uniform(), shares_, kept);
  });
}

}  // namespace subgqmc
