#include "data/strata.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <unordered_map>

#include "walk/rounding.hpp"

namespace subgqmc {
namespace {

// Cox's controlled rounding of the table [stratum][part] of counts[stratum] sizes[part] / total.
// The entries that are not yet whole are the edges of a graph on strata and parts. The margins are
// whole, so no vertex has exactly one such edge, and a path always goes on to close a cycle. Adding
// and subtracting alternately around it keeps the margins, and makes one more entry whole.
class Rounder {
 public:
  Rounder(std::span<const std::size_t> counts, std::span<const std::size_t> sizes)
      : strata_(counts.size()),
        parts_(sizes.size()),
        unit_(std::accumulate(counts.begin(), counts.end(), std::uint64_t{0})),
        neighbours_(strata_ + parts_),
        depth_(strata_ + parts_) {
    for (std::size_t s = 0; s < strata_; ++s) {
      for (std::size_t p = 0; p < parts_; ++p) {
        entries_.push_back(std::uint64_t{counts[s]} * sizes[p]);
        neighbours_[s].push_back(static_cast<Index>(strata_ + p));
        neighbours_[strata_ + p].push_back(static_cast<Index>(s));
      }
    }
  }

  std::vector<Index> run(Stream& rng, const Job& job) {
    std::size_t steps = 0;
    for (std::size_t start = 0; start < strata_; ++start) {
      for (visit(start); !path_.empty();) {
        if (++steps % 4096 == 0) job.poll();
        const std::size_t next = onward();
        if (next == kNone) {
          retreat(path_.size() - 1);
        } else if (depth_[next] == 0) {
          visit(next);
        } else {
          cancel(std::span(path_).subspan(depth_[next] - 1), rng);
          retreat(depth_[next]);
        }
      }
    }
    std::vector<Index> table(entries_.size());
    std::ranges::transform(entries_, table.begin(),
                           [&](std::uint64_t x) { return static_cast<Index>(x / unit_); });
    return table;
  }

 private:
  static constexpr std::size_t kNone = ~std::size_t{0};

  std::uint64_t& entry(std::size_t a, std::size_t b) {
    return entries_[std::min(a, b) * parts_ + std::max(a, b) - strata_];
  }

  void visit(std::size_t vertex) {
    path_.push_back(vertex);
    depth_[vertex] = path_.size();
  }

  void retreat(std::size_t length) {
    for (; path_.size() > length; path_.pop_back()) depth_[path_.back()] = 0;
  }

  std::size_t onward() {
    const std::size_t came_from = path_.size() > 1 ? path_[path_.size() - 2] : kNone;
    std::vector<Index>& list = neighbours_[path_.back()];
    for (std::size_t i = list.size(); i-- > 0;) {
      if (entry(path_.back(), list[i]) % unit_ == 0) {
        list[i] = list.back();
        list.pop_back();
      } else if (list[i] != came_from) {
        return list[i];
      }
    }
    return kNone;
  }

  void cancel(std::span<const std::size_t> cycle, Stream& rng) {
    const auto edge = [&](std::size_t i) -> std::uint64_t& {
      return entry(cycle[i], cycle[(i + 1) % cycle.size()]);
    };
    std::uint64_t room[2] = {unit_, unit_};  // to raise the even edges, and the odd
    for (std::size_t i = 0; i < cycle.size(); ++i) {
      room[i % 2] = std::min(room[i % 2], unit_ - edge(i) % unit_);
      room[1 - i % 2] = std::min(room[1 - i % 2], edge(i) % unit_);
    }
    const std::size_t raised = rng.below(room[0] + room[1]) < room[1] ? 0 : 1;
    for (std::size_t i = 0; i < cycle.size(); ++i)
      edge(i) += i % 2 == raised ? room[raised] : 0 - room[raised];
  }

  std::size_t strata_, parts_;
  std::uint64_t unit_;
  std::vector<std::uint64_t> entries_;  // in units of 1 / unit_
  std::vector<std::vector<Index>> neighbours_;
  std::vector<std::size_t> depth_, path_;
};

}  // namespace

Labels::Labels(const std::int64_t* given, std::size_t rows, const Job& job) {
  std::unordered_map<std::int64_t, Index> numbers;
  for (std::size_t row = 0; given != nullptr && row < rows; ++row) {
    if (row % 65536 == 65535) job.poll();
    const auto [found, is_new] = numbers.try_emplace(given[row], static_cast<Index>(counts.size()));
    if (is_new) counts.push_back(0);
    ++counts[found->second];
    of_row.push_back(found->second);
  }
}

// Rounding settles each class's share. Within a class, the strata are dealt round its parts as
// cards are, each going on from where the last one stopped.
StratumCounts::StratumCounts(std::span<const std::size_t> counts,
                             std::span<const PartClass> classes, Stream rng, const Job& job)
    : entries_(counts.size()) {
  require_memory(product(counts.size(), classes.size() + 4, 32),
                 "splitting " + std::to_string(counts.size()) + " strata into parts of " +
                     std::to_string(classes.size()) + " sizes");
  std::vector<std::size_t> class_rows(classes.size());
  std::ranges::transform(classes, class_rows.begin(), &PartClass::rows);
  const std::vector<Index> shares = Rounder(counts, class_rows).run(rng, job);

  std::vector<std::size_t> dealt(classes.size());
  std::size_t steps = 0;
  for (const Index stratum : rng.permutation(counts.size())) {
    if (++steps % 4096 == 0) job.poll();
    std::vector<Entry>& entries = entries_[stratum];
    for (std::size_t c = 0; c < classes.size(); ++c) {
      const std::size_t share = shares[stratum * classes.size() + c];
      const std::size_t parts = classes[c].parts.size();
      for (std::size_t i = 0; i < std::min(share, parts); ++i) {
        const std::size_t rows = share / parts + (i < share % parts ? 1 : 0);
        entries.push_back({classes[c].parts[(dealt[c] + i) % parts], static_cast<Index>(rows)});
      }
      dealt[c] += share;
    }
    std::ranges::sort(entries, {}, &Entry::part);
    for (std::size_t i = 1; i < entries.size(); ++i) entries[i].rows += entries[i - 1].rows;
  }
}

Index StratumCounts::before(std::size_t stratum, std::size_t part) const {
  const std::vector<Entry>& entries = entries_[stratum];
  const auto end = std::ranges::lower_bound(entries, static_cast<Index>(part), {}, &Entry::part);
  return end == entries.begin() ? 0 : std::prev(end)->rows;
}

// A stratum whose sum has the fraction t goes up by 1 - t or down by t. A row can take at most
// min(p / t, (1 - p) / (1 - t)) of that change, and those limits always sum to at least 1.
void settle_strata(const Labels& strata, std::span<double> probabilities, Stream rng,
                   const Job& job) {
  const std::size_t count = strata.counts.size();
  // Sums are in fixed point, so that rounding cannot build up over many rows.
  constexpr double kOne = 0x1p63;
  std::vector<std::uint64_t> sums(count);
  for (std::size_t i = 0; i < probabilities.size(); ++i)
    sums[strata.of_row[i]] += static_cast<std::uint64_t>(probabilities[i] * kOne);
  const auto fraction = [&](std::size_t s) {
    return static_cast<double>(sums[s] << 1 >> 11) * 0x1p-53;
  };
  const auto limit = [&](std::size_t i) {
    const double t = fraction(strata.of_row[i]);
    return t == 0 ? 0 : std::min(probabilities[i] / t, (1 - probabilities[i]) / (1 - t));
  };
  std::vector<double> steps(count);
  for (std::size_t i = 0; i < probabilities.size(); ++i) steps[strata.of_row[i]] += limit(i);
  round_in_order(
      count, fraction,
      [&](std::size_t s, std::size_t up) {
        steps[s] = steps[s] > 0 ? (static_cast<double>(up) - fraction(s)) / steps[s] : 0;
      },
      rng, job);
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    probabilities[i] = std::clamp(probabilities[i] + steps[strata.of_row[i]] * limit(i), 0.0, 1.0);
  }
}

}  // namespace subgqmc
