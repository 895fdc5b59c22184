#include "quantiles/quantiles.hpp"

#include <algorithm>
#include <limits>
#include <sstream>
#include <string>

#include "laws/normal.hpp"
#include "quantiles/exact_counts.hpp"
#include "quantiles/exact_gamma.hpp"
#include "runtime/limits.hpp"
#include "runtime/stretches.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kRowsAThread = std::size_t{1} << 14;
constexpr std::size_t kRowsAPoll = 16 * kInvertedRows;
constexpr double kLargestRate = 9.2e18;  // its counts still fit in 63 bits
constexpr std::int64_t kLargestUrn = 1'000'000'000;

// Copies the rows from `first` to `end`, and fills up to `count` with the last.
template <class T>
void fill(double* to, std::size_t count, PerRow<T> from, std::size_t first, std::size_t end) {
  const std::size_t copied = from.step == 0 ? 0 : end - first;
  for (std::size_t i = 0; i < copied; ++i) to[i] = static_cast<double>(from.values[first + i]);
  std::fill(to + copied, to + count, static_cast<double>(from[end - 1]));
}

template <class Test>
bool holds_anywhere(std::size_t count, const Test& test) {
  double found = 0;  // in this form the compiler makes vectors of the loop
  for (std::size_t i = 0; i < count; ++i) found = test(i) ? 1 : found;
  return found != 0;
}

}  // namespace

template <class T, class Rule>
void Inversion::check(const char* name, const char* rule, PerRow<T> values,
                      const Rule& obeys) const {
  const std::size_t count = values.step == 0 ? 1 : count_;
  if (count == 0) return;
  if (values.values == nullptr)
    throw std::invalid_argument(std::string(name) + " must not be null");
  if (!holds_anywhere(count, [&](std::size_t i) { return !obeys(values.values[i]); })) return;
  const T* wrong = std::find_if_not(values.values, values.values + count, obeys);
  std::ostringstream message;
  message.precision(16);
  message << name << " must be " << rule << ", got " << *wrong;
  if (count > 1) message << " at entry " << wrong - values.values;
  throw std::invalid_argument(message.str());
}

Inversion::Inversion(std::size_t count, const double* u, const Options& options,
                     const Kernels& simd)
    : count_(count), u_(u), options_(options), simd_(simd) {
  check("u", "at least 0 and below 1", PerRow<double>{u},
        [](double x) { return (x >= 0) & (x < 1); });
}

template <class Invert>
void Inversion::for_each_block(const void* out, const Invert& invert) const {
  require(out != nullptr || count_ == 0, "out must not be null");
  const auto stretch = [&](const Job& job, std::size_t begin, std::size_t last) {
    InvertedRows rows;
    for (std::size_t first = begin; first < last; first += kInvertedRows) {
      const std::size_t end = std::min(last, first + kInvertedRows);
      rows.count = rounded_up(end - first, kTile);
      fill(rows.u, rows.count, PerRow<double>{u_}, first, end);
      std::fill_n(rows.results, rows.count, 0);
      invert(rows, first, end, job);
    }
  };
  const auto call = [&](Job job) {
    const std::size_t threads = std::clamp<std::size_t>(count_ / kRowsAThread, 1, job.workers());
    Stretches{count_, kRowsAPoll}.run(
        threads, job,
        [&](std::size_t /*stretch*/, std::size_t begin, std::size_t end, std::size_t /*thread*/) {
          stretch(job, begin, end);
        });
  };
  Job::run(options_, std::cref(call));
}

void Inversion::find_scores(InvertedRows& rows) const {
  std::uint32_t missed[kInvertedRows];
  for (std::size_t i = 0; i < rows.count; ++i) rows.scores[i] = std::max(rows.u[i], 0x1p-1074);
  normal_table()->apply(simd_, {}, "u", rows.scores, rows.count, missed);
}

void Inversion::poisson(PerRow<double> lam, std::int64_t* out) const {
  check("lam", "between 0 and 9.2e18", lam,
        [](double x) { return (x >= 0) & (x <= kLargestRate); });
  for_each_block(out, [&](InvertedRows& rows, std::size_t first, std::size_t end, const Job& job) {
    fill(rows.sizes, rows.count, lam, first, end);
    const auto is_large = [&](std::size_t i) { return rows.sizes[i] >= kLeastExpandedMean; };
    if (holds_anywhere(rows.count, is_large)) find_scores(rows);
    simd_.poisson_quantiles(rows);
    for (std::size_t i = 0; i < end - first; ++i) {
      auto count = static_cast<std::int64_t>(rows.results[i]);
      if (static_cast<double>(count) != rows.results[i] || rows.u[i] == 0) {
        job.poll();
        count = exact_poisson(rows.u[i], rows.sizes[i], count);
      }
      out[first + i] = count;
    }
  });
}

void Inversion::binomial(PerRow<std::int64_t> n, PerRow<double> p, std::int64_t* out) const {
  check("n", "at least 0", n, [](std::int64_t x) { return x >= 0; });
  check("p", "between 0 and 1", p, [](double x) { return (x >= 0) & (x <= 1); });
  for_each_block(out, [&](InvertedRows& rows, std::size_t first, std::size_t end, const Job& job) {
    fill(rows.sizes, rows.count, n, first, end);
    fill(rows.chances, rows.count, p, first, end);
    const auto is_large = [&](std::size_t i) {
      return rows.sizes[i] * std::min(rows.chances[i], 1 - rows.chances[i]) >= kLeastExpandedMean;
    };
    if (holds_anywhere(rows.count, is_large)) find_scores(rows);
    simd_.binomial_quantiles(rows);
    for (std::size_t i = 0; i < end - first; ++i) {
      const auto rarer = static_cast<std::int64_t>(rows.results[i]);
      const std::int64_t is_mirrored = rows.chances[i] > 0.5 ? 1 : 0;
      std::int64_t count = rarer + is_mirrored * (n[first + i] - rarer - rarer);
      if (static_cast<double>(rarer) != rows.results[i] || rows.u[i] == 0) {
        job.poll();
        count = exact_binomial(rows.u[i], n[first + i], rows.chances[i],
                               std::max<std::int64_t>(count, 0));
      }
      out[first + i] = count;
    }
  });
}

void Inversion::gamma(PerRow<double> shape, double* out) const {
  check("shape", "finite and at least 0", shape,
        [](double x) { return (x >= 0) & (x <= std::numeric_limits<double>::max()); });
  for_each_block(
      out, [&](InvertedRows& rows, std::size_t first, std::size_t end, const Job& /*job*/) {
        fill(rows.sizes, rows.count, shape, first, end);
        find_scores(rows);
        simd_.gamma_quantiles(rows);
        for (std::size_t i = 0; i < end - first; ++i) {
          const bool is_found = rows.results[i] >= 0 && rows.u[i] > 0;
          out[first + i] = is_found ? rows.results[i] : exact_gamma(rows.u[i], rows.sizes[i]);
        }
      });
}

void Inversion::hypergeometric(PerRow<std::int64_t> ngood, PerRow<std::int64_t> nbad,
                               PerRow<std::int64_t> nsample, std::int64_t* out) const {
  const auto fits = [](std::int64_t x) { return x >= 0 && x < kLargestUrn; };
  check("ngood", "at least 0 and below 1e9", ngood, fits);
  check("nbad", "at least 0 and below 1e9", nbad, fits);
  check("nsample", "at least 0", nsample, [](std::int64_t x) { return x >= 0; });
  for (std::size_t i = 0; i < count_; ++i)
    require(nsample[i] <= ngood[i] + nbad[i], "nsample must be at most ngood + nbad");
  for_each_block(out,
                 [&](InvertedRows& /*rows*/, std::size_t first, std::size_t end, const Job& job) {
                   job.poll();
                   for (std::size_t i = first; i < end; ++i)
                     out[i] = exact_hypergeometric(u_[i], ngood[i], nbad[i], nsample[i]);
                 });
}

void quantiles::poisson(std::size_t count, const double* u, const double* lam, std::int64_t* out,
                        const Options& options) {
  Inversion(count, u, options).poisson({lam}, out);
}

void quantiles::binomial(std::size_t count, const double* u, const std::int64_t* n, const double* p,
                         std::int64_t* out, const Options& options) {
  Inversion(count, u, options).binomial({n}, {p}, out);
}

void quantiles::gamma(std::size_t count, const double* u, const double* shape, double* out,
                      const Options& options) {
  Inversion(count, u, options).gamma({shape}, out);
}

}  // namespace subgqmc
