#include <memory>
#include <mutex>
#include <optional>

#include "bindings.hpp"
#include "cube/partition.hpp"
#include "rules/directions.hpp"
#include "rules/pools.hpp"
#include "rules/sobol.hpp"
#include "runtime/importance.hpp"

namespace subgqmc {
namespace {

// The first set of `sample` with the pool "sequence".
struct SharedSequence {
  SharedSequence(std::size_t d, std::size_t candidates, const PyOptions& call) {
    call.run([&](const Options& with) {
      return Job::run(with, [&](Job job) {
        sequence = std::make_unique<Sequence>(axis_importance(d, with.dimension_weights),
                                              candidates, Stream(with.seed).child(0), job);
      });
    });
  }

  std::unique_ptr<Sequence> sequence;
  std::mutex turn;  // a draw may lengthen its tables
};

template <class Real>
Report draw_sets(const Partition& partition, std::uint64_t first, Array<Real>& out,
                 const PyOptions& call) {
  const std::size_t count = extent(out, 0);
  Real* points = out.mutable_data();
  return call.run([&](const Options& with) { return partition.draw(first, count, points, &with); });
}

}  // namespace

void bind_sampling(py::module_& module) {
  module.attr("MAX_SETS") = kMaxSets;
  module.def("check_partition", [](std::size_t n, std::size_t d, std::uint64_t sets,
                                   double reserved, const PyOptions& call) {
    SplitPool::checked_plan(n, d, sets, sets, call.options, reserved);
  });

  module.def("transference", [](const Domain& domain, py::array& out, const PyOptions& call) {
    const Request request{extent(out, 0), extent(out, 1), output_to(domain, out)};
    return call.run([&](const Options& with) {
      return transference_sets(request.sets, request.n, request.out, with);
    });
  });

  py::class_<Partition>(module, "Partition")
      .def(py::init(
          [](std::size_t n, const Domain& domain, std::uint64_t sets, const PyOptions& call) {
            return call.run([&](const Options& with) { return Partition(n, domain, sets, with); });
          }))
      .def("draw", &draw_sets<double>, py::arg("first"), py::arg("out").noconvert(),
           py::arg("options"))
      .def("draw", &draw_sets<float>, py::arg("first"), py::arg("out").noconvert(),
           py::arg("options"))
      .def_property_readonly("block", &Partition::block)
      .def_property_readonly("phase", &Partition::phase);

  py::class_<SharedSequence>(module, "SobolSequence")
      .def(py::init<std::size_t, std::size_t, const PyOptions&>())
      .def("draw", [](SharedSequence& self, std::uint64_t first, const Domain& domain,
                      py::array& out, const PyOptions& call) {
        const Output rows = output_to(domain, out);
        const std::size_t count = extent(out, 0);
        call.run([&](const Options& with) {
          const std::lock_guard lock(self.turn);
          return Job::run(with, [&](Job job) { self.sequence->write(first, count, rows, job); });
        });
      });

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
      [](const std::string& pool, const Domain& domain, py::array& out, const PyOptions& call,
         std::size_t pool_size, const std::optional<Array<double>>& points, std::size_t candidates,
         std::uint64_t first) {
        Request request{extent(out, 0),
                        extent(out, 1),
                        output_to(domain, out),
                        points ? extent(*points, 0) : pool_size,
                        points ? points->data() : nullptr,
                        candidates,
                        first};
        return call.run([&](const Options& with) { return sample_sets(pool, request, with); });
      },
      py::arg("pool"), py::arg("domain"), py::arg("out").noconvert(), py::arg("options"),
      py::arg("pool_size") = 0, py::arg("points") = py::none(), py::arg("candidates") = 0,
      py::arg("start") = 0);
}

}  // namespace subgqmc
