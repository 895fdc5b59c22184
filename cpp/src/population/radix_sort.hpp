// A stable sort of items by short keys, in linear time, on several threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "runtime/limits.hpp"
#include "runtime/stretches.hpp"

namespace subgqmc {

struct Keyed {
  std::uint32_t key;
  Index item;
};

class RadixSort {
 public:
  // The keys have this many binary digits.
  void sort(std::span<Keyed> items, std::size_t digits, std::size_t threads, const Job& job) {
    const std::size_t passes = (digits + kMostDigits - 1) / kMostDigits;
    const std::size_t width = (digits + passes - 1) / passes;
    if (spare_.size() < items.size()) spare_.resize(items.size());
    if (passes == 2 && items.size() <= kStretch) return sort_in_two_passes(items, width);
    std::span<Keyed> from = items;
    std::span<Keyed> to = std::span(spare_).first(items.size());
    for (std::size_t pass = 0; pass < passes; ++pass) {
      distribute(from, to, pass * width, std::size_t{1} << width, threads, job.portion(0));
      std::swap(from, to);
    }
    if (passes % 2 == 1) std::ranges::copy(from, items.begin());
  }

 private:
  static constexpr std::size_t kMostDigits = 11;  // more buckets would not stay in the cache
  static constexpr std::size_t kStretch = std::size_t{1} << 17;

  // The usual case. One reading of the keys counts the buckets of both passes.
  void sort_in_two_passes(std::span<Keyed> items, std::size_t width) {
    const std::size_t buckets = std::size_t{1} << width;
    places_.assign(2 * buckets, 0);
    Index* low = places_.data();
    Index* high = low + buckets;
    for (const Keyed keyed : items) {
      ++low[keyed.key & (buckets - 1)];
      ++high[keyed.key >> width];
    }
    Index lows = 0;
    Index highs = 0;
    for (std::size_t bucket = 0; bucket < buckets; ++bucket) {
      lows += std::exchange(low[bucket], lows);
      highs += std::exchange(high[bucket], highs);
    }
    const std::span<Keyed> spare = std::span(spare_).first(items.size());
    for (const Keyed keyed : items) spare[low[keyed.key & (buckets - 1)]++] = keyed;
    for (const Keyed keyed : spare) items[high[keyed.key >> width]++] = keyed;
  }

  void distribute(std::span<const Keyed> from, std::span<Keyed> to, std::size_t shift,
                  std::size_t buckets, std::size_t threads, const Job& job) {
    const Stretches stretches{from.size(), kStretch};
    const auto for_each_item = [&](const auto& visit) {
      stretches.run(threads, job,
                    [&](std::size_t s, std::size_t begin, std::size_t end, std::size_t /*thread*/) {
                      Index* places = &places_[s * buckets];
                      const std::size_t by = shift;
                      const std::size_t mask = buckets - 1;
                      for (const Keyed keyed : from.subspan(begin, end - begin))
                        visit(keyed, places[keyed.key >> by & mask]);
                    });
    };
    places_.assign(stretches.count() * buckets, 0);
    for_each_item([](Keyed /*keyed*/, Index& count) { ++count; });
    if (places_.size() == buckets) {
      std::exclusive_scan(places_.begin(), places_.end(), places_.begin(), Index{0});
    } else {
      Index before = 0;
      for (std::size_t bucket = 0; bucket < buckets; ++bucket) {
        for (std::size_t at = bucket; at < places_.size(); at += buckets)
          before += std::exchange(places_[at], before);
      }
    }
    for_each_item([out = to.data()](Keyed keyed, Index& place) { out[place++] = keyed; });
  }

  std::vector<Keyed> spare_;
  std::vector<Index> places_;  // [stretch][bucket]
};

}  // namespace subgqmc
