#include "population/state_order.hpp"

#include <algorithm>
#include <cmath>

namespace subgqmc {
namespace {

constexpr std::size_t kMostScores = kMostCurveAxes - 1;  // the last axis is kept for a weight
constexpr std::size_t kStretch = std::size_t{1} << 14;

// A key has this many more digits than it takes to count the particles, so that few are equal.
constexpr std::size_t kSpareDigits = 8;
constexpr std::size_t kMostDigits = 30;

// A run of equal keys this long is a cluster too tight for its scale, and is ordered on its own.
constexpr std::size_t kCluster = 32;
constexpr int kMostDepth = 2;

// The values of some particles.
template <class Values>
struct Among {
  double operator[](std::size_t i) const { return values[items[i].item]; }

  Values values;
  const Keyed* items;
};

}  // namespace

void StateOrder::find(const States& states, const double* weights, const Kernels& simd,
                      std::size_t threads, const Job& job) {
  states_ = states;
  weights_ = weights;
  simd_ = &simd;
  threads_ = threads;
  ranked_.resize(states.count);
  for (Index i = 0; i < states.count; ++i) ranked_[i] = {0, i};
  states.is_float ? order<float>(ranked_, 0, job) : order<double>(ranked_, 0, job);
}

std::size_t StateOrder::curve_axes() const {
  return std::min(varying_.size(), kMostScores) + (weight_scale_ ? 1 : 0);
}

template <class Real>
void StateOrder::order(std::span<Keyed> items, int depth, const Job& job) {
  varying_.clear();
  for (std::size_t j = 0; j < states_.coordinates; ++j) {
    const Among<Coordinate<Real>> values{coordinate<Real>(j), items.data()};
    if (const auto scale = scale_of(values, items.size(), *simd_)) varying_.push_back({j, *scale});
  }
  weight_scale_.reset();
  if (weights_ != nullptr)
    weight_scale_ = scale_of(Among<const double*>{weights_, items.data()}, items.size(), *simd_);
  if (depth == 0) {
    score_count_ = std::min(varying_.size(), kMostScores);
    scores_.resize(items.size() * score_count_ + kMostCurveAxes);
  }
  if (curve_axes() == 0) return;

  const std::size_t digits =
      std::min(static_cast<std::size_t>(ceil_log2(items.size())) + kSpareDigits, kMostDigits);
  Stretches{items.size(), kStretch}.run(
      threads_, job,
      [&](std::size_t /*stretch*/, std::size_t begin, std::size_t end, std::size_t /*thread*/) {
        find_keys<Real>(items.subspan(begin, end - begin), digits, depth == 0);
      });
  sorter_.sort(items, digits, threads_, job);
  if (depth == kMostDepth) return;

  // Any long run holds two marks in a row, so most items need no look.
  constexpr std::size_t kMark = kCluster / 2;
  for (std::size_t mark = 0, done = 0; mark + kMark < items.size(); mark += kMark) {
    const std::uint32_t key = items[mark].key;
    if (items[mark + kMark].key != key) continue;
    std::size_t begin = mark;
    std::size_t end = mark + kMark;
    while (begin > done && items[begin - 1].key == key) --begin;
    while (end < items.size() && items[end].key == key) ++end;
    if (end - begin >= kCluster)
      order<Real>(items.subspan(begin, end - begin), depth + 1, job.portion(0));
    done = end;
    mark = end - kMark;
  }
}

template <class Real>
void StateOrder::find_keys(std::span<Keyed> items, std::size_t digits, bool keep_scores) {
  const std::size_t axes = curve_axes();
  const std::size_t count = std::min(varying_.size(), kMostScores);
  const std::size_t summed = (varying_.size() + kMostScores - 1) / kMostScores;  // in one score
  const float shrink = summed > 1 ? 1 / std::sqrt(static_cast<float>(summed)) : 1;
  const std::uint32_t last_key = (std::uint32_t{1} << digits) - 1;
  alignas(64) float scores[kMostCurveAxes][kTile];
  alignas(64) double values[kTile]{};
  alignas(64) std::uint32_t keys[kTile];
  for (std::size_t first = 0; first < items.size(); first += kTile) {
    const std::span<Keyed> tile = items.subspan(first, std::min(kTile, items.size() - first));
    for (std::size_t v = 0; v < varying_.size(); ++v) {
      const Coordinate<Real> source = coordinate<Real>(varying_[v].coordinate);
      for (std::size_t i = 0; i < tile.size(); ++i) values[i] = source[tile[i].item];
      simd_->add_scores(varying_[v].scale, values, shrink, v >= kMostScores,
                        scores[v % kMostScores]);
    }
    if (weight_scale_) {
      for (std::size_t i = 0; i < tile.size(); ++i) values[i] = weights_[tile[i].item];
      simd_->add_scores(*weight_scale_, values, 1, false, scores[count]);
    }
    simd_->hilbert_places(scores[0], axes, digits, keys);
    for (std::size_t i = 0; i < tile.size(); ++i) tile[i].key = keys[i];
    for (std::size_t i = 0; i < tile.size() && weight_scale_; ++i) {
      tile[i].key = values[i] == 0 ? last_key : std::min(keys[i], last_key - 1);
    }
    // At the first call the particles are still in their own order.
    for (std::size_t j = 0; j < count && keep_scores; ++j) {
      float* kept = &scores_[tile[0].item * count + j];
      for (std::size_t i = 0; i < tile.size(); ++i) kept[i * count] = scores[j][i];
    }
  }
}

}  // namespace subgqmc
