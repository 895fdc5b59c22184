#include <memory>
#include <optional>
#include <utility>

#include "bindings.hpp"

namespace subgqmc {
namespace {

// `states` is of float32 or float64, with two axes and any strides.
States view_of(const py::array& states) {
  require(states.ndim() == 2, "states must have two axes");
  States view;
  view.data = states.data();
  view.count = extent(states, 0);
  view.coordinates = extent(states, 1);
  view.stride = states.strides(0);
  view.coordinate_stride = states.strides(1);
  view.is_float = precision_of(states) == Precision::f32;
  return view;
}

// Lets Ctrl-C stop a long call. A short one would spend more on the GIL than on its work.
bool go_on(double fraction) {
  if (fraction == 0 || fraction == 1) return true;
  const Gil gil(Gil::held);
  run_signal_handlers();
  return true;
}

// A stream that threads, signal handlers and forked children may all use, with no lock but the
// GIL. A call takes the next place in the stream, and a workspace that no other call has.
class SharedNoise {
 public:
  SharedNoise(Domain domain, const PyOptions& call, bool walk)
      : domain_(std::move(domain)), options_(call.options), walks_(walk) {
    options_.progress = go_on;
    idle_ = workspace();
    next_ = idle_->save();
  }

  const Domain& domain() const { return domain_; }

  // Runs use(noise) without the GIL. If it fails, the stream is where it was.
  template <class Use>
  void next_call(const Use& use) {
    std::unique_ptr<Noise> noise = workspace();
    const Noise::Checkpoint start = next_;
    noise->restore(start);
    under_way_ = start;
    ++next_.back();  // the number of calls
    try {
      const Gil gil(Gil::released);
      use(*noise);
    } catch (...) {
      finish(start, std::move(noise));
      throw;
    }
    finish(start, std::move(noise));
  }

  // A call that is under way has not happened yet.
  Noise::Checkpoint save() const { return under_way_.value_or(next_); }

  void restore(const Noise::Checkpoint& checkpoint) {
    idle_ = workspace();
    idle_->restore(checkpoint);
    next_ = checkpoint;
    under_way_.reset();
  }

 private:
  std::unique_ptr<Noise> workspace() {
    return idle_ ? std::move(idle_) : std::make_unique<Noise>(domain_, options_, walks_);
  }

  void finish(const Noise::Checkpoint& start, std::unique_ptr<Noise> noise) {
    if (under_way_ == start) {  // no call has begun since
      next_ = noise->save();
      under_way_.reset();
    }
    idle_ = std::move(noise);
  }

  Domain domain_;
  Options options_;
  bool walks_;
  std::unique_ptr<Noise> idle_;
  Noise::Checkpoint next_{};
  std::optional<Noise::Checkpoint> under_way_;  // where the latest call began, until it ends
};

}  // namespace

void bind_population(py::module_& module) {
  py::class_<SharedNoise>(module, "Noise")
      .def(py::init<const Domain&, const PyOptions&, bool>())
      .def("draw",
           [](SharedNoise& self, const py::array& states,
              const std::optional<Array<double>>& weights, py::array& out) {
             const States view = view_of(states);
             const double* given = values_of("weights", weights, product(view.count));
             const bool is_float = precision_of(out) == Precision::f32;
             void* rows = room_in(out, product(view.count, self.domain().width()));
             self.next_call([&](Noise& noise) {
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
             const double* given = values_of("weights", weights, product(view.count));
             self.next_call([&](Noise& noise) { noise.resample(view, given, n, indices); });
             return kept;
           })
      .def("save", &SharedNoise::save)
      .def("restore", &SharedNoise::restore);
}

}  // namespace subgqmc
