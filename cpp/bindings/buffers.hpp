// Arrays as the core sees them. Each one's type, layout and size are checked here, whatever the
// Python layer has checked, so that no argument can make the core read or write out of bounds.
#pragma once

#include <pybind11/numpy.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>

#include "laws/output.hpp"
#include "runtime/limits.hpp"
#include "subgqmc/subgqmc.hpp"

namespace subgqmc {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style>;

inline std::size_t extent(const py::array& array, py::ssize_t axis) {
  return static_cast<std::size_t>(array.shape(axis));
}

inline void require_size(const char* name, const py::array& array, double size) {
  if (static_cast<double>(array.size()) == size) return;
  throw std::invalid_argument(std::string(name) + " must have " +
                              std::to_string(static_cast<std::uint64_t>(size)) + " values, got " +
                              std::to_string(array.size()));
}

template <class T>
const T* values_of(const char* name, const Array<T>& array, double size) {
  require_size(name, array, size);
  return array.data();
}

template <class T>
const T* values_of(const char* name, const std::optional<Array<T>>& array, double size) {
  return array ? values_of(name, *array, size) : nullptr;
}

// Of an array of points that lie in the closed unit cube, with d coordinates each.
inline const double* cube_points(const char* name, const Array<double>& points, std::size_t d) {
  const double* values = values_of(name, points, product(extent(points, 0), d));
  bool is_inside = true;
  for (py::ssize_t i = 0; i < points.size(); ++i) is_inside &= values[i] >= 0 && values[i] <= 1;
  if (!is_inside) throw std::invalid_argument(std::string(name) + " must lie in the unit cube");
  return values;
}

inline Precision precision_of(const py::array& array) {
  if (array.dtype().equal(py::dtype::of<float>())) return Precision::f32;
  require(array.dtype().equal(py::dtype::of<double>()), "arrays must be of float64 or float32");
  return Precision::f64;
}

// Where `size` values may be written, of the precision of `out`.
inline void* room_in(py::array& out, double size) {
  require_size("out", out, size);
  const auto address = reinterpret_cast<std::uintptr_t>(out.data());
  require((out.flags() & py::array::c_style) != 0 &&
              address % static_cast<std::size_t>(out.itemsize()) == 0,
          "out must be C-contiguous and aligned");
  return out.mutable_data();
}

inline Output output_to(const Domain& domain, py::array& out, double rows) {
  require(domain.d() > 0 && domain.width() > 0, "domain must have at least one axis");
  const Precision precision = precision_of(out);
  return {domain.map(), room_in(out, rows * static_cast<double>(domain.width())), precision};
}

}  // namespace subgqmc
