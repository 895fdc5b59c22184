#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "bindings.hpp"
#include "laws/normal.hpp"
#include "population/noise_stream.hpp"
#include "population/workspace.hpp"

namespace subgqmc {
namespace {

// `states` has one axis or two, with any strides.
States view_of(const py::array& states, Precision precision) {
  require(states.ndim() == 1 || states.ndim() == 2, "states must have one axis or two");
  const bool is_table = states.ndim() == 2;
  States view;
  view.data = states.data();
  view.count = extent(states, 0);
  view.coordinates = is_table ? extent(states, 1) : 1;
  view.stride = states.strides(0);
  view.coordinate_stride = is_table ? states.strides(1) : 0;
  view.is_float = precision == Precision::f32;
  return view;
}

States view_of(const py::array& states) { return view_of(states, precision_of(states)); }

// Lets Ctrl-C stop a long call. A short one would spend more on the GIL than on its work.
bool go_on(double fraction) {
  if (fraction == 0 || fraction == 1) return true;
  const Gil gil(Gil::held);
  run_signal_handlers();
  return true;
}

std::span<const Index> positions_in(const Array<Index>& array) {
  const std::span positions(array.data(), static_cast<std::size_t>(array.size()));
  Index largest = 0;
  for (const Index position : positions) largest = std::max(largest, position);
  require(positions.empty() || largest < positions.size(), "positions must be those of a deal");
  return positions;
}

// A stream that threads, signal handlers and forked children may all use, with no lock but the
// GIL. A call takes the next place in the stream, and a workspace that no other call has.
class SharedNoise {
 public:
  SharedNoise(Domain domain, const PyOptions& call, bool walk)
      : domain_(std::move(domain)), options_(call.options), walks_(walk), next_{options_.seed} {
    options_.progress = go_on;
    idle_ = workspace();
  }

  const Domain& domain() const { return domain_; }

  // Runs use(workspace) without the GIL.
  template <class Use>
  void work(const Use& use) {
    std::unique_ptr<Workspace> taken = workspace();
    {
      const Gil gil(Gil::released);
      use(*taken);
    }
    idle_ = std::move(taken);
  }

  // Runs use(workspace, key) with the next key, which it returns. If that fails, the stream is
  // where it was.
  template <class Use>
  std::uint64_t next_call(const Use& use) {
    const NoiseStream start = next_;
    under_way_ = start;
    ++next_.calls;
    try {
      work([&](Workspace& taken) { use(taken, start.key()); });
    } catch (...) {
      if (under_way_ == start) next_ = *std::exchange(under_way_, std::nullopt);
      throw;
    }
    if (under_way_ == start) under_way_.reset();  // unless another call has begun since
    return start.key();
  }

  // A call that is under way has not happened yet.
  Noise::Checkpoint save() const { return under_way_.value_or(next_).saved(domain_.d()); }

  void restore(const Noise::Checkpoint& checkpoint) {
    next_ = NoiseStream::restored(checkpoint, domain_.d());
    under_way_.reset();
  }

 private:
  std::unique_ptr<Workspace> workspace() {
    return idle_ ? std::move(idle_) : std::make_unique<Workspace>(domain_, options_, walks_);
  }

  Domain domain_;
  Options options_;
  bool walks_;
  std::unique_ptr<Workspace> idle_;
  NoiseStream next_;
  std::optional<NoiseStream> under_way_;  // where the latest call began, until it ends
};

using Weights = const std::optional<Array<double>>&;

void draw(SharedNoise& self, const py::array& states, Weights weights, py::array& out) {
  const States view = view_of(states);
  const double* given = values_of("weights", weights, static_cast<double>(view.count));
  const Output rows = output_to(self.domain(), out, static_cast<double>(view.count));
  self.next_call([&](Workspace& work, std::uint64_t key) { work.draw(key, view, given, rows); });
}

// The usual call of a small population, which cannot afford Python's checks: plain float64 states,
// and new rows of float64 with one axis. None where the call is any other.
py::object draw_if_plain(SharedNoise& self, const py::handle& states) {
  constexpr double kMostValues = 1 << 20;  // which need no check of the memory
  if (Py_TYPE(states.ptr()) != py::detail::npy_api::get().PyArray_Type_ ||
      !py::isinstance<py::array_t<double>>(states))
    return py::none();
  const auto array = py::reinterpret_borrow<py::array>(states);
  if (array.ndim() != 1 && array.ndim() != 2) return py::none();
  const std::size_t width = self.domain().width();
  if (product(array.shape(0), width) > kMostValues) return py::none();
  const States view = view_of(array, Precision::f64);
  Array<double> out({view.count, width});
  const Output rows(self.domain().map(), out.mutable_data());
  self.next_call([&](Workspace& work, std::uint64_t key) { work.draw(key, view, nullptr, rows); });
  return out;
}

std::pair<std::uint64_t, Array<Index>> deal(SharedNoise& self, const py::array& states,
                                            Weights weights, std::size_t axes) {
  const States view = view_of(states);
  const double* given = values_of("weights", weights, static_cast<double>(view.count));
  Array<Index> positions(states.shape(0));
  Index* dealt = positions.mutable_data();
  return {self.next_call([&](Workspace& work, std::uint64_t key) {
            work.deal(key, view, given, axes, dealt);
          }),
          positions};
}

void write_points(SharedNoise& self, std::uint64_t key, const Array<Index>& dealt, py::array& out) {
  const std::span positions = positions_in(dealt);
  const Output rows = output_to(self.domain(), out, static_cast<double>(positions.size()));
  self.work([&](Workspace& work) { work.write(key, positions, rows); });
}

void write_axes(SharedNoise& self, std::uint64_t key, const Array<Index>& dealt,
                std::size_t first_axis, std::size_t width, int law, py::array& out) {
  static_cast<void>(normal_table());  // made under the GIL, so that no fork finds it half made
  const std::span positions = positions_in(dealt);
  require_between("the values that a particle draws at once", width, 0, kMaxDimension);
  require(precision_of(out) == Precision::f64, "out must be of float64");
  auto* values = static_cast<double*>(room_in(out, product(positions.size(), width)));
  self.work([&](Workspace& work) {
    work.write(key, positions, first_axis, width, static_cast<BaseLaw>(law), values);
  });
}

// With a key, it repeats the call that had it, and leaves the stream alone.
std::pair<std::uint64_t, Array<std::int64_t>> resample(SharedNoise& self, const py::array& states,
                                                       const Array<double>& weights, std::size_t n,
                                                       std::optional<std::uint64_t> repeated) {
  const States view = view_of(states);
  require_between("n", n, 0, kMaxRows);
  Array<std::int64_t> kept(static_cast<py::ssize_t>(n));
  const std::span indices(kept.mutable_data(), n);
  const double* given = values_of("weights", weights, static_cast<double>(view.count));
  const auto use = [&](Workspace& work, std::uint64_t key) {
    work.resample(key, view, given, indices);
  };
  if (!repeated) return {self.next_call(use), kept};
  self.work([&](Workspace& work) { use(work, *repeated); });
  return {*repeated, kept};
}

}  // namespace

void bind_population(py::module_& module) {
  py::class_<SharedNoise>(module, "Noise")
      .def(py::init<const Domain&, const PyOptions&, bool>())
      .def("draw", &draw)
      .def("draw_if_plain", &draw_if_plain)
      .def("deal", &deal)
      .def("write_points", &write_points)
      .def("write_axes", &write_axes)
      .def("resample", &resample)
      .def("save", &SharedNoise::save)
      .def("restore", &SharedNoise::restore);
}

}  // namespace subgqmc
