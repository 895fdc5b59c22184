#include "laws/quantile_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace subgqmc {
namespace {

// The error allowed at a check, as a share of the least |x| in the piece plus the range of x there.
// Between the checks it can be several times larger, and 1e-10 is promised.
constexpr double kTolerance = 4e-12;
// A misfit below this that cutting does not halve is the function's own noise.
constexpr double kLargestNoise = 1e-6;
constexpr std::size_t kMostPieces = 4096;
constexpr std::size_t kCuts = 4;

// Where a piece is probed, from its low end to its high one: Chebyshev's eight nodes, and checks.
constexpr std::array<double, 11> kProbes{0,        0.009607, 0.084265, 0.222215, 0.402455, 0.5,
                                         0.597545, 0.777785, 0.915735, 0.990393, 1};
constexpr std::array<std::size_t, kCellTerms> kNodes{1, 2, 3, 4, 6, 7, 8, 9};
constexpr std::array<std::size_t, 3> kChecks{0, 5, 10};

using Probed = std::span<const double, kProbes.size()>;

// To a multiple of 2^-53, so that 1 - u is exact for a function that works with it.
double snapped(double u) { return u < 0.5 ? 1 - (1 - u) : u; }

// Newton's divided differences, multiplied out.
Polynomial interpolate(const Piece& piece, Probed u, Probed x) {
  Polynomial t{};
  Polynomial differences{};
  for (std::size_t k = 0; k < kCellTerms; ++k) {
    t[k] = piece.place_of(u[kNodes[k]]);
    differences[k] = x[kNodes[k]];
  }
  for (std::size_t order = 1; order < kCellTerms; ++order) {
    for (std::size_t k = kCellTerms - 1; k >= order; --k) {
      differences[k] = (differences[k] - differences[k - 1]) / (t[k] - t[k - order]);
    }
  }
  Polynomial terms{};
  for (std::size_t k = kCellTerms; k-- > 0;) {
    for (std::size_t power = kCellTerms - 1; power > 0; --power) {
      terms[power] = terms[power - 1] - t[k] * terms[power];
    }
    terms[0] = differences[k] - t[k] * terms[0];
  }
  return terms;
}

// A polynomial is kept between the least and the most of the probes, which would cut off a peak.
bool turns_back(Probed x, double allowed) {
  double rise = 0;
  double fall = 0;
  for (std::size_t k = 1; k < x.size(); ++k) {
    rise = std::max(rise, x[k] - x[k - 1]);
    fall = std::max(fall, x[k - 1] - x[k]);
  }
  return std::min(rise, fall) > allowed;
}

// Gives the piece a constant or a polynomial if one is good enough. Returns the relative error, or
// 0 where cutting the piece would gain nothing.
double fit(Piece& piece, Probed u, Probed x) {
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (!std::ranges::all_of(x, is_finite)) return std::ranges::any_of(x, is_finite) ? 1 : 0;
  const auto [least, most] = std::ranges::minmax(x);
  if (least == most) {
    piece.kind = Piece::Kind::constant;
    piece.terms[0] = least;
    return 0;
  }
  // Whole numbers must stay whole, however small their steps are.
  if (std::ranges::all_of(x, [](double value) { return value == std::floor(value); })) return 1;
  piece.terms = interpolate(piece, u, x);
  const double scale = std::min(std::abs(least), std::abs(most)) + (most - least) +
                       std::numeric_limits<double>::min() / kTolerance;
  double error = 0;
  for (const std::size_t k : kChecks) {
    error += std::abs(value_at(piece.terms, piece.place_of(u[k])) - x[k]) / scale / kChecks.size();
  }
  if (error <= kTolerance && std::isfinite(scale) && !turns_back(x, kTolerance * scale)) {
    piece.kind = Piece::Kind::polynomial;
  }
  return std::isfinite(error) ? error : 1;
}

struct Trial {
  Piece piece;
  double parent_error = 1;
  double error = 0;
};

std::vector<Trial> all_cells() {
  std::vector<Trial> cells;
  for (int octave = 0; octave < kCellOctaves; ++octave) {
    const double start = std::ldexp(0.25, -octave);
    const double width = std::ldexp(start, -kCellBits);
    for (int k = 0; k < 1 << kCellBits; ++k) {
      const double low = start + k * width;
      cells.push_back({{low, low + width}});
      cells.push_back({{1 - low - width, 1 - low}});
    }
  }
  return cells;
}

class Fitter {
 public:
  explicit Fitter(const QuantileFunction& function) : function_(function) {
    for (std::vector<Trial> trials = all_cells(); !trials.empty(); trials = cut_failures(trials)) {
      probe(trials);
    }
    pieces.push_back({0, kDeepestTail});
    pieces.push_back({1 - kDeepestTail, 1});
    std::ranges::sort(pieces, {}, &Piece::low);
  }

  std::vector<Piece> pieces;
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();

 private:
  void probe(std::vector<Trial>& trials) {
    std::ranges::sort(trials, {}, [](const Trial& trial) { return trial.piece.low; });
    std::vector<double> u;
    for (const Trial& trial : trials) {
      for (const double share : kProbes) {
        u.push_back(snapped(trial.piece.low + share * trial.piece.width()));
      }
    }
    std::vector<double> x = u;
    exact_quantiles(function_, x);
    for (const double value : x) {
      if (!std::isfinite(value)) continue;
      least = std::min(least, value);
      most = std::max(most, value);
    }
    probed_ += trials.size();
    for (std::size_t i = 0; i < trials.size(); ++i) {
      const std::size_t first = i * kProbes.size();
      trials[i].error = fit(trials[i].piece, Probed(&u[first], kProbes.size()),
                            Probed(&x[first], kProbes.size()));
    }
  }

  // Keeps the pieces that are settled, and returns the parts of the others, widest first.
  std::vector<Trial> cut_failures(std::vector<Trial> trials) {
    std::ranges::stable_sort(trials, std::greater(),
                             [](const Trial& trial) { return trial.piece.width(); });
    std::vector<Trial> parts;
    for (const auto& [piece, parent_error, error] : trials) {
      const bool is_noise = error == 0 || (error < kLargestNoise && error > parent_error / 2);
      if (piece.kind != Piece::Kind::exact || is_noise || piece.width() <= kDeepestTail ||
          probed_ + parts.size() >= kMostPieces) {
        pieces.push_back(piece);
        continue;
      }
      const double width = piece.width() / kCuts;
      for (std::size_t k = 0; k < kCuts; ++k) {
        const double low = piece.low + static_cast<double>(k) * width;
        parts.push_back({{low, low + width}, error});
      }
    }
    return parts;
  }

  const QuantileFunction& function_;
  std::size_t probed_ = 0;
};

}  // namespace

std::shared_ptr<const QuantileTable> fit_quantiles(const QuantileFunction& probe,
                                                   QuantileFunction exact) {
  const Fitter fitted(probe);
  return std::make_shared<const QuantileTable>(std::move(exact), fitted.pieces, fitted.least,
                                               fitted.most);
}

}  // namespace subgqmc
