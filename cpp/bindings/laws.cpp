#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "bindings.hpp"
#include "laws/bridge.hpp"
#include "laws/normal.hpp"
#include "laws/quantile_fit.hpp"

namespace subgqmc {
namespace {

using Columns = std::vector<ColumnId>;

struct SharedTable {
  std::shared_ptr<const QuantileTable> table;
};

std::vector<double> copy_of(const Array<double>& array) {
  return {array.data(), array.data() + array.size()};
}

// function(p, is_upper) returns an array of p's size.
QuantileFunction called_with_gil(const py::function& function) {
  const std::shared_ptr<py::function> kept(new py::function(function), [](py::function* dropped) {
    const py::gil_scoped_acquire gil;
    delete dropped;
  });
  return [kept](Tail tail, std::span<double> values) {
    Job::on_calling_thread([&] {
      const Gil gil(Gil::held);
      const Array<double> p(std::ssize(values), values.data());
      const auto x = call_python(*kept, p, tail == Tail::upper).cast<Array<double>>();
      std::copy_n(values_of("the quantiles", x, static_cast<double>(p.size())), p.size(),
                  values.begin());
    });
  };
}

// One matrix, applied to each row of `sources` with that row of `constants`.
std::vector<Columns> add_linear(Domain& domain, const std::vector<Columns>& sources,
                                const Array<double>& weights, const Array<double>& constants) {
  const Matrix matrix = std::make_shared<std::vector<double>>(copy_of(weights));
  const std::size_t size = extent(constants, 1);
  require(extent(constants, 0) == sources.size(), "constants must have a row for each of sources");
  std::vector<Columns> targets;
  for (const Columns& row : sources) {
    const double* first = constants.data() + targets.size() * size;
    targets.push_back(domain.edit().add_linear(row, matrix, {first, first + size}));
  }
  return targets;
}

}  // namespace

void bind_laws(py::module_& module) {
  py::class_<SharedTable>(module, "QuantileTable")
      .def_static("normal", [] { return SharedTable{normal_table()}; })
      .def_static(
          "fitted",
          [](const py::function& probe, const py::function& exact) {
            return SharedTable{fit_quantiles(called_with_gil(probe), called_with_gil(exact))};
          })
      .def_static("steps", [](const py::function& function, const Array<double>& atoms,
                              const Array<double>& cumulative) {
        return SharedTable{std::make_shared<QuantileTable>(called_with_gil(function),
                                                           copy_of(atoms), copy_of(cumulative))};
      });

  py::class_<Bridge>(module, "Bridge")
      .def(py::init([](const std::vector<double>& times) { return Bridge(times); }))
      .def_property_readonly("variances", &Bridge::variances)
      .def_property_readonly("midpoints", [](const Bridge& self) {
        py::list points;
        for (const auto& [left, middle, right, share, deviation] : self.midpoints()) {
          points.append(py::make_tuple(left, middle, right, share, deviation));
        }
        return points;
      });

  py::class_<Domain>(module, "Domain")
      .def(py::init())
      .def("add_uniform",
           [](Domain& self, std::size_t count, double low, double high) {
             return self.edit().add_axes({.placement = {low, high - low}, .top = high}, count);
           })
      .def("add_law",
           [](Domain& self, std::size_t count, const SharedTable& law, double location,
              double scale, const std::string& name) {
             return self.edit().add_axes(
                 {.table = law.table, .placement = {location, scale}, .name = name}, count);
           })
      .def("add_linear", &add_linear)
      .def("add_bridge", [](Domain& self, const Bridge& bridge,
                            const Columns& normals) { return bridge.add_to(self.edit(), normals); })
      .def("add_stick",
           [](Domain& self, const Columns& odds) { return self.edit().add_stick(odds); })
      .def("add_student",
           [](Domain& self, ColumnId chi_square, const Columns& normals) {
             self.edit().add_student(chi_square, normals);
           })
      .def("add_outputs",
           [](Domain& self, const Columns& columns) { self.edit().add_outputs(columns); })
      .def("map", [](const Domain& self, const Array<double>& cube, py::array& out,
                     const PyOptions& call) {
        const std::size_t count = extent(cube, 0);
        const double* points = cube_points("u", cube, self.d());
        const Output rows = output_to(self, out, static_cast<double>(count));
        call.run([&](const Options& with) {
          return Job::run(with, [&](Job job) { rows.write(points, count, job); });
        });
      });
}

}  // namespace subgqmc
