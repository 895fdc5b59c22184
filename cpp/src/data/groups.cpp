#include "data/groups.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <string>
#include <utility>

namespace subgqmc {
namespace {

// A label's counts are seen through this many sums of random signs.
constexpr std::size_t kSigns = 6;
constexpr std::size_t kRounds = 64;

// The parts, as the trades see them.
class Ledger {
 public:
  Ledger(std::span<const std::size_t> rows, std::span<const std::int64_t> strata,
         std::span<const double> targets, std::span<std::int64_t> parts, Stream& rng)
      : rows_(rows),
        strata_(strata),
        parts_(parts),
        members_(targets.size()),
        excess_(targets.size()) {
    for (std::size_t p = 0; p < targets.size(); ++p) excess_[p] = -targets[p];
    for (const Index group : rng.permutation(rows.size()))
      enter(group, static_cast<std::size_t>(parts[group]));
  }

  double excess(std::size_t part) const { return excess_[part]; }

  // Offers each group of `over` the trade with `under` that most narrows the gap between them.
  void narrow(std::size_t over, std::size_t under, bool stratified, Stream& rng) {
    if (excess_[over] - excess_[under] <= 1) return;
    std::vector<Members::iterator> offered;
    std::map<std::int64_t, std::ptrdiff_t> surplus;
    for (auto at = members_[over].begin(); at != members_[over].end(); ++at) {
      offered.push_back(at);
      ++surplus[at->first.first];
    }
    for (const auto& member : members_[under]) --surplus[member.first.first];
    for (const Index i : rng.permutation(offered.size())) {
      const auto [stratum, size] = offered[i]->first;
      const double ideal = size - (excess_[over] - excess_[under]) / 2;  // the size to take back
      const bool may_move = members_[over].size() > 1 && (!stratified || surplus[stratum] > 0);
      double least = may_move ? std::min(std::abs(ideal), size - ideal) : size - ideal;
      auto partner = members_[under].end();
      auto above = members_[under].lower_bound({stratum, ideal});
      for (const auto at : {above, above == members_[under].begin() ? above : std::prev(above)}) {
        if (at == members_[under].end() || at->first.first != stratum ||
            std::abs(at->first.second - ideal) >= least)
          continue;
        least = std::abs(at->first.second - ideal);
        partner = at;
      }
      if (least >= size - ideal) continue;
      if (partner == members_[under].end()) {
        surplus[stratum] -= 2;
      } else {
        move(partner, under, over);
      }
      move(offered[i], over, under);
    }
  }

 private:
  using Members = std::multimap<std::pair<std::int64_t, double>, Index>;  // by stratum and size

  void enter(Index group, std::size_t part) {
    members_[part].insert({{strata_[group], static_cast<double>(rows_[group])}, group});
    excess_[part] += static_cast<double>(rows_[group]);
    parts_[group] = static_cast<std::int64_t>(part);
  }

  void move(Members::iterator member, std::size_t from, std::size_t to) {
    enter(member->second, to);
    excess_[from] -= member->first.second;
    members_[from].erase(member);
  }

  std::span<const std::size_t> rows_;
  std::span<const std::int64_t> strata_;
  std::span<std::int64_t> parts_;
  std::vector<Members> members_;
  std::vector<double> excess_;
};

// A row's share of its group's totals: each number and its square, then each label's signs.
void row_terms(const DataFeatures& features, Index row, std::span<float> point,
               std::span<double> terms) {
  const DataTerms& kinds = features.terms();
  features.load(row, point.data());
  auto term = terms.begin();
  for (std::size_t j = 0; j < kinds.numbers; ++j) {
    *term++ = point[2 * j];
    *term++ = product(point[2 * j], point[2 * j]);
  }
  for (std::size_t j = 2 * kinds.numbers; term != terms.end(); ++j) {
    const bool is_label = j + 1 < point.size();  // the stratum comes last
    const std::uint64_t bits =
        Stream(is_label ? std::bit_cast<std::uint32_t>(point[j]) : features.stratum(row)).bits();
    for (std::size_t k = 0; k < kSigns; ++k) *term++ = static_cast<double>(bits >> k & 1);
  }
}

}  // namespace

GroupTotals::GroupTotals(const DataFeatures& features, const Labels& groups, const Labels& strata,
                         const Job& job)
    : rarest_stratum(groups.counts.size(), -1) {
  const DataTerms& kinds = features.terms();
  for (std::size_t j = 0; j < kinds.numbers; ++j)
    importance.insert(importance.end(), {features.weight(j), features.weight(j) / 4});
  for (std::size_t j = kinds.numbers; j < features.axes(); ++j)
    importance.insert(importance.end(), kSigns, features.weight(j) / kSigns);
  importance.insert(importance.end(), kSigns, 2.0 / kSigns);
  const std::size_t width = importance.size();
  importance.push_back(1 + static_cast<double>(features.axes()) / 2);  // the group's size
  require(importance.size() <= kMaxDimension,
          "data must have fewer columns where there are groups");
  require_memory(product(groups.counts.size(), width + 1, 8),
                 "split with " + std::to_string(groups.counts.size()) + " groups");

  values.resize(groups.counts.size() * (width + 1));
  std::vector<float> point(features.features());
  std::vector<double> terms(width);
  std::vector<double> sums(width);
  for (Index row = 0; row < groups.of_row.size(); ++row) {
    if (row % (1 + 65536 / width) == 0) job.poll();
    row_terms(features, row, point, terms);
    const std::size_t group = groups.of_row[row];
    for (std::size_t j = 0; j < width; ++j) {
      values[group * (width + 1) + j] += terms[j];
      sums[j] += terms[j];
    }
    std::int64_t& rarest = rarest_stratum[group];
    const auto count = [&](std::size_t s) { return strata.counts.empty() ? 0 : strata.counts[s]; };
    if (rarest < 0 || count(features.stratum(row)) < count(static_cast<std::size_t>(rarest)))
      rarest = features.stratum(row);
  }
  for (std::size_t group = 0; group < groups.counts.size(); ++group) {
    double* totals = &values[group * (width + 1)];
    totals[width] = static_cast<double>(groups.counts[group]);
    for (std::size_t j = 0; j < width; ++j)
      totals[j] -= sums[j] / static_cast<double>(groups.of_row.size()) * totals[width];
  }
}

void even_out(std::span<const std::size_t> rows, std::span<const std::int64_t> strata,
              bool stratified, std::span<const double> targets, std::span<std::int64_t> parts,
              Stream rng, const Job& job) {
  Ledger ledger(rows, strata, targets, parts, rng);
  for (std::size_t round = 0; round < kRounds; ++round) {
    // The fullest part meets the emptiest. One that cannot change would hold up its partner, so
    // every other round pairs the parts at random.
    std::vector<Index> order = rng.permutation(targets.size());
    if (round % 2 == 0)
      std::ranges::stable_sort(order, {}, [&](Index p) { return ledger.excess(p); });
    for (std::size_t i = 0; i < order.size() / 2; ++i) {
      job.poll();
      Index under = order[i];
      Index over = order[order.size() - 1 - i];
      if (ledger.excess(over) < ledger.excess(under)) std::swap(under, over);
      ledger.narrow(over, under, stratified, rng);
    }
  }
}

}  // namespace subgqmc
