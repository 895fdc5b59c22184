// The symbols that C++ programs linked against releases 0.2 and 0.3 ask for. Their Options has no
// room to grow, so each call that takes one copies it to today's, and passes it on. New options and
// new calls need nothing here.
//
// The old overloads must be members of Partition and Noise, and the public header must not offer
// them. So this file declares what it uses of that header, and is never compiled together with it.
#include <cstddef>
#include <memory>
#include <string_view>

#include "subgqmc/export.h"
#include "subgqmc/options.hpp"

namespace subgqmc {

using NewOptions = v2::Options;

// The linker knows this struct as subgqmc::Options, a name that is ambiguous from here on.
using OldOptions = struct Options {
  std::uint64_t seed;
  unsigned workers;
  std::function<bool(double)> progress;
  Method method;
  std::vector<double> dimension_weights;
  double threshold;
  unsigned depth;
  const std::int64_t* strata;
  const std::int64_t* groups;
  std::vector<double> column_weights;
  double randomness;
};

static_assert(sizeof(NewOptions) == sizeof(OldOptions) + 32 * sizeof(std::uint64_t),
              "Options must keep its size: a new option takes the place of one reserved word");

namespace {

NewOptions upgraded(const OldOptions& old) {
  return {.seed = old.seed,
          .workers = old.workers,
          .progress = old.progress,
          .method = old.method,
          .dimension_weights = old.dimension_weights,
          .threshold = old.threshold,
          .depth = old.depth,
          .strata = old.strata,
          .groups = old.groups,
          .column_weights = old.column_weights,
          .randomness = old.randomness};
}

}  // namespace

class Domain;
struct Table;

class SUBGQMC_API Partition {
 public:
  Partition(std::size_t, std::size_t, std::uint64_t, const NewOptions&);
  Partition(std::size_t, std::size_t, std::uint64_t, const OldOptions&);
  Partition(std::size_t, const Domain&, std::uint64_t, const NewOptions&);
  Partition(std::size_t, const Domain&, std::uint64_t, const OldOptions&);
  Report draw(std::uint64_t, std::size_t, double*, const NewOptions*) const;
  Report draw(std::uint64_t, std::size_t, double*, const OldOptions*) const;
  Report draw(std::uint64_t, std::size_t, float*, const NewOptions*) const;
  Report draw(std::uint64_t, std::size_t, float*, const OldOptions*) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

Partition::Partition(std::size_t n, std::size_t d, std::uint64_t sets, const OldOptions& options)
    : Partition(n, d, sets, upgraded(options)) {}

Partition::Partition(std::size_t n, const Domain& domain, std::uint64_t sets,
                     const OldOptions& options)
    : Partition(n, domain, sets, upgraded(options)) {}

Report Partition::draw(std::uint64_t first, std::size_t count, double* out,
                       const OldOptions* options) const {
  const NewOptions with = options != nullptr ? upgraded(*options) : NewOptions{};
  return draw(first, count, out, options != nullptr ? &with : nullptr);
}

Report Partition::draw(std::uint64_t first, std::size_t count, float* out,
                       const OldOptions* options) const {
  const NewOptions with = options != nullptr ? upgraded(*options) : NewOptions{};
  return draw(first, count, out, options != nullptr ? &with : nullptr);
}

class SUBGQMC_API Noise {
 public:
  Noise(const Domain&, const NewOptions&, bool);
  Noise(const Domain&, const OldOptions&, bool);
  ~Noise();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

Noise::Noise(const Domain& domain, const OldOptions& options, bool walk)
    : Noise(domain, upgraded(options), walk) {}

SUBGQMC_API Report transference(std::size_t, std::size_t, double*, const NewOptions&);
SUBGQMC_API Report transference(std::size_t n, std::size_t d, double* out,
                                const OldOptions& options) {
  return transference(n, d, out, upgraded(options));
}

SUBGQMC_API Report points(std::size_t, std::size_t, double*, std::string_view, const NewOptions&);
SUBGQMC_API Report points(std::size_t n, std::size_t d, double* out, std::string_view pool,
                          const OldOptions& options) {
  return points(n, d, out, pool, upgraded(options));
}

SUBGQMC_API Report points(std::size_t, const Domain&, double*, std::string_view, const NewOptions&);
SUBGQMC_API Report points(std::size_t n, const Domain& domain, double* out, std::string_view pool,
                          const OldOptions& options) {
  return points(n, domain, out, pool, upgraded(options));
}

SUBGQMC_API Report points(std::size_t, const Domain&, float*, std::string_view, const NewOptions&);
SUBGQMC_API Report points(std::size_t n, const Domain& domain, float* out, std::string_view pool,
                          const OldOptions& options) {
  return points(n, domain, out, pool, upgraded(options));
}

SUBGQMC_API Report sample(std::size_t, std::size_t, const double*, std::size_t, double*,
                          const NewOptions&);
SUBGQMC_API Report sample(std::size_t n, std::size_t d, const double* pool, std::size_t pool_size,
                          double* out, const OldOptions& options) {
  return sample(n, d, pool, pool_size, out, upgraded(options));
}

SUBGQMC_API Report split(const Table&, const std::vector<std::size_t>&, std::int64_t*,
                         const NewOptions&);
SUBGQMC_API Report split(const Table& data, const std::vector<std::size_t>& sizes,
                         std::int64_t* labels, const OldOptions& options) {
  return split(data, sizes, labels, upgraded(options));
}

SUBGQMC_API Report split(const Table&, std::size_t, std::int64_t*, const NewOptions&);
SUBGQMC_API Report split(const Table& data, std::size_t k, std::int64_t* labels,
                         const OldOptions& options) {
  return split(data, k, labels, upgraded(options));
}

SUBGQMC_API Report thin(const Table&, std::size_t, const double*, std::int64_t*, const NewOptions&);
SUBGQMC_API Report thin(const Table& data, std::size_t n, const double* weights, std::int64_t* rows,
                        const OldOptions& options) {
  return thin(data, n, weights, rows, upgraded(options));
}

}  // namespace subgqmc
