// The public face of this folder: checks, the stream, and the workspace that calls share.
#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "laws/output.hpp"
#include "population/dealer.hpp"
#include "population/resampling.hpp"

namespace subgqmc {
namespace {

// Each stretch of this many ranks is dealt on its own, by one thread, within its cache. Above that
// size a block's own error is too small to need a sign.
constexpr std::size_t kDealtTogether = std::size_t{1} << 13;

// A thread is worth starting for this many values, of the states and the noise together.
constexpr std::size_t kValuesAThread = std::size_t{1} << 17;

// Marks a checkpoint, and the version of its form.
constexpr std::uint64_t kCheckpointTag = 0x73712d6e6f697301;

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

}  // namespace

struct Noise::State {
  State(const Domain& given, const Options& with, bool walk)
      : domain(given),
        net(domain.d()),
        seed(with.seed),
        walks(walk),
        threads(resolve_workers(with.workers)),
        dealers(threads),
        blocks(threads) {
    options.workers = static_cast<unsigned>(threads);
    options.progress = with.progress;
  }

  // Runs body(rng, job) as the next call. One that fails leaves the stream where it was.
  template <class Body>
  Report next_call(const States& states, const Body& body) {
    if (states.count > most_particles) {
      const double each =
          kParticleBytes + product(sizeof(float), std::min(states.coordinates, kMostCurveAxes));
      require_memory(each * product(states.count - most_particles), "ordering the states");
      most_particles = states.count;
    }
    const double worth =
        1 + product(states.count, states.coordinates + domain.d()) / kValuesAThread;
    threads = static_cast<std::size_t>(std::min(worth, product(options.workers)));
    const auto call = [&](Job job) { body(Stream(seed).child(calls), job); };
    const Report report = Job::run(options, std::cref(call));
    ++calls;
    return report;
  }

  Report draw(const States& states, const double* weights, const Output& out) {
    check(states);
    require(out.row(0) != nullptr || states.count == 0, "out must not be null");
    const double unit = weights != nullptr ? largest_weight(weights, states.count) : 0;
    if (unit == 0) weights = nullptr;
    if (states.count == 0) return {};
    return next_call(states, [&](Stream rng, const Job& job) {
      order.find(states, weights, simd, threads, job.portion(0.4));
      net.randomise(states.count, rng.fork());
      positions.resize(states.count);
      const Deal deal{order, net, weights, unit, simd, walks};
      Stretches{states.count, kDealtTogether}.run(
          threads, job.portion(0.4),
          [&](std::size_t stretch, std::size_t begin, std::size_t end, std::size_t thread) {
            dealers[thread].deal(deal, begin, end, rng.child(stretch), job.portion(0),
                                 positions.data());
          });
      write(out, job.portion(0.2));
    });
  }

  void write(const Output& out, const Job& job) {
    const std::size_t rows = Block::usual_rows(domain.map());
    Stretches{positions.size(), rows}.run(
        threads, job,
        [&](std::size_t /*stretch*/, std::size_t begin, std::size_t end, std::size_t thread) {
          std::optional<Block>& kept = blocks[thread];
          Block& block = kept ? *kept : kept.emplace(domain.map(), rows, simd);
          net.write(std::span(positions).subspan(begin, end - begin), block.cube_rows());
          block.write_from_rows(end - begin, out.precision(), out.row(begin));
        });
  }

  void resample(const States& states, const double* weights, std::span<std::int64_t> kept) {
    check(states);
    require(weights != nullptr || states.count == 0, "weights must not be null");
    const double unit = largest_weight(weights, states.count);
    if (kept.empty()) return;
    require(unit > 0, "weights must have a positive entry");
    next_call(states, [&](Stream rng, const Job& job) {
      order.find(states, nullptr, simd, threads, job);
      shares.resize(states.count);
      resample_in_order(order, weights, unit, rng.uniform(), shares, kept);
    });
  }

  Domain domain;
  MirroredNet net;
  const Kernels& simd = select_kernels();
  std::uint64_t seed, calls = 0;  // all that the stream depends on
  bool walks;
  Options options;
  std::size_t threads;  // of the call under way
  std::size_t most_particles = 0;
  StateOrder order;
  std::vector<Dealer> dealers;
  std::vector<std::optional<Block>> blocks;
  std::vector<Index> positions;
  std::vector<double> shares;
};

Noise::Noise(const Domain& domain, const Options& options, bool walk) {
  require(domain.d() > 0, "domain must have at least one axis");
  state_ = std::make_unique<State>(domain, options, walk);
}

Noise::Noise(Noise&&) noexcept = default;
Noise& Noise::operator=(Noise&&) noexcept = default;
Noise::~Noise() = default;

std::size_t Noise::width() const { return state_->domain.width(); }

Report Noise::draw(const States& states, double* out, const double* weights) {
  return state_->draw(states, weights, {state_->domain.map(), out});
}

Report Noise::draw(const States& states, float* out, const double* weights) {
  return state_->draw(states, weights, {state_->domain.map(), out});
}

void Noise::resample(const States& states, const double* weights, std::size_t n,
                     std::int64_t* kept) {
  require_between("n", n, 0, kMaxRows);
  require(kept != nullptr || n == 0, "kept must not be null");
  state_->resample(states, weights, {kept, n});
}

Noise::Checkpoint Noise::save() const {
  return {kCheckpointTag, state_->domain.d(), state_->seed, state_->calls};
}

void Noise::restore(const Checkpoint& checkpoint) {
  const auto [tag, d, seed, calls] = checkpoint;
  require(tag == kCheckpointTag, "checkpoint must be one that a noise saved");
  require(d == state_->domain.d(), "checkpoint must be from a noise with as many axes as this one");
  state_->seed = seed;
  state_->calls = calls;
}

}  // namespace subgqmc
