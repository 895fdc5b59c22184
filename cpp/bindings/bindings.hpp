// Shared by the binding files. The Python layer checks shapes and types before it calls them.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstddef>

#include "laws/output.hpp"
#include "runtime/job.hpp"
#include "subgqmc/subgqmc.hpp"

namespace subgqmc {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style>;

inline std::size_t extent(const py::array& array, py::ssize_t axis) {
  return static_cast<std::size_t>(array.shape(axis));
}

// `out` is C-contiguous, of float32 or float64.
inline Output output_to(const Domain& domain, py::array& out) {
  return {domain.map(), out.mutable_data(), out.itemsize() == 4 ? Precision::f32 : Precision::f64};
}

// Options whose progress callback is a Python callable, or None.
struct PyOptions {
  Options options;
  py::object progress;

  // Runs call(options) without the GIL. Whatever a signal handler or the callback raises stops it.
  template <class Call>
  auto run(const Call& call) const {
    Options polled = options;
    polled.progress = [this](double fraction) {
      const py::gil_scoped_acquire gil;
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!progress.is_none()) progress(fraction);
      return true;
    };
    const py::gil_scoped_release no_gil;
    return call(polled);
  }

  // The same, for a call that takes a Job and returns a number.
  template <class Call>
  double measure(const Call& call) const {
    double value = 0;
    run([&](const Options& with) { return Job::run(with, [&](Job job) { value = call(job); }); });
    return value;
  }
};

void bind_laws(py::module_& module);
void bind_sampling(py::module_& module);
void bind_population(py::module_& module);
void bind_data(py::module_& module);
void bind_walk(py::module_& module);
void bind_discrepancy(py::module_& module);

}  // namespace subgqmc
