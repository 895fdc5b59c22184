#include "population/dealer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>

namespace subgqmc {
namespace {

// The walk's c, in units of each vector's squared norm.
constexpr double kPairThreshold = 0.05;
// A region has at least this many pairs. With fewer, a statistic can have over 2.5 times Monte
// Carlo's error, and the mean gains nothing.
constexpr std::size_t kRegionPairs = 64;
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
  explicit StateFeatures(const Deal& deal) : deal_(deal) {
    const std::size_t count = deal.order.score_count();
    for (std::size_t j = 0; j < count; ++j) is_score_[j / 4][j % 4] = 1;
    if (deal.weights != nullptr) is_weight_[count / 4][count % 4] = 1;
  }

  Quad operator()(Index particle, std::size_t q) const {
    Quad scores;
    std::memcpy(&scores, deal_.order.scores(particle) + 4 * q, sizeof scores);
    scores = scores < kLargestScore ? scores : kLargestScore;
    scores = (scores > -kLargestScore ? scores : -kLargestScore) * is_score_[q];
    if (deal_.weights == nullptr) return scores;
    const auto weight = static_cast<float>(deal_.weights[particle] / deal_.weight_unit);
    return (scores + is_weight_[q]) * (weight > kLeastWeight ? weight : 0);
  }

 private:
  const Deal& deal_;
  std::array<Quad, kMostStateQuads> is_score_{}, is_weight_{};
};

// To cancel one very long vector, a great many others would all take their signs from it, and a
// statistic that lines up with those signs would suffer. So the walk sees no more than part of it.
void shorten_outliers(std::span<Quad> rows, std::size_t quads) {
  const float sum = squared_norm(rows.data(), rows.size());
  const std::size_t pairs = rows.size() / quads;
  const float most = kFarthestPair * sum / static_cast<float>(pairs);
  for (Quad* row = rows.data(); row < rows.data() + rows.size(); row += quads) {
    const float size = squared_norm(row, quads);
    for (std::size_t q = 0; q < quads && size > most; ++q) row[q] *= std::sqrt(most / size);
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
  const Factors states = describe_states(deal, begin, pairs);
  const Factors noise = describe_noise(deal, begin, pairs);
  const std::size_t regions = std::max<std::size_t>(1, pairs / kRegionPairs);
  list_longest_first(states, noise, pairs, regions);
  const std::size_t matrix = 4 * states.quads * noise.quads;
  w_.assign((1 + regions) * matrix, Quad{});
  signs_.resize(pairs);
  const auto run = [&](auto space) { walk(space, kPairThreshold, rng, signs_, matrix, job); };
  if (noise.quads == 1) run(OuterProducts<1>(vectors_, states, noise.rows, w_.data()));
  if (noise.quads == 2) run(OuterProducts<2>(vectors_, states, noise.rows, w_.data()));
  if (noise.quads == 4) run(OuterProducts<4>(vectors_, states, noise.rows, w_.data()));
  const Sign crossing = rng.coin() ? 1 : -1;
  std::uint8_t* crossed = crossed_.data();
  for (std::size_t t = 0; t < pairs; ++t) crossed[vectors_[t].a] = signs_[t] == crossing ? 1 : 0;
}

Factors Dealer::describe_states(const Deal& deal, std::size_t begin, std::size_t pairs) {
  constexpr std::size_t kPairsAhead = 8;
  const StateFeatures features(deal);
  const std::size_t quads = quads_for(feature_count(deal));
  const auto particle = [&](std::size_t pair, std::size_t side) {
    return deal.order.particle(begin + 2 * pair + side);
  };
  states_.resize(pairs * quads);
  Quad* difference = states_.data();
  for (std::size_t pair = 0; pair < pairs; ++pair) {
    if (pair + kPairsAhead < pairs) {
      __builtin_prefetch(deal.order.scores(particle(pair + kPairsAhead, 0)));
      __builtin_prefetch(deal.order.scores(particle(pair + kPairsAhead, 1)));
    }
    for (std::size_t q = 0; q < quads; ++q)
      *difference++ = features(particle(pair, 0), q) - features(particle(pair, 1), q);
  }
  shorten_outliers(states_, quads);
  return {states_.data(), quads};
}

Factors Dealer::describe_noise(const Deal& deal, std::size_t begin, std::size_t pairs) {
  const std::size_t quads = std::min(std::bit_ceil(quads_for(deal.net.d())), kMostNoiseQuads);
  digits_.resize(rounded_up(4 * quads * pairs, kMaxLanes));
  noise_.resize(digits_.size() / 4);
  deal.net.leading_digits(begin, pairs, 4 * quads, digits_.data());
  deal.simd.normal_scores(digits_.data(), digits_.size(), reinterpret_cast<float*>(noise_.data()));
  return {noise_.data(), quads};
}

// The short vectors then have the last word, and cancel what the long ones left.
void Dealer::list_longest_first(Factors states, Factors noise, std::size_t pairs,
                                std::size_t regions) {
  unsorted_.resize(pairs);
  vectors_.resize(pairs);
  const std::size_t region_share = (regions << 16) / pairs;  // spares a division for each pair
  std::array<Index, kClasses> starts{};
  for (Index pair = 0; pair < pairs; ++pair) {
    const Index block = blocks_[pair];
    const float size = 2 * squared_norm(states.row(pair), states.quads) *
                       squared_norm(noise.row(block), noise.quads);
    unsorted_[pair] = {pair, block, static_cast<Index>(pair * region_share >> 16),
                       size > kLeastSize ? 1 / size : 0};
    ++starts[class_of(unsorted_[pair])];
  }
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
