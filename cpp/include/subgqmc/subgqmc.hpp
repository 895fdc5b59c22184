// The C++ interface of subgqmc. It needs C++17.
//
// The caller owns every buffer, and points are rows of a row-major array. A bad argument throws
// std::invalid_argument, a request too large for memory std::bad_alloc, and a cancelled call
// Cancelled; the output is then unspecified. Calls share no state, so any thread may make one.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <type_traits>
#include <vector>

#include "subgqmc/export.h"
#include "subgqmc/options.hpp"

namespace subgqmc {

class SUBGQMC_API Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled by the progress callback") {}
};

// A view of one column of the caller's data. NaN is a missing value; infinity is an error.
struct Column {
  enum class Type { f64, f32, i64, i32, i16, i8, u64, u32, u16, u8 };
  const void* data = nullptr;
  std::ptrdiff_t stride = sizeof(double);  // in bytes
  Type type = Type::f64;
  bool categorical = false;  // the values are labels: only equality counts
};

struct SUBGQMC_API Table {
  std::size_t rows = 0;
  std::vector<Column> columns;

  static Table row_major(const double* data, std::size_t rows, std::size_t columns);
};

class DomainMap;

// Where points lie: independent parts side by side, each a map from some axes of the unit cube. It
// starts empty. For example, Domain().add_normal(3).add_uniform(1) has points of four coordinates.
class SUBGQMC_API Domain {
 public:
  using Quantile = std::function<double(double)>;

  Domain();

  // Each of these three adds `axes` coordinates with one law.
  Domain& add_uniform(std::size_t axes, double low = 0, double high = 1);
  Domain& add_normal(std::size_t axes, double mean = 0, double deviation = 1);
  // lower(p) is the point with probability p at or below it, and upper(p) the one with p above it.
  // Without `upper`, lower(1 - p) serves. Both are tabulated now, and kept: later calls ask them
  // for the few values that the table lacks, from any thread, but never from two at once.
  Domain& add_quantiles(std::size_t axes, Quantile lower, Quantile upper = {});

  // A Brownian path from 0 at time 0, by a bridge: a coordinate for each of the increasing times.
  Domain& add_brownian(const std::vector<double>& times, double drift = 0, double volatility = 1);

  std::size_t d() const;      // the cube's axes, which dimension_weights refer to
  std::size_t width() const;  // the coordinates of a point

  // For the library's own use.
  const DomainMap& map() const { return *map_; }
  DomainMap& edit();

 private:
  std::shared_ptr<DomainMap> map_;  // copies share it until one of them changes
};

// Splits n * n independent uniform points into n balanced sets. out holds n * n * d values.
SUBGQMC_API Report transference(std::size_t n, std::size_t d, double* out,
                                const Options& options = {});

// The sets of one pool of sets * n independent uniform points, drawn on demand. Its memory does not
// depend on `sets`. Copies share one state that never changes, so any threads may draw at once.
class SUBGQMC_API Partition {
 public:
  Partition(std::size_t n, std::size_t d, std::uint64_t sets, const Options& options = {});
  Partition(std::size_t n, const Domain& domain, std::uint64_t sets, const Options& options = {});

  // Writes the sets from `first` on: count * n * width() values. Of `options`, only workers and
  // progress count; without them, it uses the constructor's workers.
  Report draw(std::uint64_t first, std::size_t count, double* out,
              const Options* options = nullptr) const;
  Report draw(std::uint64_t first, std::size_t count, float* out,
              const Options* options = nullptr) const;

  std::size_t n() const;
  std::size_t d() const;
  std::size_t width() const;
  std::uint64_t sets() const;

  // Sets are made block() at a time, so asking for fewer saves little. A range that starts at a
  // set i with (i + phase()) % block() == 0 wastes nothing.
  std::uint64_t block() const;
  std::uint64_t phase() const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

// One unbiased set of n points, from the pool "sobol", "random-lattice", "sequence", "lattice",
// "online" or "iid". "auto" and "" mean the first where n is a power of two, and otherwise the
// second. out holds n * d values.
SUBGQMC_API Report points(std::size_t n, std::size_t d, double* out, std::string_view pool = "auto",
                          const Options& options = {});

// The same in a domain. out holds n * domain.width() values.
SUBGQMC_API Report points(std::size_t n, const Domain& domain, double* out,
                          std::string_view pool = "auto", const Options& options = {});
SUBGQMC_API Report points(std::size_t n, const Domain& domain, float* out,
                          std::string_view pool = "auto", const Options& options = {});

// One balanced set of n points, from pool_size points of the unit cube: the caller's, or where
// pool is null, independent uniform ones (then 0 means n * n). out holds n * d values.
SUBGQMC_API Report sample(std::size_t n, std::size_t d, const double* pool, std::size_t pool_size,
                          double* out, const Options& options = {});

// A view of the states of `count` particles, with some coordinates each.
struct States {
  States() = default;

  // Rows of a row-major array. For another layout, set the strides afterwards.
  template <class Real>
  States(const Real* rows, std::size_t particles, std::size_t width)
      : data(rows),
        count(particles),
        coordinates(width),
        stride(static_cast<std::ptrdiff_t>(width * sizeof(Real))),
        coordinate_stride(sizeof(Real)),
        is_float(std::is_same_v<Real, float>) {
    static_assert(std::is_same_v<Real, float> || std::is_same_v<Real, double>);
  }

  const void* data = nullptr;
  std::size_t count = 0, coordinates = 0;
  std::ptrdiff_t stride = 0,
                 coordinate_stride = 0;  // in bytes: to the next particle, and within one
  bool is_float = false;
};

// The random steps of a population of particles, balanced over their states. Each particle's row
// has exactly the domain's law, whatever came before, and the states only steer. The particles are
// dependent, so their spread is no error bar: run several populations, each with its own seed.
//
// It is for one thread at a time. It keeps its workspace, so on one worker a steady loop allocates
// nothing. A call that fails leaves the stream where it was.
class SUBGQMC_API Noise {
 public:
  using Checkpoint = std::array<std::uint64_t, 4>;

  // Of `options`, only seed, workers and progress count. Without `walk`, coins take the place of
  // the Self-Balancing Walk, which is quicker and less accurate.
  explicit Noise(const Domain& domain, const Options& options = {}, bool walk = true);
  Noise(Noise&& other) noexcept;
  Noise& operator=(Noise&& other) noexcept;
  ~Noise();

  std::size_t width() const;

  // Writes width() values for each particle. `weights` is null, or how much each particle counts.
  Report draw(const States& states, double* out, const double* weights = nullptr);
  Report draw(const States& states, float* out, const double* weights = nullptr);

  // Writes n indices, from 0. Particle i is expected n * weights[i] / sum(weights) times.
  void resample(const States& states, const double* weights, std::size_t n, std::int64_t* kept);

  // A Noise on the same domain goes on from a checkpoint with the same bits.
  Checkpoint save() const;
  void restore(const Checkpoint& checkpoint);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

// The quantiles of `count` probabilities u, in [0, 1), each under a law with its own parameters.
// They turn a Noise's uniforms into counts or waiting times. Of `options`, only workers and
// progress count. After a bad argument, nothing has been written.
namespace quantiles {

// A count is the least one whose cdf reaches u.
SUBGQMC_API void poisson(std::size_t count, const double* u, const double* lam, std::int64_t* out,
                         const Options& options = {});
SUBGQMC_API void binomial(std::size_t count, const double* u, const std::int64_t* n,
                          const double* p, std::int64_t* out, const Options& options = {});

// With a scale of 1.
SUBGQMC_API void gamma(std::size_t count, const double* u, const double* shape, double* out,
                       const Options& options = {});

}  // namespace quantiles

// Labels each row with one of sizes.size() groups that look alike. Group g gets sizes[g] rows.
SUBGQMC_API Report split(const Table& data, const std::vector<std::size_t>& sizes,
                         std::int64_t* labels, const Options& options = {});

// The same, for k groups whose sizes differ by at most one.
SUBGQMC_API Report split(const Table& data, std::size_t k, std::int64_t* labels,
                         const Options& options = {});

// Writes n row indices in ascending order. Where weights is null they are distinct, and each row is
// among them with probability n / rows. Otherwise row i is expected n * weights[i] / sum times.
SUBGQMC_API Report thin(const Table& data, std::size_t n, const double* weights, std::int64_t* rows,
                        const Options& options = {});

SUBGQMC_API const char* version();

// "avx512", "avx2" or "portable": the best on this processor, unless SUBGQMC_SIMD names another.
SUBGQMC_API const char* instruction_set();

}  // namespace subgqmc
