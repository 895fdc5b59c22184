// The pool and the walk for one group in each lane. It equals walk/walk.hpp over boxes/hats.hpp.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

// Not a constant to the compiler, which would then compare and blend where one instruction does.
const volatile double kTop = 1 - 0x1p-53;

// Each lane runs Doty-Humphrey's SFC64, which needs no multiplication.
void draw_lanes(LaneStreams& streams, const double* boxes, std::size_t count, std::size_t d,
                double* exact, std::size_t stride, float* rounded) {
  const Doubles top = filled(kTop);
  Longs a[]{load<Longs>(streams.a), load<Longs>(streams.a + kDoubles)};
  Longs b[]{load<Longs>(streams.b), load<Longs>(streams.b + kDoubles)};
  Longs c[]{load<Longs>(streams.c), load<Longs>(streams.c + kDoubles)};
  Longs counter = Longs{} + streams.counter;
  Words origins = lane_numbers();
  for (std::size_t box = 0; box < count; ++box, exact += kLanes, rounded += kLanes) {
    for (std::size_t j = 0; j < d; ++j, boxes += 2, rounded += kLanes, counter += 1) {
      const Doubles start = filled(boxes[0]);
      const Doubles width = filled(boxes[1]);
      for (std::size_t half = 0; half < 2; ++half) {
        const Longs bits = a[half] + b[half] + counter;
        a[half] = b[half] ^ (b[half] >> 11);
        b[half] = c[half] + (c[half] << 3);
        c[half] = ((c[half] << 24) | (c[half] >> 40)) + bits;
        // u > 0, so only the top face needs guarding against rounding.
        const Doubles x = smaller(start + width * unit_intervals(bits), top);
        store(exact + j * stride + half * kDoubles, x);
        store(rounded + half * kDoubles, __builtin_convertvector(x, Narrowed));
      }
    }
    store(rounded, origins);
    origins += static_cast<std::uint32_t>(kLanes);
  }
  for (std::size_t half = 0; half < 2; ++half) {
    store(streams.a + half * kDoubles, a[half]);
    store(streams.b + half * kDoubles, b[half]);
    store(streams.c + half * kDoubles, c[half]);
  }
  streams.counter += count * d;
}

// A vector for each of K walks.
template <std::size_t K>
struct Abreast {
  Floats& operator[](std::size_t k) { return of[k]; }
  const Floats& operator[](std::size_t k) const { return of[k]; }

  Floats of[K];
};

// The entry that a feature's offset names.
template <class Entry>
Entry& entry_at(Entry* base, std::uint32_t offset) {
  return *reinterpret_cast<Entry*>(reinterpret_cast<char*>(base) +
                                   std::size_t{offset} * (sizeof(Entry) / kOffsetUnit));
}

// The vectors v of one step of K walks. The lines' entries are cheaper to find again than to keep.
template <std::size_t K>
class PairVectors {
 public:
  using Entry = Abreast<K>;

  PairVectors(const HatList& list, std::size_t d, float* scratch)
      : list_(list),
        firsts_(reinterpret_cast<Entry*>(scratch)),
        seconds_(firsts_ + d),
        gaps_(seconds_ + d),
        factors_(gaps_ + d),
        entries_(factors_ + 2 * (list.factors.end - list.factors.begin)) {}

  void set_axis(std::size_t k, std::size_t j, Floats first, Floats second) const {
    firsts_[j][k] = first;
    seconds_[j][k] = second;
    gaps_[j][k] = first - second;
  }

  // Finds v, and returns <w, v>.
  Entry overlap(Entry* w) const {
    Entry* next = factors_;
    for (const Factor* feature = list_.factors.begin; feature < list_.factors.end;
         ++feature, next += 2) {
      const Factor factor = *feature;
      for (std::size_t k = 0; k < K; ++k) {
        next[0][k] = factor.height - factor.slope * distance(factor, firsts_, k);
        next[1][k] = factor.height - factor.slope * distance(factor, seconds_, k);
      }
    }
    Entry sum{};
    for (const Line* line = list_.lines.begin; line < list_.lines.end; ++line) {
      for (std::size_t k = 0; k < K; ++k)
        sum[k] += entry_at(w, line->place)[k] * entry_of(*line, k);
    }
    for (const Hat* feature = list_.hats.begin; feature < list_.hats.end; ++feature, ++next) {
      const Hat hat = *feature;
      for (std::size_t k = 0; k < K; ++k) {
        const Floats entry = hat.slope * (distance(hat, seconds_, k) - distance(hat, firsts_, k));
        (*next)[k] = entry;
        sum[k] += entry_at(w, hat.place)[k] * entry;
      }
    }
    for (const HatProduct* product = list_.products.begin; product < list_.products.end;
         ++product, ++next) {
      const Entry* p = &entry_at(factors_, product->first);
      const Entry* q = &entry_at(factors_, product->second);
      const Entry& so_far = entry_at(w, product->place);
      for (std::size_t k = 0; k < K; ++k) {
        const Floats entry = p[0][k] * q[0][k] - p[1][k] * q[1][k];
        (*next)[k] = entry;
        sum[k] += so_far[k] * entry;
      }
    }
    return sum;
  }

  void add_to(Entry* w, const Entry sign) const {
    for (const Line* feature = list_.lines.begin; feature < list_.lines.end; ++feature) {
      const Line line = *feature;
      for (std::size_t k = 0; k < K; ++k) entry_at(w, line.place)[k] += sign[k] * entry_of(line, k);
    }
    const Entry* next = entries_;
    const auto add_kept = [&](auto features) {
      for (auto feature = features.begin; feature < features.end; ++feature, ++next) {
        Entry& so_far = entry_at(w, feature->place);
        for (std::size_t k = 0; k < K; ++k) so_far[k] += sign[k] * (*next)[k];
      }
    };
    add_kept(list_.hats);
    add_kept(list_.products);
  }

 private:
  template <class Feature>
  static Floats distance(const Feature& hat, Entry* points, std::size_t k) {
    return smaller(magnitude(hat.centre - entry_at(points, hat.axis)[k]), filled(hat.radius));
  }

  Floats entry_of(const Line& line, std::size_t k) const {
    return line.slope * entry_at(gaps_, line.axis)[k];
  }

  HatList list_;
  Entry *firsts_, *seconds_, *gaps_, *factors_, *entries_;
};

// Returns where the sign is +1.
Ints choose_signs(LaneWalk& walk, Floats overlap, float threshold) {
  const Words coins = load<Words>(walk.coins) * kCoinMultiplier + kCoinIncrement;
  store(walk.coins, coins);
  store(walk.clipped, load<Ints>(walk.clipped) - (magnitude(overlap) > threshold));
  return overlap < (threshold * 0x1p-31F) * __builtin_convertvector((Ints)coins, Floats);
}

void exchange_where(Ints chosen, float* first, float* second, std::size_t size) {
  for (std::size_t at = 0; at < size; at += kLanes) {
    const auto a = load<Words>(first + at);
    const auto b = load<Words>(second + at);
    store(first + at, chosen ? b : a);
    store(second + at, chosen ? a : b);
  }
}

// Its arguments are copies, which no store can alias.
template <std::size_t K>
void walk_abreast(const LaneWalks walks, const LaneRuns runs, float* scratch) {
  auto* w = reinterpret_cast<Abreast<K>*>(walks.w);
  const std::size_t point_size = runs.rows * kLanes;
  const std::size_t gap = runs.gap * point_size;
  std::size_t starts[K];
  for (std::size_t k = 0; k < K; ++k) starts[k] = walks.walks[k].first_slot * point_size;
  for (std::size_t r = 0; r < runs.count; ++r) {
    const PairVectors<K> v(runs.lists[r], runs.rows - 1, scratch);
    float* pair = runs.points + r * runs.slots * point_size;
    for (std::size_t t = 0; t < runs.pairs; ++t, pair += 2 * gap) {
      for (std::size_t j = 0; j + 1 < runs.rows; ++j) {
        for (std::size_t k = 0; k < K; ++k) {
          const float* first = pair + starts[k] + j * kLanes;
          v.set_axis(k, j, load<Floats>(first), load<Floats>(first + gap));
        }
      }
      const Abreast<K> overlap = v.overlap(w);
      Abreast<K> sign;
      for (std::size_t k = 0; k < K; ++k) {
        const Ints plus = choose_signs(walks.walks[k], overlap[k], walks.threshold);
        sign[k] = plus ? filled(1.0F) : filled(-1.0F);
        exchange_where(plus != load<Ints>(walks.walks[k].flipped), pair + starts[k],
                       pair + starts[k] + gap, point_size);
      }
      v.add_to(w, sign);
    }
  }
}

void walk_lanes(const LaneWalks& walks, const LaneRuns& runs, float* scratch) {
  if (walks.count == 1) return walk_abreast<1>(walks, runs, scratch);
  walk_abreast<kMostAbreast>(walks, runs, scratch);
}

}  // namespace
}  // namespace subgqmc
