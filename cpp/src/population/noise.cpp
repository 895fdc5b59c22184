// The public face of this folder. A call that fails leaves the stream where it was.
#include "population/noise_stream.hpp"
#include "population/workspace.hpp"

namespace subgqmc {

struct Noise::State {
  template <class Real>
  Report draw(const States& states, Real* out, const double* weights) {
    const Report report = work.draw(stream.key(), states, weights, {work.domain().map(), out});
    ++stream.calls;
    return report;
  }

  Workspace work;
  NoiseStream stream;
};

Noise::Noise(const Domain& domain, const Options& options, bool walk)
    : state_(new State{{domain, options, walk}, {options.seed}}) {}

Noise::Noise(Noise&&) noexcept = default;
Noise& Noise::operator=(Noise&&) noexcept = default;
Noise::~Noise() = default;

std::size_t Noise::width() const { return state_->work.domain().width(); }

Report Noise::draw(const States& states, double* out, const double* weights) {
  return state_->draw(states, out, weights);
}

Report Noise::draw(const States& states, float* out, const double* weights) {
  return state_->draw(states, out, weights);
}

void Noise::resample(const States& states, const double* weights, std::size_t n,
                     std::int64_t* kept) {
  require_between("n", n, 0, kMaxRows);
  require(kept != nullptr || n == 0, "kept must not be null");
  state_->work.resample(state_->stream.key(), states, weights, {kept, n});
  ++state_->stream.calls;
}

Noise::Checkpoint Noise::save() const { return state_->stream.saved(state_->work.domain().d()); }

void Noise::restore(const Checkpoint& checkpoint) {
  state_->stream = NoiseStream::restored(checkpoint, state_->work.domain().d());
}

}  // namespace subgqmc
