/* The C interface of subgqmc. It needs C99.
 *
 * The caller owns every buffer, and points are rows of a row-major array. Each call returns a
 * status and, where `report` is not null, explains a failure there; the output is then unspecified.
 * No exception escapes, and calls share no state. `options` may be null, for the defaults. */
#ifndef SUBGQMC_H
#define SUBGQMC_H

#include <stddef.h>
#include <stdint.h>

#include "subgqmc/export.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
  SUBGQMC_OK = 0,
  SUBGQMC_INVALID_ARGUMENT = 1,
  SUBGQMC_OUT_OF_MEMORY = 2,
  SUBGQMC_CANCELLED = 3,
  SUBGQMC_INTERNAL_ERROR = 4
};

enum { SUBGQMC_AUTO = 0, SUBGQMC_PAPER = 1, SUBGQMC_BOXES = 2, SUBGQMC_SMOOTH = 3 };

/* Start from SUBGQMC_OPTIONS_INIT. Zero is the default of every field. New fields go at the end,
 * and `size` tells the library which ones the caller knows, so old programs run with new libraries.
 */
typedef struct subgqmc_options {
  size_t size;
  uint64_t seed;
  /* Runs on the calling thread about 20 times a second. A non-zero return cancels the call. */
  int (*progress)(double fraction, void* user_data);
  void* user_data;
  const double* dimension_weights; /* null, or the relative importance of each of the d axes */
  double threshold;                /* the walk's c, in units of a vector's squared norm */
  int32_t workers;                 /* 0: one for each core that the process may use */
  int32_t method;
  int64_t depth; /* the finest dyadic level */
  /* These concern split and thin. */
  const int64_t* strata;        /* null, or a label a row, whose counts are exact to within one */
  const int64_t* groups;        /* null, or a label a row; split keeps equal ones together */
  const double* column_weights; /* null, or the relative importance of each column */
  double randomness;            /* from 0, the best balance, to 1, a simple random choice */
} subgqmc_options;

#define SUBGQMC_OPTIONS_INIT \
  {sizeof(subgqmc_options), 0, NULL, NULL, NULL, 0, 0, SUBGQMC_AUTO, 0, NULL, NULL, NULL, 0}

typedef struct subgqmc_report {
  uint64_t steps;    /* of the walk */
  uint64_t clipped;  /* steps whose sign was forced */
  char message[496]; /* ends in a null character, and is empty on success */
} subgqmc_report;

/* Where points lie: independent parts side by side, each a map from some axes of the unit cube.
 * Start from a null pointer, which the first part replaces with a new domain. A failure leaves the
 * domain as it was. Whatever is made from a domain keeps its own copy. */
typedef struct subgqmc_domain subgqmc_domain;

/* Each of these three adds `axes` coordinates with one law. */
SUBGQMC_API int subgqmc_domain_add_uniform(subgqmc_domain** domain, size_t axes, double low,
                                           double high, subgqmc_report* report);
SUBGQMC_API int subgqmc_domain_add_normal(subgqmc_domain** domain, size_t axes, double mean,
                                          double deviation, subgqmc_report* report);

/* lower(p) is the point with probability p at or below it, and upper(p) the one with p above it.
 * Where upper is null, lower(1 - p) serves. Both are tabulated now, and kept with user_data: later
 * calls ask them for the few values that the table lacks, from any thread, but never two at once.
 */
typedef double (*subgqmc_quantile)(double p, void* user_data);
SUBGQMC_API int subgqmc_domain_add_quantiles(subgqmc_domain** domain, size_t axes,
                                             subgqmc_quantile lower, subgqmc_quantile upper,
                                             void* user_data, subgqmc_report* report);

/* A Brownian path from 0 at time 0, by a bridge: a coordinate for each of the increasing times. */
SUBGQMC_API int subgqmc_domain_add_brownian(subgqmc_domain** domain, size_t count,
                                            const double* times, double drift, double volatility,
                                            subgqmc_report* report);

/* The coordinates of a point, and the cube's axes, which dimension_weights refer to. 0 for null. */
SUBGQMC_API size_t subgqmc_domain_width(const subgqmc_domain* domain);
SUBGQMC_API size_t subgqmc_domain_axes(const subgqmc_domain* domain);

/* Takes null too. */
SUBGQMC_API void subgqmc_domain_destroy(subgqmc_domain* domain);

/* Splits n * n independent uniform points into n balanced sets. out holds n * n * d values. */
SUBGQMC_API int subgqmc_transference(size_t n, size_t d, double* out,
                                     const subgqmc_options* options, subgqmc_report* report);

/* The sets of one pool of sets * n independent uniform points, drawn on demand. Its memory does not
 * depend on `sets`. It never changes once made, so any threads may draw from it at once. */
typedef struct subgqmc_partition subgqmc_partition;

/* *partition is null after a failure. */
SUBGQMC_API int subgqmc_partition_create(size_t n, size_t d, uint64_t sets,
                                         subgqmc_partition** partition,
                                         const subgqmc_options* options, subgqmc_report* report);

SUBGQMC_API int subgqmc_partition_create_in(size_t n, const subgqmc_domain* domain, uint64_t sets,
                                            subgqmc_partition** partition,
                                            const subgqmc_options* options, subgqmc_report* report);

/* Write the sets from `first` on: count * n points. Of `options`, only workers and progress
 * count; where it is null, the workers are those that the partition was made with. */
SUBGQMC_API int subgqmc_partition_draw(const subgqmc_partition* partition, uint64_t first,
                                       size_t count, double* out, const subgqmc_options* options,
                                       subgqmc_report* report);
SUBGQMC_API int subgqmc_partition_draw_float(const subgqmc_partition* partition, uint64_t first,
                                             size_t count, float* out,
                                             const subgqmc_options* options,
                                             subgqmc_report* report);

/* Sets are made this many at a time, so asking for fewer saves little. 0 for a null partition. */
SUBGQMC_API size_t subgqmc_partition_block(const subgqmc_partition* partition);

/* Takes null too. No draw may be under way. */
SUBGQMC_API void subgqmc_partition_destroy(subgqmc_partition* partition);

/* One unbiased set of n points, from the pool "sobol", "random-lattice", "sequence", "lattice",
 * "online" or "iid". Null, "" and "auto" mean the first where n is a power of two, and otherwise
 * the second. out holds n * d values. */
SUBGQMC_API int subgqmc_points(size_t n, size_t d, const char* pool, double* out,
                               const subgqmc_options* options, subgqmc_report* report);

/* The same in a domain. out holds n times its width. */
SUBGQMC_API int subgqmc_points_in(size_t n, const subgqmc_domain* domain, const char* pool,
                                  double* out, const subgqmc_options* options,
                                  subgqmc_report* report);
SUBGQMC_API int subgqmc_points_in_float(size_t n, const subgqmc_domain* domain, const char* pool,
                                        float* out, const subgqmc_options* options,
                                        subgqmc_report* report);

/* One balanced set of n points, from pool_size points of the unit cube: the caller's, or where pool
 * is null, independent uniform ones (then 0 means n * n). out holds n * d values. */
SUBGQMC_API int subgqmc_sample(size_t n, size_t d, const double* pool, size_t pool_size,
                               double* out, const subgqmc_options* options, subgqmc_report* report);

/* The random steps of a population of particles, balanced over their states. Each particle's row
 * has exactly the domain's law, whatever came before, and the states only steer. The particles are
 * dependent, so their spread is no error bar: run several populations, each with its own seed.
 * A noise is for one thread at a time, and a call that fails leaves its stream where it was. */
typedef struct subgqmc_noise subgqmc_noise;

/* Of `options`, only seed, workers and progress count. *noise is null after a failure. */
SUBGQMC_API int subgqmc_noise_create(const subgqmc_domain* domain, subgqmc_noise** noise,
                                     const subgqmc_options* options, subgqmc_report* report);

/* states has n rows of s coordinates, and out receives n rows of the domain. weights is null, or
 * how much each particle counts. */
SUBGQMC_API int subgqmc_noise_draw(subgqmc_noise* noise, const double* states, size_t n, size_t s,
                                   const double* weights, double* out, subgqmc_report* report);
SUBGQMC_API int subgqmc_noise_draw_float(subgqmc_noise* noise, const float* states, size_t n,
                                         size_t s, const double* weights, float* out,
                                         subgqmc_report* report);

/* Writes `count` indices, from 0. Particle i is expected count * weights[i] / sum(weights) times.
 */
SUBGQMC_API int subgqmc_noise_resample(subgqmc_noise* noise, const double* states, size_t n,
                                       size_t s, const double* weights, size_t count, int64_t* kept,
                                       subgqmc_report* report);

/* A noise on the same domain goes on from a checkpoint with the same bits. */
enum { SUBGQMC_CHECKPOINT_WORDS = 4 };
SUBGQMC_API int subgqmc_noise_save(const subgqmc_noise* noise,
                                   uint64_t checkpoint[SUBGQMC_CHECKPOINT_WORDS],
                                   subgqmc_report* report);
SUBGQMC_API int subgqmc_noise_restore(subgqmc_noise* noise,
                                      const uint64_t checkpoint[SUBGQMC_CHECKPOINT_WORDS],
                                      subgqmc_report* report);

/* Takes null too. */
SUBGQMC_API void subgqmc_noise_destroy(subgqmc_noise* noise);

/* The quantiles of `count` probabilities u, in [0, 1), each under a law with its own parameters.
 * They turn a noise's uniforms into counts or waiting times. A count is the least one whose cdf
 * reaches u, and a gamma has a scale of 1. Of `options`, only workers and progress count. After a
 * bad argument, nothing has been written. */
SUBGQMC_API int subgqmc_quantiles_poisson(size_t count, const double* u, const double* lam,
                                          int64_t* out, const subgqmc_options* options,
                                          subgqmc_report* report);
SUBGQMC_API int subgqmc_quantiles_binomial(size_t count, const double* u, const int64_t* n,
                                           const double* p, int64_t* out,
                                           const subgqmc_options* options, subgqmc_report* report);
SUBGQMC_API int subgqmc_quantiles_gamma(size_t count, const double* u, const double* shape,
                                        double* out, const subgqmc_options* options,
                                        subgqmc_report* report);

/* Labels each row with one of k groups, from 0. Group g gets sizes[g] rows; where sizes is null,
 * the sizes differ by at most one. In data, NaN is a missing value and infinity an error. */
SUBGQMC_API int subgqmc_split(const double* data, size_t rows, size_t columns, size_t k,
                              const size_t* sizes, int64_t* labels, const subgqmc_options* options,
                              subgqmc_report* report);

/* Writes n row indices, from 0, in ascending order. Where weights is null they are distinct, and
 * each row is among them with probability n / rows. Otherwise row i is expected
 * n * weights[i] / sum(weights) times. */
SUBGQMC_API int subgqmc_thin(const double* data, size_t rows, size_t columns, size_t n,
                             const double* weights, int64_t* indices,
                             const subgqmc_options* options, subgqmc_report* report);

/* Both return static strings. */
SUBGQMC_API const char* subgqmc_status_message(int status);
SUBGQMC_API const char* subgqmc_version(void);

#ifdef __cplusplus
}
#endif

#endif
