#include "boxes/hat_family.hpp"

#include <numeric>
#include <queue>

#include "walk/kd_order.hpp"

namespace subgqmc {
namespace {

// A hat's squared height falls by this with each level: between the 1/2 that suits a jump and the
// 1/8 that suits a smooth function.
constexpr double kDecay = 0.35;
// A product's squared height, as a share of its factors'; and the most that an axis's products
// weigh in all, beside its own hats.
constexpr double kInteraction = 0.05;
constexpr double kAllInteractions = 0.3;
// A hat that pokes into a cell by less than this share of either's width is left out there.
constexpr double kSliver = 0.15;
// A hat counts as straight across a cell if its corners are within this share of the cell's ends.
constexpr double kCornerSliver = 0.05;
// The finest hat holds about 2^kCoarser of a set's points. Finer ones add time and no accuracy.
constexpr int kCoarser = 2;
constexpr double kMostHatsInGrid = 65536;
constexpr Index kNoFactor = ~Index{0};

// The sides of a cell that holds one point of each set.
std::vector<double> cell_sides(std::size_t n, std::span<const double> importance) {
  std::vector<double> sides(importance.size(), 1.0);
  for (int cut = 0; cut < ceil_log2(n + 1) - 1; ++cut) {
    sides[axis_to_cut(importance, [&](std::size_t j) { return sides[j]; })] /= 2;
  }
  return sides;
}

struct Candidate {
  double weight;
  Index first, second;

  bool operator<(const Candidate& other) const {
    return std::tie(weight, other.first, other.second) < std::tie(other.weight, first, second);
  }
};

}  // namespace

HatFamily::HatFamily(std::size_t n, std::span<const double> importance, unsigned depth,
                     const HatEffort& effort)
    : d(importance.size()) {
  const auto finest = static_cast<Index>(
      depth > 0 ? static_cast<int>(depth) : std::clamp<int>(ceil_log2(n) - kCoarser, 1, kMaxDepth));
  const double interaction = std::min(
      kInteraction, kAllInteractions / std::accumulate(importance.begin(), importance.end(), 0.0));
  for (Index axis = 0; axis < d; ++axis) {
    double weight = importance[axis] * interaction;
    for (Index level = 0; level <= finest && weight > 1e-30; ++level) {
      levels.emplace_back(axis, level, static_cast<float>(std::sqrt(weight)));
      weight *= level == 0 ? 1 : kDecay;
    }
  }
  std::ranges::stable_sort(levels, std::greater(), &HatLevel::height);

  // Grids come off the queue heaviest first. Taking one offers the next in its row.
  const auto weight_of = [&](Index k) {
    return k == kAlone ? 1 : product(levels[k].height, levels[k].height);
  };
  std::priority_queue<Candidate> queue;
  const auto offer = [&](Index first, Index second) {
    if (first < levels.size()) queue.push({weight_of(first) * weight_of(second), first, second});
  };
  const std::vector<double> sides = cell_sides(n, importance);
  const auto size_of = [&](Index k) { return k == kAlone ? 1 : levels[k].size; };
  const auto met = [&](Index k) {
    return k == kAlone ? 1 : std::max(1.0, size_of(k) * sides[levels[k].axis]);
  };
  std::vector<double> visits{0};
  Index hats = 0;
  const double most = std::min(product(4, n), kMostHatsInGrid);
  for (offer(0, kAlone);
       !queue.empty() && visits.back() < effort.visits * static_cast<double>(d);) {
    const auto [weight, first, second] = queue.top();
    queue.pop();
    offer(first + 1, second);
    if (second == kAlone) offer(first + 1, first);
    if (second != kAlone && (levels[first].axis == levels[second].axis ||
                             product(size_of(first), size_of(second)) > most))
      continue;
    grids.push_back({first, second, hats});
    hats += size_of(first) * size_of(second);
    squared_norm += weight;
    visits.push_back(visits.back() + met(first) * met(second));
  }
  for (double budget = visits.back(); std::ssize(shares) < effort.halvings;
       budget *= effort.earlier) {
    const auto count =
        static_cast<std::size_t>(std::ranges::lower_bound(visits, budget) - visits.begin());
    shares.push_back({count, count < grids.size() ? grids[count].offset : hats});
  }
  levels.erase(levels.begin() + std::ranges::count(grids, kAlone, &Grid::second), levels.end());
}

CellHats::Met CellHats::add_level(const HatLevel& level, Index offset, double low, double high) {
  const double margin = kSliver * std::min(high - low, level.width());
  const Index first = level.position(low + margin);
  const Index last = level.position(high - margin);
  const Index axis = level.axis * kOffsetUnit;
  const double left = low + kCornerSliver * (high - low);
  const double right = high - kCornerSliver * (high - low);
  for (Index position = first; position <= last; ++position) {
    const float centre = level.centre(position);
    const Index place = (offset + position) * kOffsetUnit;
    if (centre - level.radius() <= left && right <= centre) {
      lines_.push_back({level.slope, axis, place});
    } else if (centre <= left && right <= centre + level.radius()) {
      lines_.push_back({-level.slope, axis, place});
    } else {
      hats_.push_back({centre, level.radius(), level.slope, axis, place});
    }
  }
  return {first, last - first + 1, kNoFactor};
}

CellHats::Met CellHats::as_factors(const HatLevel& level, Met& met) {
  if (met.factor != kNoFactor) return met;
  met.factor = static_cast<Index>(factors_.size() - starts_.back().factors);
  for (Index position = met.first; position < met.first + met.count; ++position) {
    factors_.push_back({level.centre(position), level.radius(), level.slope, level.height,
                        level.axis * kOffsetUnit});
  }
  return met;
}

void CellHats::clear() {
  lines_.clear();
  hats_.clear();
  factors_.clear();
  products_.clear();
  starts_.clear();
  ends_.clear();
}

void CellHats::add_cell(std::span<const double> low, std::span<const double> high) {
  const HatFamily& family = *family_;
  const std::size_t first_end = ends_.size();
  starts_.push_back(counts());
  ends_.resize(first_end + family.shares.size());
  const HatFamily::Grid* grid = family.grids.data();
  for (std::size_t halving = family.shares.size(); halving-- > 0;) {
    for (const auto* end = family.grids.data() + family.shares[halving].grids; grid < end; ++grid) {
      const HatLevel& level = family.levels[grid->first];
      if (grid->second == HatFamily::kAlone) {
        met_[grid->first] = add_level(level, grid->offset, low[level.axis], high[level.axis]);
        continue;
      }
      const HatLevel& other = family.levels[grid->second];
      const Met a = as_factors(level, met_[grid->first]);
      const Met b = as_factors(other, met_[grid->second]);
      for (Index i = 0; i < a.count; ++i) {
        for (Index j = 0; j < b.count; ++j) {
          const Index place = grid->offset + (a.first + i) * other.size + b.first + j;
          products_.push_back({2 * (a.factor + i) * kOffsetUnit, 2 * (b.factor + j) * kOffsetUnit,
                               place * kOffsetUnit});
        }
      }
    }
    ends_[first_end + halving] = counts();
  }
  longest_ = std::max(longest_, counts().total() - starts_.back().total());
}

}  // namespace subgqmc
