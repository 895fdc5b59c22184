#include "population/dealer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>

#include "runtime/widths.hpp"

namespace subgqmc {
namespace {

// The walk's c, in units of each vector's squared norm.
constexpr double kPairThreshold = 0.05;
// A region has at least this many pairs. With fewer, a statistic can have over 2.5 times Monte
// Carlo's error, and the mean gains nothing.
constexpr std::size_t kRegionPairs = 64;
constexpr std::size_t kLongestLag = 4;  // see OuterProducts
// The most squared distance between a pair's states that the walk sees, over the mean one.
constexpr float kFarthestPair = 5;

// An outlier must not take the whole walk for itself.
constexpr float kLargestScore = 6;
// Below these, arithmetic would slow down on numbers too small to be normal.
constexpr float kLeastWeight = 1e-9F;
constexpr float kLeastSize = 1e-24F;

constexpr std::size_t kMostNoiseQuads = kMaxLanes / 4;
constexpr std::size_t kMostStateQuads = kMostCurveAxes / 4;

std::size_t quads_for(std::size_t values) { return (values + 3) / 4; }

// A state's features are its scores. With weights they are those times its weight, and the weight.
std::size_t feature_count(const Deal& deal) {
  return deal.order.score_count() + (deal.weights != nullptr ? 1 : 0);
}

class StateFeatures {
 public:
  explicit StateFeatures(const Deal& deal)
      : weights_(deal.weights), weight_unit_(deal.weight_unit) {
    const std::size_t count = deal.order.score_count();
    for (std::size_t j = 0; j < count; ++j) largest_[j / 4][j % 4] = kLargestScore;
    if (deal.weights != nullptr) is_weight_[count / 4][count % 4] = 1;
  }

  // Four of a particle's features, from four of its scores. Numbers past its last score count as 0.
  Quad operator()(Quad scores, Index particle, std::size_t q) const {
    const Quad most = largest_[q];
    const Quad least = -most;
    scores = scores < most ? scores : most;
    scores = scores > least ? scores : least;
    if (weights_ == nullptr) return scores;
    const auto weight = static_cast<float>(weights_[particle] / weight_unit_);
    return (scores + is_weight_[q]) * (weight > kLeastWeight ? weight : 0);
  }

 private:
  const double* weights_;
  double weight_unit_;
  std::array<Quad, kMostStateQuads> largest_{}, is_weight_{};
};

// To cancel one very long vector, a great many others would all take their signs from it, and a
// statistic that lines up with those signs would suffer. So the walk sees no more than part of it.
// Writes each row's squared norm to `sizes`.
template <class Width>
void shorten_outliers(Quad* rows, Width quads, std::span<float> sizes) {
  float sum = 0;
  for (std::size_t i = 0; i < sizes.size(); ++i)
    sum += sizes[i] = squared_norm(rows + i * quads, quads);
  const float most = kFarthestPair * sum / static_cast<float>(sizes.size());
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    if (sizes[i] <= most) continue;
    for (std::size_t q = 0; q < quads; ++q) rows[i * quads + q] *= std::sqrt(most / sizes[i]);
    sizes[i] = most;
  }
}

// Vectors are taken in classes whose squared norms differ about fourfold, by a float's exponent.
constexpr std::size_t kClasses = 128;
std::size_t class_of(const OuterProduct& v) {
  return std::bit_cast<std::uint32_t>(v.inverse_size) >> 24;
}

}  // namespace

void Dealer::deal(const Deal& deal, std::size_t begin, std::size_t end, Stream rng, const Job& job,
                  Index* positions) {
  const std::size_t size = end - begin;
  // With one coordinate, neighbours are so near that the walk has nothing to gain.
  const bool walks = deal.walks && feature_count(deal) > 1;
  blocks_.resize(size);
  crossed_.resize(size / 2);
  for (std::size_t leaves = std::bit_floor(size); leaves > 0; leaves /= 2) {
    // A node without a whole parent is the root of a subtree, and has the block of its own number.
    const std::size_t nodes = size / leaves;
    if (nodes % 2 == 1) blocks_[nodes - 1] = static_cast<Index>(nodes - 1);
    if (leaves == 1) break;
    if (walks && leaves == 2) {
      walk_pairs(deal, begin, nodes, rng, job);
    } else {
      toss_coins(nodes, rng);
    }
    descend(nodes);
  }
  for (std::size_t i = 0; i < size; ++i) {
    positions[deal.order.particle(begin + i)] = static_cast<Index>(begin) + blocks_[i];
  }
}

void Dealer::toss_coins(std::size_t nodes, Stream& rng) {
  std::uint8_t* crossed = crossed_.data();
  for (std::size_t first = 0; first < nodes; first += 64) {
    std::uint64_t coins = rng.bits();
    for (std::size_t node = first; node < std::min(nodes, first + 64); ++node, coins >>= 1)
      crossed[node] = coins & 1;
  }
}

void Dealer::walk_pairs(const Deal& deal, std::size_t begin, std::size_t pairs, Stream& rng,
                        const Job& job) {
  const Quad* states = describe_states(deal, begin, pairs);
  const Factors noise = describe_noise(deal, begin, pairs);
  const std::size_t regions = std::max<std::size_t>(1, pairs / kRegionPairs);
  list_longest_first(noise, pairs, regions);
  const std::size_t matrix = feature_count(deal) * noise.quads;
  w_.assign((2 + regions) * matrix, Quad{});
  signs_.resize(pairs);
  const std::size_t lag = std::min(std::bit_floor(regions), kLongestLag);
  with_width<2, 3, 4>(feature_count(deal), [&](auto height) {
    using Height = decltype(height);
    const auto run = [&]<std::size_t Quads> {
      const OuterProducts<Quads, Height> space(vectors_.data(), states, height, noise.rows,
                                               w_.data(), lag);
      Stream coins = rng.fork();
      walk(space, kPairThreshold, coins, signs_, matrix, job);
    };
    if (noise.quads == 1) run.template operator()<1>();
    if (noise.quads == 2) run.template operator()<2>();
    if (noise.quads == 4) run.template operator()<4>();
  });
  const int crossing = rng.coin() ? 1 : -1;
  std::uint8_t* crossed = crossed_.data();
  const Sign* signs = signs_.data();
  for (const OuterProduct& v : vectors_) crossed[v.a] = *signs++ == crossing ? 1 : 0;
}

const Quad* Dealer::describe_states(const Deal& deal, std::size_t begin, std::size_t pairs) {
  const StateFeatures features(deal);
  const std::size_t quads = quads_for(feature_count(deal));
  const Keyed* ranked = deal.order.ranked().data() + begin;
  states_.resize(2 * pairs * quads);
  Quad* rows = states_.data();
  with_width<1, 2>(quads, [&](auto width) {
    // The scores lie anywhere in memory. A loop that only fetches them has many on their way at
    // once.
    const float* scores = deal.order.scores(0);
    const std::size_t stride = deal.order.score_count();
    for (std::size_t i = 0; i < 2 * pairs; ++i)
      std::memcpy(rows + i * width, scores + ranked[i].item * stride, width * sizeof(Quad));
    for (std::size_t pair = 0; pair < pairs; ++pair) {
      for (std::size_t q = 0; q < width; ++q) {
        rows[pair * width + q] =
            features(rows[2 * pair * width + q], ranked[2 * pair].item, q) -
            features(rows[(2 * pair + 1) * width + q], ranked[2 * pair + 1].item, q);
      }
    }
    sizes_.resize(pairs);
    shorten_outliers(rows, width, sizes_);
  });
  return rows;
}

Factors Dealer::describe_noise(const Deal& deal, std::size_t begin, std::size_t pairs) {
  const std::size_t quads = std::min(std::bit_ceil(quads_for(deal.net.d())), kMostNoiseQuads);
  digits_.resize(rounded_up(4 * quads * pairs, kMaxLanes));
  noise_.resize(digits_.size() / 4);
  deal.net.leading_digits(begin, pairs, 4 * quads, digits_.data());
  deal.simd.normal_scores(digits_.data(), digits_.size(), reinterpret_cast<float*>(noise_.data()));
  return {noise_.data(), quads};
}

// The short vectors then have the last word, and cancel what the long ones left. Within a class the
// regions take turns, so that the processor can overlap their steps.
void Dealer::list_longest_first(Factors noise, std::size_t pairs, std::size_t regions) {
  unsorted_.resize(pairs);
  vectors_.resize(pairs);
  std::array<Index, kClasses> starts{};
  OuterProduct* next = unsorted_.data();
  const std::size_t each = pairs / regions;
  const std::size_t longer = pairs % regions;  // the first regions have a pair more
  with_width<1>(noise.quads, [&](auto quads) {
    for (std::size_t step = 0; step <= each; ++step) {
      for (Index region = 0; region < (step < each ? regions : longer); ++region) {
        const auto pair =
            static_cast<Index>(region * each + std::min<std::size_t>(region, longer) + step);
        const Index block = blocks_[pair];
        const float size = 2 * sizes_[pair] * squared_norm(noise.rows + block * quads, quads);
        *next = {pair, block, region, size > kLeastSize ? 1 / size : 0};
        ++starts[class_of(*next++)];
      }
    }
  });
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), Index{0});
  for (const OuterProduct& v : unsorted_) vectors_[starts[class_of(v)]++] = v;
}

// Last first, so that the children can take the parents' places.
void Dealer::descend(std::size_t nodes) {
  Index* blocks = blocks_.data();
  const std::uint8_t* crossed = crossed_.data();
  for (std::size_t node = nodes; node-- > 0;) {
    const Index left = 2 * blocks[node] + crossed[node];
    blocks[2 * node] = left;
    blocks[2 * node + 1] = left ^ 1;
  }
}

}  // namespace subgqmc
