// The walk and the boxes on their own, driven by given coins so that a result can be reproduced.
#include "walk/walk.hpp"

#include <algorithm>

#include "bindings.hpp"
#include "boxes/dyadic_boxes.hpp"
#include "walk/sparse_rows.hpp"

namespace subgqmc {
namespace {

struct GivenCoins {
  const double* next;
  double uniform() { return *next++; }
};

// Returns the signs, one for each coin or two if paired, and the report.
template <class Space>
py::tuple run_walk(Space space, const Array<double>& coins, double threshold, bool paired,
                   std::size_t step_cost, const PyOptions& call) {
  Array<Sign> signs(coins.size() * (paired ? 2 : 1));
  const std::span<Sign> out(signs.mutable_data(), extent(signs, 0));
  GivenCoins given{coins.data()};
  const Report report = call.run([&](const Options& with) {
    return Job::run(with, [&](Job job) {
      if (paired) return walk_pairs(space, threshold, given, out, step_cost, job);
      walk(space, threshold, given, out, step_cost, job);
    });
  });
  return py::make_tuple(signs, report);
}

SparseRows checked_rows(const Array<std::int64_t>& starts, const Array<std::int64_t>& columns,
                        const Array<double>& values, Array<double>& w, py::ssize_t rows) {
  const std::span ends(starts.data(), static_cast<std::size_t>(starts.size()));
  require(starts.size() > rows && std::ranges::is_sorted(ends) && ends.front() >= 0 &&
              ends.back() <= std::min(columns.size(), values.size()),
          "starts must rise within columns and values, with a row for each sign");
  require(std::all_of(columns.data(), columns.data() + ends.back(),
                      [&](std::int64_t column) { return column >= 0 && column < w.size(); }),
          "columns must be places in w");
  return {starts.data(), columns.data(), values.data(), w.mutable_data()};
}

void check_shift(const BoxFamily& family, const std::vector<std::uint64_t>& shift) {
  require(shift.empty() || shift.size() == family.d, "shift must have a value for each axis");
}

}  // namespace

void bind_walk(py::module_& module) {
  module.def("provable_threshold", &provable_threshold);

  // Updates w in place.
  module.def("walk_sparse",
             [](const Array<std::int64_t>& starts, const Array<std::int64_t>& columns,
                const Array<double>& values, Array<double>& w, const Array<double>& coins,
                double threshold, bool paired, const PyOptions& call) {
               const SparseRows rows =
                   checked_rows(starts, columns, values, w, coins.size() * (paired ? 2 : 1));
               const std::size_t cost = 1 + extent(values, 0) / extent(starts, 0);
               return paired ? run_walk(SparsePairs{rows}, coins, threshold, true, cost, call)
                             : run_walk(rows, coins, threshold, false, cost, call);
             });

  py::class_<BoxFamily>(module, "BoxFamily")
      .def_static("full", &BoxFamily::full)
      .def_static("truncated",
                  [](const std::vector<double>& importance, unsigned depth, std::size_t budget) {
                    return BoxFamily::truncated(importance, depth, budget);
                  })
      .def("grids",
           [](const BoxFamily& family) {
             py::list grids;
             for (const Grid& g : family.grids)
               grids.append(py::make_tuple(g.parent, g.axis, g.level, g.weight));
             return grids;
           })
      .def("names",
           [](const BoxFamily& family, const Array<double>& point,
              const std::vector<std::uint64_t>& shift) {
             std::vector<std::uint64_t> digits(family.d);
             std::vector<std::uint64_t> names(family.grids.size());
             check_shift(family, shift);
             name_boxes(family, values_of("point", point, static_cast<double>(family.d)), shift,
                        digits, names);
             return names;
           })
      .def("walk", [](const BoxFamily& family, const Array<double>& points,
                      const std::vector<std::uint64_t>& shift, const Array<double>& coins,
                      double threshold) {
        check_shift(family, shift);
        require(2 * coins.size() <= points.shape(0), "points must have two rows for each coin");
        const double* rows = cube_points("points", points, family.d);
        const std::vector<Index> items = first_indices(extent(points, 0));
        const PyOptions call{{}, py::none()};
        const std::size_t cost = family.grids.size();
        return run_walk(DyadicBoxes(family, shift, rows, items), coins, threshold, true, cost,
                        call);
      });
}

}  // namespace subgqmc
