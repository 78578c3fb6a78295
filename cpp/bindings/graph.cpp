#include "bindings/boundary.hpp"

namespace kurasync::bindings {
namespace {

/// A Network passes through here once, while it is prepared, so later calls can trust its indices.
Graph checked_graph(py::handle arrays) {
  const Graph graph = network_of(arrays);
  if (graph.packing.rows != nullptr) return graph;  // it was checked when it was packed
  const std::size_t entries = py::len(arrays.attr("columns"));
  if (py::len(arrays.attr("starts")) != graph.n + 1 ||
      (graph.weights != nullptr && py::len(arrays.attr("weights")) != entries) ||
      !has_valid_indices(graph, entries)) {
    throw py::value_error("the core was given a network whose indices do not describe a matrix");
  }
  return graph;
}

bool symmetry_of(py::handle arrays) {
  const Graph graph = checked_graph(arrays);
  const Computation released;
  return is_symmetric(graph);
}

py::tuple packing_of(py::handle arrays) {
  const Graph graph = checked_graph(arrays);
  const auto n = static_cast<py::ssize_t>(graph.n);
  const auto entries = static_cast<py::ssize_t>(entry_count(graph));
  py::array_t<std::int32_t> rows(n);
  py::array_t<std::int32_t> lengths(n);
  py::array_t<std::int32_t> columns(entries);
  py::array_t<double> weights(graph.weights == nullptr ? 0 : entries);
  {
    const Computation released;
    pack(graph, rows.mutable_data(), lengths.mutable_data(), columns.mutable_data(),
         weights.mutable_data());
  }
  return py::make_tuple(rows, lengths, columns, weights);
}

}  // namespace

void bind_graph(py::module_& module) {
  module.def("is_symmetric", symmetry_of);
  module.def("packing", packing_of);
}

}  // namespace kurasync::bindings
