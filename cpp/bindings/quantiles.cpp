#include "quantiles/quantiles.hpp"

#include "bindings.hpp"
#include "laws/normal.hpp"

namespace subgqmc {
namespace {

template <class T>
PerRow<T> per_row(const char* name, const Array<T>& values, const Array<double>& u) {
  if (values.size() == 1) return {values.data(), 0};
  return {values_of(name, values, static_cast<double>(u.size()))};
}

// An array of u's shape, which invert(inversion, its values) fills.
template <class T, class Invert>
Array<T> inverted(const Array<double>& u, const PyOptions& call, const Invert& invert) {
  static_cast<void>(normal_table());  // made under the GIL, so that no fork finds it half made
  Array<T> out(std::vector<py::ssize_t>(u.shape(), u.shape() + u.ndim()));
  const auto count = static_cast<std::size_t>(u.size());
  const double* probabilities = u.data();
  T* values = out.mutable_data();
  call.run([&](const Options& with) { invert(Inversion(count, probabilities, with), values); });
  return out;
}

}  // namespace

void bind_quantiles(py::module_& module) {
  using Reals = const Array<double>&;
  using Counts = const Array<std::int64_t>&;
  module.def("poisson", [](Reals u, Reals lam, const PyOptions& call) {
    const auto rates = per_row("lam", lam, u);
    return inverted<std::int64_t>(u, call,
                                  [&](const Inversion& of, auto* out) { of.poisson(rates, out); });
  });
  module.def("binomial", [](Reals u, Counts n, Reals p, const PyOptions& call) {
    const auto trials = per_row("n", n, u);
    const auto chances = per_row("p", p, u);
    return inverted<std::int64_t>(
        u, call, [&](const Inversion& of, auto* out) { of.binomial(trials, chances, out); });
  });
  module.def("gamma", [](Reals u, Reals shape, const PyOptions& call) {
    const auto shapes = per_row("shape", shape, u);
    return inverted<double>(u, call,
                            [&](const Inversion& of, auto* out) { of.gamma(shapes, out); });
  });
  module.def("hypergeometric",
             [](Reals u, Counts ngood, Counts nbad, Counts nsample, const PyOptions& call) {
               const auto good = per_row("ngood", ngood, u);
               const auto bad = per_row("nbad", nbad, u);
               const auto drawn = per_row("nsample", nsample, u);
               return inverted<std::int64_t>(u, call, [&](const Inversion& of, auto* out) {
                 of.hypergeometric(good, bad, drawn, out);
               });
             });
}

}  // namespace subgqmc
