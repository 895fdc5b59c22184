#include "sampling.hpp"

#include <array>
#include <optional>

#include "bindings.hpp"

namespace subgqmc {
namespace {

// Calls sampler(sets, n, d, points, options) on an array of that shape.
template <class Sampler>
Report fill(Array<double>& out, const PyOptions& call, const Sampler& sampler) {
  const std::array shape{extent(out, 0), extent(out, 1), extent(out, 2)};
  double* points = out.mutable_data();
  return call.run(
      [&](const Options& with) { return sampler(shape[0], shape[1], shape[2], points, with); });
}

}  // namespace

void bind_sampling(py::module_& module) {
  module.def("transference", [](std::size_t n, std::size_t d, const PyOptions& call) {
    check_transference(n, d, call.options);
    Array<double> sets({n, n, d});
    double* out = sets.mutable_data();
    const Report report =
        call.run([&](const Options& with) { return transference(n, d, out, with); });
    return py::make_tuple(sets, report);
  });

  module.def("sample", [](Array<double>& out, const std::optional<Array<double>>& pool,
                          std::size_t pool_size, const PyOptions& call) {
    const Pool from{pool ? pool->data() : nullptr, pool_size};
    return fill(out, call, [&](auto sets, auto n, auto d, double* points, const Options& with) {
      return sample_sets(sets, n, d, from, points, with);
    });
  });

  module.def("sobol_points_needed", [](std::size_t n, std::size_t d, const PyOptions& call) {
    return sobol_points_needed(n, d, call.options);
  });

  module.def("sobol", [](Array<double>& out, const Array<double>& sequence, const PyOptions& call) {
    return fill(
        out, call,
        [from = sequence.data()](auto sets, auto n, auto d, double* points, const Options& with) {
          return sobol_sets(sets, n, d, from, points, with);
        });
  });

  module.def("online", [](Array<double>& out, std::size_t candidates, const PyOptions& call) {
    return fill(out, call, [&](auto sets, auto n, auto d, double* points, const Options& with) {
      return online_sets(sets, n, d, candidates, points, with);
    });
  });

  module.def("lattice_vector", [](std::size_t n, std::size_t d, const PyOptions& call) {
    return call.run([&](const Options& with) { return lattice_vector(n, d, with); });
  });
}

}  // namespace subgqmc
