#include <algorithm>
#include <cstddef>
#include <cstdio>
#include <cstring>
#include <exception>
#include <memory>

#include "runtime/limits.hpp"
#include "subgqmc/subgqmc.h"
#include "subgqmc/subgqmc.hpp"

struct subgqmc_domain {
  subgqmc::Domain parts;
};

struct subgqmc_noise {
  subgqmc::Noise steps;
};

struct subgqmc_partition {
  subgqmc::Partition sets;
};

namespace subgqmc {

const char* version() { return SUBGQMC_VERSION; }

namespace {

// The smallest struct that any release has had.
constexpr std::size_t kFirstOptionsSize = offsetof(subgqmc_options, depth) + sizeof(std::int64_t);

// Fields that the caller does not know stay zero; fields that this library does not know must be.
subgqmc_options known_fields(const subgqmc_options* given) {
  subgqmc_options known = SUBGQMC_OPTIONS_INIT;
  if (given == nullptr) return known;
  require(given->size >= kFirstOptionsSize && given->size <= 4096,
          "options.size must be set: start from SUBGQMC_OPTIONS_INIT");
  const std::size_t shared = std::min(given->size, sizeof known);
  std::memcpy(&known, given, shared);
  const auto* bytes = reinterpret_cast<const unsigned char*>(given);
  require(std::all_of(bytes + shared, bytes + given->size, [](unsigned char b) { return b == 0; }),
          "options sets a field that this version of the library does not have");
  return known;
}

// How many weights a call reads. It leaves the other kind alone.
struct Widths {
  std::size_t axes = 0, columns = 0;
};

std::vector<double> copied(const double* weights, std::size_t count) {
  if (weights == nullptr || count > kMaxDimension) return {};
  return {weights, weights + count};
}

Options converted(const subgqmc_options& given, Widths widths) {
  require(given.workers >= 0, "options.workers must not be negative");
  require(given.depth >= 0 && given.depth <= 63, "options.depth must be between 0 and 63");
  Options options;
  options.seed = given.seed;
  options.workers = static_cast<unsigned>(given.workers);
  options.method = static_cast<Method>(given.method);
  options.threshold = given.threshold;
  options.depth = static_cast<unsigned>(given.depth);
  options.dimension_weights = copied(given.dimension_weights, widths.axes);
  options.strata = given.strata;
  options.groups = given.groups;
  options.column_weights = copied(given.column_weights, widths.columns);
  options.randomness = given.randomness;
  if (given.progress != nullptr) {
    options.progress = [given](double done) { return given.progress(done, given.user_data) == 0; };
  }
  return options;
}

template <class Call>
int guarded(const subgqmc_options* options, Widths widths, subgqmc_report* report,
            const Call& call) noexcept {
  const auto finish = [report](int status, const char* message, const Report& walked = {}) {
    if (report != nullptr) {
      *report = {walked.steps, walked.clipped, {}};
      static_cast<void>(std::snprintf(report->message, sizeof report->message, "%s", message));
    }
    return status;
  };
  try {
    return finish(SUBGQMC_OK, "", call(converted(known_fields(options), widths)));
  } catch (const std::invalid_argument& error) {
    return finish(SUBGQMC_INVALID_ARGUMENT, error.what());
  } catch (const std::bad_alloc& error) {
    return finish(SUBGQMC_OUT_OF_MEMORY, error.what());
  } catch (const Cancelled& error) {
    return finish(SUBGQMC_CANCELLED, error.what());
  } catch (const std::exception& error) {
    return finish(SUBGQMC_INTERNAL_ERROR, error.what());
  } catch (...) {
    return finish(SUBGQMC_INTERNAL_ERROR, "unknown exception");
  }
}

template <class Real>
int draw(const subgqmc_partition* partition, std::uint64_t first, std::size_t count, Real* out,
         const subgqmc_options* options, subgqmc_report* report) {
  return guarded(options, {}, report, [&](const Options& with) {
    require(partition != nullptr, "partition must not be null");
    return partition->sets.draw(first, count, out, options != nullptr ? &with : nullptr);
  });
}

template <class Add>
int add_part(subgqmc_domain** domain, subgqmc_report* report, const Add& add) {
  return guarded(nullptr, {}, report, [&](const Options& /*unused*/) {
    require(domain != nullptr, "domain must not be null");
    auto created = *domain == nullptr ? std::make_unique<subgqmc_domain>() : nullptr;
    add(created ? created->parts : (*domain)->parts);
    if (created) *domain = created.release();
    return Report{};
  });
}

const Domain& parts_of(const subgqmc_domain* domain) {
  require(domain != nullptr, "domain must not be null");
  return domain->parts;
}

template <class Real>
int points_in(std::size_t n, const subgqmc_domain* domain, const char* pool, Real* out,
              const subgqmc_options* options, subgqmc_report* report) {
  return guarded(options, {subgqmc_domain_axes(domain), 0}, report, [&](const Options& with) {
    return points(n, parts_of(domain), out, pool != nullptr ? pool : "", with);
  });
}

template <class Handle, class Use>
int with_noise(Handle* noise, subgqmc_report* report, const Use& use) {
  return guarded(nullptr, {}, report, [&](const Options& /*unused*/) {
    require(noise != nullptr, "noise must not be null");
    return use(noise->steps);
  });
}

// Sets *handle to make(options), or to null after a failure.
template <class Handle, class Make>
int create(Handle** handle, const char* rule, const subgqmc_options* options, Widths widths,
           subgqmc_report* report, const Make& make) {
  if (handle != nullptr) *handle = nullptr;
  return guarded(options, widths, report, [&](const Options& with) {
    require(handle != nullptr, rule);
    *handle = std::make_unique<Handle>(Handle{make(with)}).release();
    return Report{};
  });
}

}  // namespace
}  // namespace subgqmc

namespace sq = subgqmc;

int subgqmc_domain_add_uniform(subgqmc_domain** domain, size_t axes, double low, double high,
                               subgqmc_report* report) {
  return sq::add_part(domain, report,
                      [&](sq::Domain& parts) { parts.add_uniform(axes, low, high); });
}

int subgqmc_domain_add_normal(subgqmc_domain** domain, size_t axes, double mean, double deviation,
                              subgqmc_report* report) {
  return sq::add_part(domain, report,
                      [&](sq::Domain& parts) { parts.add_normal(axes, mean, deviation); });
}

int subgqmc_domain_add_quantiles(subgqmc_domain** domain, size_t axes, subgqmc_quantile lower,
                                 subgqmc_quantile upper, void* user_data, subgqmc_report* report) {
  const auto bound = [user_data](subgqmc_quantile function) -> sq::Domain::Quantile {
    if (function == nullptr) return {};
    return [function, user_data](double p) { return function(p, user_data); };
  };
  return sq::add_part(domain, report, [&](sq::Domain& parts) {
    parts.add_quantiles(axes, bound(lower), bound(upper));
  });
}

int subgqmc_domain_add_brownian(subgqmc_domain** domain, size_t count, const double* times,
                                double drift, double volatility, subgqmc_report* report) {
  return sq::add_part(domain, report, [&](sq::Domain& parts) {
    sq::require(times != nullptr, "times must not be null");
    sq::require_between("count", count, 1, sq::kMaxDimension);
    parts.add_brownian({times, times + count}, drift, volatility);
  });
}

size_t subgqmc_domain_width(const subgqmc_domain* domain) {
  return domain != nullptr ? domain->parts.width() : 0;
}

size_t subgqmc_domain_axes(const subgqmc_domain* domain) {
  return domain != nullptr ? domain->parts.d() : 0;
}

void subgqmc_domain_destroy(subgqmc_domain* domain) { delete domain; }

int subgqmc_transference(size_t n, size_t d, double* out, const subgqmc_options* options,
                         subgqmc_report* report) {
  return sq::guarded(options, {d, 0}, report,
                     [&](const sq::Options& with) { return sq::transference(n, d, out, with); });
}

int subgqmc_partition_create(size_t n, size_t d, uint64_t sets, subgqmc_partition** partition,
                             const subgqmc_options* options, subgqmc_report* report) {
  return sq::create(partition, "partition must not be null", options, {d, 0}, report,
                    [&](const sq::Options& with) { return sq::Partition(n, d, sets, with); });
}

int subgqmc_partition_create_in(size_t n, const subgqmc_domain* domain, uint64_t sets,
                                subgqmc_partition** partition, const subgqmc_options* options,
                                subgqmc_report* report) {
  return sq::create(
      partition, "partition must not be null", options, {subgqmc_domain_axes(domain), 0}, report,
      [&](const sq::Options& with) { return sq::Partition(n, sq::parts_of(domain), sets, with); });
}

int subgqmc_partition_draw(const subgqmc_partition* partition, uint64_t first, size_t count,
                           double* out, const subgqmc_options* options, subgqmc_report* report) {
  return sq::draw(partition, first, count, out, options, report);
}

int subgqmc_partition_draw_float(const subgqmc_partition* partition, uint64_t first, size_t count,
                                 float* out, const subgqmc_options* options,
                                 subgqmc_report* report) {
  return sq::draw(partition, first, count, out, options, report);
}

size_t subgqmc_partition_block(const subgqmc_partition* partition) {
  return partition != nullptr ? partition->sets.block() : 0;
}

void subgqmc_partition_destroy(subgqmc_partition* partition) { delete partition; }

int subgqmc_points(size_t n, size_t d, const char* pool, double* out,
                   const subgqmc_options* options, subgqmc_report* report) {
  return sq::guarded(options, {d, 0}, report, [&](const sq::Options& with) {
    return sq::points(n, d, out, pool != nullptr ? pool : "", with);
  });
}

int subgqmc_points_in(size_t n, const subgqmc_domain* domain, const char* pool, double* out,
                      const subgqmc_options* options, subgqmc_report* report) {
  return sq::points_in(n, domain, pool, out, options, report);
}

int subgqmc_points_in_float(size_t n, const subgqmc_domain* domain, const char* pool, float* out,
                            const subgqmc_options* options, subgqmc_report* report) {
  return sq::points_in(n, domain, pool, out, options, report);
}

int subgqmc_sample(size_t n, size_t d, const double* pool, size_t pool_size, double* out,
                   const subgqmc_options* options, subgqmc_report* report) {
  return sq::guarded(options, {d, 0}, report, [&](const sq::Options& with) {
    return sq::sample(n, d, pool, pool_size, out, with);
  });
}

int subgqmc_noise_create(const subgqmc_domain* domain, subgqmc_noise** noise,
                         const subgqmc_options* options, subgqmc_report* report) {
  return sq::create(noise, "noise must not be null", options, {}, report,
                    [&](const sq::Options& with) { return sq::Noise(sq::parts_of(domain), with); });
}

int subgqmc_noise_draw(subgqmc_noise* noise, const double* states, size_t n, size_t s,
                       const double* weights, double* out, subgqmc_report* report) {
  return sq::with_noise(noise, report,
                        [&](sq::Noise& steps) { return steps.draw({states, n, s}, out, weights); });
}

int subgqmc_noise_draw_float(subgqmc_noise* noise, const float* states, size_t n, size_t s,
                             const double* weights, float* out, subgqmc_report* report) {
  return sq::with_noise(noise, report,
                        [&](sq::Noise& steps) { return steps.draw({states, n, s}, out, weights); });
}

int subgqmc_noise_resample(subgqmc_noise* noise, const double* states, size_t n, size_t s,
                           const double* weights, size_t count, int64_t* kept,
                           subgqmc_report* report) {
  return sq::with_noise(noise, report, [&](sq::Noise& steps) {
    steps.resample({states, n, s}, weights, count, kept);
    return sq::Report{};
  });
}

int subgqmc_noise_save(const subgqmc_noise* noise, uint64_t checkpoint[SUBGQMC_CHECKPOINT_WORDS],
                       subgqmc_report* report) {
  return sq::with_noise(noise, report, [&](const sq::Noise& steps) {
    sq::require(checkpoint != nullptr, "checkpoint must not be null");
    std::ranges::copy(steps.save(), checkpoint);
    return sq::Report{};
  });
}

int subgqmc_noise_restore(subgqmc_noise* noise, const uint64_t checkpoint[SUBGQMC_CHECKPOINT_WORDS],
                          subgqmc_report* report) {
  return sq::with_noise(noise, report, [&](sq::Noise& steps) {
    sq::require(checkpoint != nullptr, "checkpoint must not be null");
    sq::Noise::Checkpoint words{};
    std::copy_n(checkpoint, words.size(), words.begin());
    steps.restore(words);
    return sq::Report{};
  });
}

void subgqmc_noise_destroy(subgqmc_noise* noise) { delete noise; }

int subgqmc_quantiles_poisson(size_t count, const double* u, const double* lam, int64_t* out,
                              const subgqmc_options* options, subgqmc_report* report) {
  return sq::guarded(options, {}, report, [&](const sq::Options& with) {
    sq::quantiles::poisson(count, u, lam, out, with);
    return sq::Report{};
  });
}

int subgqmc_quantiles_binomial(size_t count, const double* u, const int64_t* n, const double* p,
                               int64_t* out, const subgqmc_options* options,
                               subgqmc_report* report) {
  return sq::guarded(options, {}, report, [&](const sq::Options& with) {
    sq::quantiles::binomial(count, u, n, p, out, with);
    return sq::Report{};
  });
}

int subgqmc_quantiles_gamma(size_t count, const double* u, const double* shape, double* out,
                            const subgqmc_options* options, subgqmc_report* report) {
  return sq::guarded(options, {}, report, [&](const sq::Options& with) {
    sq::quantiles::gamma(count, u, shape, out, with);
    return sq::Report{};
  });
}

int subgqmc_split(const double* data, size_t rows, size_t columns, size_t k, const size_t* sizes,
                  int64_t* labels, const subgqmc_options* options, subgqmc_report* report) {
  return sq::guarded(options, {0, columns}, report, [&](const sq::Options& with) {
    const sq::Table table = sq::Table::row_major(data, rows, columns);
    if (sizes == nullptr) return sq::split(table, k, labels, with);
    sq::require_between("k", k, 1, std::min(rows, sq::kMaxRows));
    return sq::split(table, std::vector<std::size_t>(sizes, sizes + k), labels, with);
  });
}

int subgqmc_thin(const double* data, size_t rows, size_t columns, size_t n, const double* weights,
                 int64_t* indices, const subgqmc_options* options, subgqmc_report* report) {
  return sq::guarded(options, {0, columns}, report, [&](const sq::Options& with) {
    return sq::thin(sq::Table::row_major(data, rows, columns), n, weights, indices, with);
  });
}

const char* subgqmc_status_message(int status) {
  switch (status) {
    case SUBGQMC_OK:
      return "success";
    case SUBGQMC_INVALID_ARGUMENT:
      return "invalid argument";
    case SUBGQMC_OUT_OF_MEMORY:
      return "out of memory";
    case SUBGQMC_CANCELLED:
      return "cancelled";
    case SUBGQMC_INTERNAL_ERROR:
      return "internal error";
    default:
      return "unknown status";
  }
}

const char* subgqmc_version() { return sq::version(); }
