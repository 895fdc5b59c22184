// The public face of a SplitPool.
#include <optional>
#include <string>

#include "cube/partition.hpp"

namespace subgqmc {

namespace {

Domain cube(std::size_t d) {
  Domain domain;
  domain.edit() = DomainMap::cube(d);
  return domain;
}

}  // namespace

struct Partition::State {
  State(std::size_t n, const Domain& given, std::uint64_t sets, const Options& options)
      : domain(given),
        plan(SplitPool::checked_plan(n, domain.d(), sets, sets, domain.map().weighted(options))) {}

  template <class Real>
  Report draw(std::uint64_t first, std::size_t count, Real* out, const Options* options) const {
    require(out != nullptr || count == 0, "out must not be null");
    require_between("first", first, 0, plan.sets());
    require_between("count", count, 0, plan.sets() - first);
    return Job::run(options != nullptr ? *options : defaults,
                    [&](Job job) { pool->draw(first, count, {domain.map(), out}, job); });
  }

  Domain domain;
  CubePlan plan;
  std::unique_ptr<SplitPool> pool;
  Options defaults;
};

Partition::Partition(std::size_t n, std::size_t d, std::uint64_t sets, const Options& options)
    : Partition(n, cube(d), sets, options) {}

Partition::Partition(std::size_t n, const Domain& domain, std::uint64_t sets,
                     const Options& options) {
  auto state = std::make_shared<State>(n, domain, sets, options);
  state->defaults.workers = options.workers;
  Job::run(options, [&](Job job) {
    state->pool = std::make_unique<SplitPool>(state->plan, Stream(options.seed), job);
  });
  state_ = std::move(state);
}

std::size_t Partition::n() const { return state_->plan.n(); }
std::size_t Partition::d() const { return state_->plan.importance().size(); }
std::size_t Partition::width() const { return state_->domain.width(); }
std::uint64_t Partition::sets() const { return state_->plan.sets(); }
std::uint64_t Partition::block() const { return state_->pool->block(); }
std::uint64_t Partition::phase() const { return state_->pool->phase(); }

Report Partition::draw(std::uint64_t first, std::size_t count, double* out,
                       const Options* options) const {
  return state_->draw(first, count, out, options);
}

Report Partition::draw(std::uint64_t first, std::size_t count, float* out,
                       const Options* options) const {
  return state_->draw(first, count, out, options);
}

Report transference_sets(std::size_t sets, std::size_t n, const Output& out,
                         const Options& options) {
  require(out.row(0) != nullptr, "out must not be null");
  const CubePlan plan = SplitPool::checked_plan(n, out.d(), sets, sets, options);
  return Job::run(options, [&](Job job) {
    SplitPool(plan, Stream(options.seed), job.portion(0)).draw(0, sets, out, job);
  });
}

Report transference(std::size_t n, std::size_t d, double* out, const Options& options) {
  return transference_sets(n, n, {DomainMap::cube(d), out}, options);
}

}  // namespace subgqmc
