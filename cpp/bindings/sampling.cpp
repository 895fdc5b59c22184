#include <memory>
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
        sequence = std::make_shared<Sequence>(axis_importance(d, with.dimension_weights),
                                              candidates, Stream(with.seed).child(0), job);
      });
    });
  }

  // Other calls may be reading the sequence, so it is replaced and never changed.
  std::shared_ptr<const Sequence> reaching(std::uint64_t first, std::size_t count) {
    if (!sequence->reaches(first) || !sequence->reaches(first + count)) {
      const auto longer = std::make_shared<Sequence>(*sequence);
      longer->reach(first, count);
      sequence = longer;
    }
    return sequence;
  }

  std::shared_ptr<const Sequence> sequence;
};

// The first two axes of `out` are the sets and their points.
Request request_for(const Domain& domain, py::array& out) {
  const std::size_t sets = extent(out, 0);
  const std::size_t n = extent(out, 1);
  return {sets, n, output_to(domain, out, product(sets, n))};
}

template <class Real>
Report draw_sets(const Partition& partition, std::uint64_t first, Array<Real>& out,
                 const PyOptions& call) {
  const std::size_t count = extent(out, 0);
  auto* points = static_cast<Real*>(room_in(out, product(count, partition.n(), partition.width())));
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
    const Request request = request_for(domain, out);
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
        const std::size_t count = extent(out, 0);
        const Output rows = output_to(domain, out, static_cast<double>(count));
        const std::shared_ptr<const Sequence> sequence = self.reaching(first, count);
        call.run([&](const Options& with) {
          return Job::run(with, [&](Job job) { sequence->write(first, count, rows, job); });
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
        Request request = request_for(domain, out);
        request.pool_size = points ? extent(*points, 0) : pool_size;
        request.points = values_of("pool", points, product(request.pool_size, domain.d()));
        request.candidates = candidates;
        request.first = first;
        return call.run([&](const Options& with) { return sample_sets(pool, request, with); });
      },
      py::arg("pool"), py::arg("domain"), py::arg("out").noconvert(), py::arg("options"),
      py::arg("pool_size") = 0, py::arg("points") = py::none(), py::arg("candidates") = 0,
      py::arg("start") = 0);
}

}  // namespace subgqmc
