// Shared by the binding files.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "buffers.hpp"
#include "gil.hpp"
#include "runtime/job.hpp"
#include "subgqmc/subgqmc.hpp"

namespace subgqmc {

// Options whose progress callback is a Python callable, or None.
struct PyOptions {
  Options options;
  py::object progress;

  // Runs call(options) without the GIL. Whatever a signal handler or the callback raises stops it.
  template <class Call>
  auto run(const Call& call) const {
    Options polled = options;
    polled.progress = [this](double fraction) {
      const Gil gil(Gil::held);
      run_signal_handlers();
      if (!progress.is_none()) call_python(progress, fraction);
      return true;
    };
    const Gil gil(Gil::released);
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
void bind_quantiles(py::module_& module);
void bind_data(py::module_& module);
void bind_walk(py::module_& module);
void bind_discrepancy(py::module_& module);

}  // namespace subgqmc
