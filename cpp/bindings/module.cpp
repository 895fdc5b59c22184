#include "bindings.hpp"
#include "runtime/limits.hpp"
#include "runtime/system.hpp"

PYBIND11_MODULE(_core, module) {
  namespace py = pybind11;
  namespace sq = subgqmc;
  module.attr("__version__") = sq::version();
  module.attr("MAX_DIMENSION") = sq::kMaxDimension;
  module.attr("MAX_ROWS") = sq::kMaxRows;
  module.attr("MAX_WORKERS") = sq::kMaxWorkers;
  module.def("instruction_set", &sq::instruction_set);
  module.def("resolve_workers", &sq::resolve_workers);
  module.def("control_group_headroom", &sq::control_group_headroom);
  module.def("require_memory", &sq::require_memory);

  py::class_<sq::PyOptions>(module, "Options")
      .def(py::init([](std::uint64_t seed, unsigned workers, const py::object& progress, int method,
                       const std::vector<double>& dimension_weights, double threshold,
                       unsigned depth) {
             sq::Options options;
             options.seed = seed;
             options.workers = workers;
             options.method = static_cast<sq::Method>(method);
             options.dimension_weights = dimension_weights;
             options.threshold = threshold;
             options.depth = depth;
             return sq::PyOptions{options, progress};
           }),
           py::arg("seed") = 0, py::arg("workers") = 0, py::arg("progress") = py::none(),
           py::arg("method") = 0, py::arg("dimension_weights") = std::vector<double>(),
           py::arg("threshold") = 0.0, py::arg("depth") = 0);
  py::class_<sq::Report>(module, "Report")
      .def_readonly("steps", &sq::Report::steps)
      .def_readonly("clipped", &sq::Report::clipped);

  sq::bind_laws(module);
  sq::bind_sampling(module);
  sq::bind_population(module);
  sq::bind_quantiles(module);
  sq::bind_data(module);
  sq::bind_walk(module);
  sq::bind_discrepancy(module);
}
