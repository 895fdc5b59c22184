#include <array>
#include <optional>

#include "bindings.hpp"
#include "cube/partition.hpp"
#include "rules/directions.hpp"
#include "rules/pools.hpp"

namespace subgqmc {
namespace {

// Calls sampler(sets, n, d, points, options) on an array of that shape.
template <class Real, class Sampler>
Report fill(Array<Real>& out, const PyOptions& call, const Sampler& sampler) {
  const std::array shape{extent(out, 0), extent(out, 1), extent(out, 2)};
  Real* points = out.mutable_data();
  return call.run(
      [&](const Options& with) { return sampler(shape[0], shape[1], shape[2], points, with); });
}

template <class Real>
void bind_partition(py::module_& module, py::class_<Partition>& partition) {
  module.def(
      "transference",
      [](Array<Real>& out, const PyOptions& call) {
        return fill(out, call, transference_sets<Real>);
      },
      py::arg("out").noconvert(), py::arg("options"));
  partition.def(
      "draw",
      [](const Partition& self, std::uint64_t first, Array<Real>& out, const PyOptions& call) {
        return fill(out, call, [&](auto count, auto, auto, Real* points, const Options& with) {
          return self.draw(first, count, points, &with);
        });
      },
      py::arg("first"), py::arg("out").noconvert(), py::arg("options"));
}

}  // namespace

void bind_sampling(py::module_& module) {
  module.attr("MAX_SETS") = kMaxSets;
  module.def("check_partition", [](std::size_t n, std::size_t d, std::uint64_t sets,
                                   double reserved, const PyOptions& call) {
    SplitPool::checked_plan(n, d, sets, sets, call.options, reserved);
  });

  py::class_<Partition> partition(module, "Partition");
  partition
      .def(py::init([](std::size_t n, std::size_t d, std::uint64_t sets, const PyOptions& call) {
        return call.run([&](const Options& with) { return Partition(n, d, sets, with); });
      }))
      .def_property_readonly("block", &Partition::block)
      .def_property_readonly("phase", &Partition::phase);
  bind_partition<double>(module, partition);
  bind_partition<float>(module, partition);

  py::dict takes;
  for (const Pool& pool : pools()) takes[py::str(pool.name)] = py::str(pool.takes).attr("split")();
  module.attr("POOLS") = takes;

  module.attr("SOBOL_AXES") = kSobolAxes;
  module.def("automatic_pool", &automatic_pool);
  module.def("sobol_directions", [](std::size_t d) {
    std::vector<DigitMap> directions;
    for (const SobolAxis axis : SobolAxis::first(d))
      directions.push_back(axis.directions(kSequenceDigits));
    return directions;
  });

  module.def(
      "sample",
      [](const std::string& pool, Array<double>& out, const PyOptions& call, std::size_t pool_size,
         const std::optional<Array<double>>& points, std::size_t candidates, std::uint64_t first) {
        Request request{extent(out, 0),
                        extent(out, 1),
                        extent(out, 2),
                        out.mutable_data(),
                        points ? extent(*points, 0) : pool_size,
                        points ? points->data() : nullptr,
                        candidates,
                        first};
        return call.run([&](const Options& with) { return sample_sets(pool, request, with); });
      },
      py::arg("pool"), py::arg("out").noconvert(), py::arg("options"), py::arg("pool_size") = 0,
      py::arg("points") = py::none(), py::arg("candidates") = 0, py::arg("start") = 0);
}

}  // namespace subgqmc
