#include "discrepancy/discrepancy.hpp"

#include "bindings.hpp"

namespace subgqmc {
namespace {

Imbalance view_of(const Array<double>& points, const Array<double>& masses, double uniform) {
  const std::size_t n = extent(points, 0);
  const std::size_t d = extent(points, 1);
  require(n > 0 && d > 0, "points must not be empty");
  return {cube_points("points", points, d), values_of("masses", masses, static_cast<double>(n)), n,
          d, uniform};
}

}  // namespace

void bind_discrepancy(py::module_& module) {
  module.def("worst_corner", [](const Array<double>& points, const Array<double>& masses,
                                double uniform, const PyOptions& call) {
    const Imbalance imbalance = view_of(points, masses, uniform);
    return call.measure([&](const Job& job) { return worst_corner(imbalance, job); });
  });

  module.def("worst_dyadic_box",
             [](const Array<double>& points, const Array<double>& masses, double uniform,
                unsigned depth, double budget, const PyOptions& call) {
               const Imbalance imbalance = view_of(points, masses, uniform);
               return call.measure(
                   [&](const Job& job) { return worst_dyadic_box(imbalance, depth, budget, job); });
             });

  module.def("squared_l2", [](const Array<double>& points, bool projected, const PyOptions& call) {
    const std::size_t n = extent(points, 0);
    const std::size_t d = extent(points, 1);
    const double* x = cube_points("points", points, d);
    return call.measure(
        [&](const Job& job) { return squared_l2_discrepancy(x, n, d, projected, job); });
  });
}

}  // namespace subgqmc
