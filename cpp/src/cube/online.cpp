#include "cube/online.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "boxes/dyadic_boxes.hpp"
#include "runtime/importance.hpp"

namespace subgqmc {
namespace {

constexpr std::size_t kMostGrids = 128;
constexpr std::size_t kUsualCandidates = 8;
constexpr std::size_t kMaxCandidates = 4096;

BoxFamily family_after(std::size_t points, std::span<const double> importance) {
  // Finer boxes than these add cache misses and little accuracy.
  const int bits = ceil_log2(points + 1);
  const int depth = std::clamp(bits, 1, bits / 2 + 5);
  BoxFamily family = BoxFamily::truncated(importance, static_cast<unsigned>(depth), kMostGrids);
  // No pairing looks after the large boxes here, so they weigh more.
  for (Grid& grid : family.grids) {
    grid.weight *= 64;
    for (unsigned bit = 0; bit < grid.bits; ++bit) grid.weight -= grid.weight / 5;
  }
  return family;
}

class Crowding {
 public:
  explicit Crowding(BoxFamily family)
      : family_(std::move(family)),
        counts_(family_, kMaxRows),
        digits_(family_.d),
        names_(family_.grids.size()) {}

  std::int64_t at(const double* point) {
    name_boxes(family_, point, {}, digits_, names_);
    std::int64_t sum = 0;
    for (std::size_t g = 1; g < names_.size(); ++g) {
      sum += std::int64_t{family_.grids[g].weight} * counts_.at(g, names_[g]);
    }
    return sum;
  }

  void add(const double* point) {
    name_boxes(family_, point, {}, digits_, names_);
    for (std::size_t g = 1; g < names_.size(); ++g) ++counts_.at(g, names_[g]);
  }

 private:
  BoxFamily family_;
  BoxCounts counts_;
  std::vector<std::uint64_t> digits_, names_;
};

void online_set(std::size_t n, std::span<const double> importance, std::size_t candidates,
                Stream rng, const Job& job, double* out) {
  const std::size_t d = importance.size();
  std::vector<double> candidate(d);
  // The boxes get finer each time the count doubles, whatever n is.
  for (std::size_t begin = 0, end = 2; begin < n; begin = end, end *= 2) {
    Crowding crowding(family_after(end - 1, importance));
    for (std::size_t t = 0; t < std::min(n, end); ++t) {
      double* point = out + t * d;
      std::int64_t least = std::numeric_limits<std::int64_t>::max();
      for (std::size_t c = 0; c < candidates && t >= begin; ++c) {
        for (double& x : candidate) x = rng.uniform();
        if (const std::int64_t score = crowding.at(candidate.data()); score < least) {
          least = score;
          std::copy(candidate.begin(), candidate.end(), point);
        }
      }
      crowding.add(point);
      job.portion(t >= begin ? 1 / static_cast<double>(n) : 0).done();
    }
  }
}

}  // namespace

Report online_sets(const Request& request, const Options& options) {
  const std::size_t candidates = request.candidates > 0 ? request.candidates : kUsualCandidates;
  require_between("candidates", candidates, 1, kMaxCandidates);
  const std::vector<double> importance = axis_importance(request.d(), options.dimension_weights);
  require_memory(request.in_flight(options) *
                     (BoxCounts::bytes(family_after(request.n, importance), kMaxRows) +
                      product(8, request.n, request.d())),
                 "the online sampler's boxes");
  return request.fill_sets(options, [&](Stream rng, const Job& job, const Output& out) {
    std::vector<double> points(request.n * request.d());
    online_set(request.n, importance, candidates, rng, job, points.data());
    out.write(points.data(), request.n, job.portion(0));
  });
}

}  // namespace subgqmc
