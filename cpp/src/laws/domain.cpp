// The public face of a DomainMap.
#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <mutex>
#include <numeric>
#include <sstream>
#include <string>
#include <utility>

#include "laws/bridge.hpp"
#include "laws/domain_map.hpp"
#include "laws/normal.hpp"
#include "laws/quantile_fit.hpp"
#include "runtime/limits.hpp"
#include "subgqmc/subgqmc.hpp"

namespace subgqmc {
namespace {

Domain& add_law(Domain& domain, const Marginal& law, std::size_t axes) {
  DomainMap& map = domain.edit();
  map.add_outputs(map.add_axes(law, axes));
  return domain;
}

// An axis for each variance, so that the larger variances have the earlier axes.
std::vector<ColumnId> largest_first(const std::vector<ColumnId>& axes,
                                    const std::vector<double>& variances) {
  std::vector<std::size_t> order(axes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return variances[k]; });
  std::vector<ColumnId> dealt(axes.size());
  for (std::size_t rank = 0; rank < axes.size(); ++rank) dealt[order[rank]] = axes[rank];
  return dealt;
}

// This catches the usual slips, such as `lower` given for `upper`, while the call is at hand.
void require_rising_quartiles(const QuantileFunction& function, const std::string& name) {
  constexpr std::array kShares{0.25, 0.5, 0.75};
  std::array x = kShares;
  exact_quantiles(function, x);
  for (std::size_t k = 0; k < x.size(); ++k) require_finite_quantile(name, kShares[k], x[k]);
  if (std::ranges::is_sorted(x)) return;
  std::ostringstream message;
  message << name << " must have quantiles that never decrease, got the quartiles " << x[0] << ", "
          << x[1] << " and " << x[2];
  throw std::invalid_argument(message.str());
}

}  // namespace

Domain::Domain() : map_(std::make_shared<DomainMap>()) {}

std::size_t Domain::d() const { return map_->d(); }
std::size_t Domain::width() const { return map_->width(); }

DomainMap& Domain::edit() {
  if (map_.use_count() > 1) map_ = std::make_shared<DomainMap>(*map_);
  return *map_;
}

Domain& Domain::add_uniform(std::size_t axes, double low, double high) {
  require(low <= high && std::isfinite(high - low),
          "low and high must be finite, with low <= high");
  return add_law(*this, {.placement = {low, high - low}, .top = high}, axes);
}

Domain& Domain::add_normal(std::size_t axes, double mean, double deviation) {
  require(std::isfinite(mean), "mean must be finite");
  require(std::isfinite(deviation) && deviation >= 0, "deviation must be finite and >= 0");
  return add_law(*this, {normal_table(), {mean, deviation}}, axes);
}

Domain& Domain::add_quantiles(std::size_t axes, Quantile lower, Quantile upper) {
  require(static_cast<bool>(lower), "lower must be a function");
  const auto both = [lower = std::move(lower), upper = std::move(upper),
                     turn = std::make_shared<std::mutex>()](Tail tail, std::span<double> values) {
    const std::lock_guard lock(*turn);  // the header promises one call at a time
    for (double& p : values) {
      if (tail == Tail::lower) {
        p = lower(p);
      } else {
        p = upper ? upper(p) : lower(std::min(1 - p, 1 - 0x1p-53));
      }
    }
  };
  const char* name = "the law of lower and upper";
  require_rising_quartiles(both, name);
  return add_law(*this, {.table = fit_quantiles(both, both), .name = name}, axes);
}

Domain& Domain::add_brownian(const std::vector<double>& times, double drift, double volatility) {
  require(std::isfinite(drift), "drift must be finite");
  require(std::isfinite(volatility) && volatility >= 0, "volatility must be finite and >= 0");
  const std::size_t at_zero = !times.empty() && times[0] == 0 ? 1 : 0;
  const std::span later = std::span(times).subspan(at_zero);
  const Bridge bridge(later);
  DomainMap& map = edit();
  const std::vector<ColumnId> normals =
      largest_first(map.add_axes({normal_table()}, later.size()), bridge.variances());
  map.weigh(normals, bridge.variances());
  const std::vector<ColumnId> path = bridge.add_to(map, normals);
  if (at_zero > 0)
    map.add_outputs(map.add_linear({}, std::make_shared<std::vector<double>>(), {0}));
  const Matrix scale =
      std::make_shared<std::vector<double>>(1, volatility * std::sqrt(times.back()));
  for (std::size_t k = 0; k < later.size(); ++k) {
    map.add_outputs(map.add_linear({path[k]}, scale, {drift * later[k]}));
  }
  return *this;
}

}  // namespace subgqmc
