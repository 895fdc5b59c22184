#include <mutex>
#include <optional>

#include "bindings.hpp"

namespace subgqmc {
namespace {

// `states` is of float32 or float64, with two axes and any strides.
States view_of(const py::array& states) {
  States view;
  view.data = states.data();
  view.count = extent(states, 0);
  view.coordinates = extent(states, 1);
  view.stride = states.strides(0);
  view.coordinate_stride = states.strides(1);
  view.is_float = states.itemsize() == sizeof(float);
  return view;
}

// Lets Ctrl-C stop a long call. A short one would spend more on the GIL than on its work.
bool go_on(double fraction) {
  if (fraction == 0 || fraction == 1) return true;
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  return true;
}

class SharedNoise {
 public:
  SharedNoise(const Domain& domain, const PyOptions& call, bool walk)
      : noise_(domain, interruptible(call.options), walk) {}

  // Runs use(noise) without the GIL. Threads take turns.
  template <class Use>
  auto with(const Use& use) {
    const py::gil_scoped_release no_gil;
    const std::lock_guard lock(turn_);
    return use(noise_);
  }

 private:
  static Options interruptible(Options options) {
    options.progress = go_on;
    return options;
  }

  Noise noise_;
  std::mutex turn_;
};

}  // namespace

void bind_population(py::module_& module) {
  py::class_<SharedNoise>(module, "Noise")
      .def(py::init<const Domain&, const PyOptions&, bool>())
      .def("draw",
           [](SharedNoise& self, const py::array& states,
              const std::optional<Array<double>>& weights, py::array& out) {
             const States view = view_of(states);
             const double* given = weights ? weights->data() : nullptr;
             void* rows = out.mutable_data();
             const bool is_float = out.itemsize() == sizeof(float);
             self.with([&](Noise& noise) {
               is_float ? noise.draw(view, static_cast<float*>(rows), given)
                        : noise.draw(view, static_cast<double*>(rows), given);
             });
           })
      .def("resample",
           [](SharedNoise& self, const py::array& states, const Array<double>& weights,
              std::size_t n) {
             const States view = view_of(states);
             Array<std::int64_t> kept(static_cast<py::ssize_t>(n));
             std::int64_t* indices = kept.mutable_data();
             self.with([&](Noise& noise) { noise.resample(view, weights.data(), n, indices); });
             return kept;
           })
      .def("save",
           [](SharedNoise& self) { return self.with([](Noise& noise) { return noise.save(); }); })
      .def("restore", [](SharedNoise& self, const Noise::Checkpoint& checkpoint) {
        self.with([&](Noise& noise) { noise.restore(checkpoint); });
      });
}

}  // namespace subgqmc
