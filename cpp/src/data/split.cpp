// split: the whole splitter, on the caller's rows.
#include <algorithm>
#include <functional>
#include <numeric>
#include <string>

#include "data/balancing.hpp"
#include "data/groups.hpp"
#include "data/table.hpp"
#include "walk/splitter.hpp"

namespace subgqmc {
namespace {

constexpr double kSplitBudget = 0x1p30;

// The parts asked for. Where they are `equal`, it does not matter which have one more.
struct Parts {
  std::vector<std::size_t> sizes;
  bool equal;

  static Parts equal_parts(std::size_t rows, std::size_t k) {
    Parts parts{std::vector<std::size_t>(k, rows / k), true};
    std::fill_n(parts.sizes.begin(), rows % k, rows / k + 1);
    return parts;
  }
};

// Equal parts are one class, so that no two differ by more than one in any stratum. Otherwise each
// size is a class. `parts` has its sizes in rising order.
std::vector<PartClass> classes_of(const Parts& parts, Stream& rng) {
  std::vector<Index> shuffled = rng.permutation(parts.sizes.size());
  std::ranges::stable_sort(shuffled, std::greater{}, [&](Index p) { return parts.sizes[p]; });
  std::vector<PartClass> classes;
  for (const Index part : shuffled) {
    const bool is_new = classes.empty() ||
                        (!parts.equal && parts.sizes[part] != parts.sizes[classes.back().parts[0]]);
    if (is_new) classes.emplace_back();
    classes.back().parts.push_back(part);
    classes.back().rows += parts.sizes[part];
  }
  return classes;
}

// The splitter's view of the strata's counts.
struct Quotas {
  const Labels& strata;
  std::span<const std::size_t> all;  // the sizes, in the order of the tree
  StratumCounts counts;

  double share(Index row, std::span<const std::size_t> sizes, std::size_t left) const {
    const auto first = static_cast<std::size_t>(sizes.data() - all.data());
    const auto before = [&](std::size_t p) { return counts.before(strata.of_row[row], first + p); };
    const Index start = before(0);
    return static_cast<double>(before(left) - start) /
           static_cast<double>(before(sizes.size()) - start);
  }
};

void split_rows(const DataFeatures& features, std::size_t rows, const Labels& strata, Parts parts,
                double randomness, Stream rng, const Job& job, std::int64_t* labels) {
  const std::size_t k = parts.sizes.size();
  const bool is_stratified = strata.counts.size() > 1;
  // Parts of one size sit together in the tree, where they can swap rows.
  std::vector<Index> order = first_indices(k);
  std::ranges::stable_sort(order, {}, [&](Index p) { return parts.sizes[p]; });
  std::ranges::sort(parts.sizes);
  // Which of equal parts have one row more is left to chance, since the strata can tell them apart.
  if (is_stratified && parts.equal) order = rng.permutation(k);

  std::vector<Index> items = randomness == 1 ? rng.permutation(rows) : first_indices(rows);
  if (randomness < 1) kd_order(features, std::span(items), 2, job);
  sort_by_stratum(features, items);
  const auto halver = halver_for(features, product(rows, std::clamp(ceil_log2(k), 1, kDataDepth)),
                                 kSplitBudget, randomness);
  if (is_stratified) {
    const std::vector<PartClass> classes = classes_of(parts, rng);
    const Quotas quotas{strata, parts.sizes, {strata.counts, classes, rng.fork(), job}};
    split_items(halver, std::span(items), parts.sizes, rng.fork(), job, quotas);
  } else {
    split_items(halver, std::span(items), parts.sizes, rng.fork(), job);
  }
  auto item = items.begin();
  for (std::size_t p = 0; p < k; ++p) {
    for (std::size_t i = 0; i < parts.sizes[p]; ++i) labels[*item++] = order[p];
  }
}

// Each part starts with one group, and with its share of the rest.
Parts parts_of_groups(const Parts& parts, std::size_t rows, std::size_t groups, Stream rng,
                      const Job& job) {
  const std::size_t k = parts.sizes.size();
  if (parts.equal) return Parts::equal_parts(groups, k);
  std::vector<double> further(k);
  for (std::size_t p = 0; p < k; ++p)
    further[p] = std::max(0.0, product(parts.sizes[p], groups) / static_cast<double>(rows) - 1);
  const double scale = static_cast<double>(groups - k) /
                       std::max(1e-300, std::accumulate(further.begin(), further.end(), 0.0));
  Parts found{std::vector<std::size_t>(k), false};
  round_in_order(
      k, [&](std::size_t p) { return further[p] * scale; },
      [&](std::size_t p, std::size_t more) { found.sizes[p] = 1 + more; }, rng, job);
  return found;
}

void split_groups(const DataFeatures& features, const Labels& groups, const Labels& strata,
                  const Parts& parts, double randomness, Stream rng, const Job& job,
                  std::int64_t* labels) {
  const std::size_t rows = groups.of_row.size();
  const std::size_t count = groups.counts.size();
  const std::size_t k = parts.sizes.size();
  if (count < k) {
    throw std::invalid_argument("groups must have at least as many labels as there are parts, " +
                                std::to_string(k) + ", got " + std::to_string(count));
  }
  const GroupTotals totals(features, groups, strata, job);
  const Labels kinds(totals.rarest_stratum.data(), count, job);
  std::vector<std::int64_t> part_of(count);
  const DataFeatures of_groups(totals.table(), totals.importance, kinds.of_row, rng.fork(), job);
  const Parts counts = parts_of_groups(parts, rows, count, rng.fork(), job);
  split_rows(of_groups, count, kinds, counts, randomness, rng.fork(), job, part_of.data());
  std::vector<double> targets(k);
  for (std::size_t p = 0; p < k; ++p)
    targets[p] = parts.equal ? static_cast<double>(rows) / static_cast<double>(k)
                             : static_cast<double>(parts.sizes[p]);
  even_out(groups.counts, totals.rarest_stratum, kinds.counts.size() > 1, targets, part_of,
           rng.fork(), job);
  const std::vector<Index> names = parts.equal ? rng.permutation(k) : first_indices(k);
  for (std::size_t row = 0; row < rows; ++row)
    labels[row] = names[static_cast<std::size_t>(part_of[groups.of_row[row]])];
}

Report split_into(const Table& data, const Parts& parts, std::int64_t* labels,
                  const Options& options) {
  require(labels != nullptr, "labels must not be null");
  const std::vector<double> importance = checked_importance(data, options, "split");
  return Job::run(options, [&](Job job) {
    const Labels strata(options.strata, data.rows, job);
    Stream rng(options.seed);
    const DataFeatures features(data, importance, strata.of_row, rng.fork(), job);
    if (options.groups == nullptr)
      return split_rows(features, data.rows, strata, parts, options.randomness, rng, job, labels);
    split_groups(features, Labels(options.groups, data.rows, job), strata, parts,
                 options.randomness, rng, job, labels);
  });
}

}  // namespace

Report split(const Table& data, const std::vector<std::size_t>& sizes, std::int64_t* labels,
             const Options& options) {
  check_table(data);
  std::size_t total = 0;
  for (const std::size_t size : sizes) {
    require_between("each of sizes", size, 1, data.rows);
    total += size;
  }
  require(total == data.rows, "sizes must sum to the number of rows");
  return split_into(data, {sizes, std::ranges::max(sizes) == std::ranges::min(sizes)}, labels,
                    options);
}

Report split(const Table& data, std::size_t k, std::int64_t* labels, const Options& options) {
  check_table(data);
  require_between("k", k, 1, data.rows);
  require_memory(product(k, 28), "split into " + std::to_string(k) + " groups");
  return split_into(data, Parts::equal_parts(data.rows, k), labels, options);
}

}  // namespace subgqmc
