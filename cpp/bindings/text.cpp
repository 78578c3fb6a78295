#include <algorithm>
#include <limits>

#include "bindings/boundary.hpp"
#include "text/edge_list.hpp"
#include "text/table.hpp"

namespace kurasync::bindings {
namespace {

/// Lets scan(team, table, cells) fill an array with the wanted cells of the table that begins at
/// byte `start`. Returns None if the table is not plain.
template <class Cell, class Scan>
py::object scanned(const py::bytes& data, std::size_t start, char delimiter, const py::list& wanted,
                   Scan scan) {
  const std::string_view text = std::string_view(data).substr(start);
  PlainTable table{text.substr(0, text.find_last_not_of(" \r\n") + 1), delimiter, {}};
  for (const py::handle flag : wanted) table.wanted.push_back(flag.cast<bool>());
  const std::size_t rows = row_count(table);
  if (table.wanted.empty() || rows * table.wanted.size() > table.text.size()) return py::none();
  const auto width = std::count(table.wanted.begin(), table.wanted.end(), true);
  py::array_t<Cell> cells(Shape{static_cast<py::ssize_t>(rows), width});
  Cell* const out = cells.mutable_data();
  bool plain = false;
  compute(table.text.size(), [&](const Team& team) { plain = scan(team, table, out); });
  return plain ? py::object(cells) : py::none();
}

template <class Number>
py::object numbers_of(const py::bytes& data, std::size_t start, char delimiter,
                      const py::list& wanted) {
  return scanned<Number>(data, start, delimiter, wanted,
                         [](const auto&... arguments) { return scan_numbers(arguments...); });
}

py::object names_of(const py::bytes& data, std::size_t start, char delimiter,
                    const py::list& wanted) {
  std::vector<std::string_view> names;
  const auto scan = [&](const auto&... arguments) { return scan_names(arguments..., names); };
  const py::object places = scanned<std::int64_t>(data, start, delimiter, wanted, scan);
  if (places.is_none()) return py::none();
  py::list listed;
  for (const std::string_view name : names) listed.append(py::str(name));
  return py::make_tuple(places, listed);
}

py::tuple entries_of(const py::array& ends, std::size_t n, bool mirrored) {
  constexpr std::size_t limit = std::numeric_limits<std::int32_t>::max();
  const auto size = static_cast<std::size_t>(ends.size());
  const ListedEdges edges{elements<std::int64_t>(ends), size / 2, n, mirrored};
  const auto outside = [n](std::int64_t end) { return static_cast<std::size_t>(end) >= n; };
  if (std::max(n, size) > limit || std::any_of(edges.ends, edges.ends + size, outside)) {
    throw py::value_error("the core was given too many edges, or an edge outside the network");
  }
  py::array_t<std::int64_t> starts(static_cast<py::ssize_t>(n + 1));
  std::int64_t* const first = starts.mutable_data();
  compute(size, [&](const Team&) { find_rows(edges, first); });
  py::array_t<std::int32_t> columns(first[n]);
  py::array_t<std::int32_t> origins(first[n]);
  std::int32_t* const column = columns.mutable_data();
  std::int32_t* const origin = origins.mutable_data();
  compute(size, [&](const Team& team) { sort_entries(team, edges, first, column, origin); });
  return py::make_tuple(starts, columns, origins);
}

}  // namespace

void bind_text(py::module_& module) {
  module.def("scan_numbers", numbers_of<double>);
  module.def("scan_whole_numbers", numbers_of<std::int64_t>);
  module.def("scan_names", names_of);
  module.def("sort_edges", entries_of);
}

}  // namespace kurasync::bindings
