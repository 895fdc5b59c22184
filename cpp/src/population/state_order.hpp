// An order of the particles in which neighbours have like states: along Hilbert's curve through
// their scores. Each aligned stretch of a power of two of them is then a compact cell.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "population/radix_sort.hpp"
#include "population/scales.hpp"
#include "simd/kernels.hpp"

namespace subgqmc {

class StateOrder {
 public:
  // A weight, if there are any, is one more coordinate, and particles of weight 0 go last.
  void find(const States& states, const double* weights, const Kernels& simd, std::size_t threads,
            const Job& job);

  std::size_t size() const { return ranked_.size(); }
  std::span<const Keyed> ranked() const { return ranked_; }
  Index particle(std::size_t rank) const { return ranked_[rank].item; }

  // A particle has a score for each coordinate that varies. Where those are too many, each score is
  // the sum of several. kMostCurveAxes finite numbers may be read from any particle's first score
  // on.
  std::size_t score_count() const { return score_count_; }
  const float* scores(Index particle) const { return scores_.data() + particle * score_count_; }

 private:
  struct Varying {
    std::size_t coordinate;
    Scale scale;
  };

  // Orders `items`, which are particles, on scales of their own. The first call keeps the scores.
  template <class Real>
  void order(std::span<Keyed> items, int depth, const Job& job);

  template <class Real>
  void find_keys(std::span<Keyed> items, std::size_t digits, bool keep_scores);

  template <class Real>
  Coordinate<Real> coordinate(std::size_t j) const {
    return {static_cast<const std::byte*>(states_.data) +
                static_cast<std::ptrdiff_t>(j) * states_.coordinate_stride,
            states_.stride};
  }

  std::size_t curve_axes() const;

  // These four are those of the call under way.
  States states_;
  const double* weights_ = nullptr;
  const Kernels* simd_ = nullptr;
  std::size_t threads_ = 1;

  std::vector<Varying> varying_;
  std::optional<Scale> weight_scale_;
  std::size_t score_count_ = 0;
  std::vector<float> scores_;
  std::vector<Keyed> ranked_;
  RadixSort sorter_;
};

}  // namespace subgqmc
