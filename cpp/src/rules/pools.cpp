#include "rules/pools.hpp"

#include <array>
#include <bit>
#include <string>

#include "cube/branch.hpp"
#include "cube/online.hpp"
#include "rules/directions.hpp"
#include "rules/lattice.hpp"
#include "rules/sobol.hpp"

namespace subgqmc {
namespace {

constexpr std::array<Pool, 7> kPools{{
    {"random-lattice", random_lattice_sets, ""},
    {"sobol", sobol_sets, "method threshold depth"},
    {"sequence", sequence_sets, "start candidates"},
    {"iid", iid_sets, "pool_size method threshold depth"},
    {"online", online_sets, "candidates"},
    {"lattice", lattice_sets, ""},
    {"given", given_sets, "points method threshold depth"},
}};

bool takes(const Pool& pool, std::string_view option) {
  return pool.takes.find(option) != std::string_view::npos;
}

Report one_set(std::size_t n, const Output& out, std::string_view pool, Options options) {
  if (pool.empty() || pool == "auto") {
    pool = automatic_pool(n, out.d());
    // Neither choice takes a step of the walk, so its options must not be refused.
    options.method = Method::automatic;
    options.threshold = options.depth = 0;
  }
  return sample_sets(pool, {1, n, out}, out.map().weighted(options));
}

}  // namespace

std::span<const Pool> pools() { return kPools; }

std::string_view automatic_pool(std::size_t n, std::size_t d) {
  return std::has_single_bit(n) && d <= kSobolAxes ? "sobol" : "random-lattice";
}

Report sample_sets(std::string_view name, const Request& request, const Options& options) {
  require(request.out.row(0) != nullptr, "out must not be null");
  require_between("n", request.n, 1, kMaxRows);
  require_between("d", request.d(), 1, kMaxDimension);
  std::string names;
  for (const Pool& pool : kPools) {
    if (takes(pool, "points") && request.points == nullptr) continue;
    if (pool.name == name) return pool.fill(request, options);
    names += std::string(names.empty() ? "" : ", ").append(pool.name);
  }
  throw std::invalid_argument("pool must be one of " + names + ", got '" +
                              std::string(name.substr(0, 100)) + "'");
}

Report sample(std::size_t n, std::size_t d, const double* pool, std::size_t pool_size, double* out,
              const Options& options) {
  const DomainMap cube = DomainMap::cube(d);
  return sample_sets(pool != nullptr ? "given" : "iid", {1, n, {cube, out}, pool_size, pool},
                     options);
}

Report points(std::size_t n, const Domain& domain, double* out, std::string_view pool,
              const Options& options) {
  return one_set(n, {domain.map(), out}, pool, options);
}

Report points(std::size_t n, const Domain& domain, float* out, std::string_view pool,
              const Options& options) {
  return one_set(n, {domain.map(), out}, pool, options);
}

Report points(std::size_t n, std::size_t d, double* out, std::string_view pool,
              const Options& options) {
  return one_set(n, {DomainMap::cube(d), out}, pool, options);
}

}  // namespace subgqmc
