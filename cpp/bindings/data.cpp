#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "bindings.hpp"
#include "runtime/limits.hpp"

namespace subgqmc {
namespace {

Table view_of(const std::vector<py::array>& columns, const std::vector<bool>& categorical) {
  // In the order of Column::Type.
  constexpr std::array<std::string_view, 10> kTypes{"f8", "f4", "i8", "i4", "i2",
                                                    "i1", "u8", "u4", "u2", "u1"};
  Table table{extent(columns.at(0), 0), {}};
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const py::array& column = columns[c];
    const auto type =
        std::ranges::find(kTypes, column.dtype().kind() + std::to_string(column.itemsize()));
    require(type != kTypes.end() && column.ndim() == 1 && extent(column, 0) == table.rows &&
                column.dtype().attr("isnative").cast<bool>(),
            "columns must be numeric vectors of one length");
    table.columns.push_back({column.data(), column.strides(0),
                             static_cast<Column::Type>(type - kTypes.begin()), categorical.at(c)});
  }
  return table;
}

using RowLabels = std::optional<Array<std::int64_t>>;

// The rows, and what is to be kept even among them.
struct Rows {
  std::vector<py::array> columns;
  std::vector<bool> categorical;
  RowLabels strata, groups;
  std::vector<double> column_weights;
  double randomness;

  // Returns the `size` numbers that choose(table, out, options) writes.
  template <class Choose>
  Array<std::int64_t> run(std::size_t size, PyOptions call, const Choose& choose) const {
    const Table table = view_of(columns, categorical);
    call.options.strata = values_of("strata", strata, static_cast<double>(table.rows));
    call.options.groups = values_of("groups", groups, static_cast<double>(table.rows));
    call.options.column_weights = column_weights;
    call.options.randomness = randomness;
    Array<std::int64_t> result(static_cast<py::ssize_t>(size));
    std::int64_t* out = result.mutable_data();
    call.run([&](const Options& with) { return choose(table, out, with); });
    return result;
  }
};

}  // namespace

void bind_data(py::module_& module) {
  using Parts = std::variant<std::size_t, std::vector<std::size_t>>;
  py::class_<Rows>(module, "Rows")
      .def(py::init<std::vector<py::array>, std::vector<bool>, RowLabels, RowLabels,
                    std::vector<double>, double>())
      .def("split",
           [](const Rows& rows, const Parts& parts, const PyOptions& call) {
             return rows.run(extent(rows.columns.at(0), 0), call,
                             [&](const Table& table, std::int64_t* out, const Options& with) {
                               return std::visit(
                                   [&](const auto& k) { return split(table, k, out, with); },
                                   parts);
                             });
           })
      .def("thin", [](const Rows& rows, std::size_t n, const std::optional<Array<double>>& weights,
                      const PyOptions& call) {
        const double* given =
            values_of("weights", weights, static_cast<double>(extent(rows.columns.at(0), 0)));
        return rows.run(n, call, [&](const Table& table, std::int64_t* out, const Options& with) {
          return thin(table, n, given, out, with);
        });
      });
}

}  // namespace subgqmc
