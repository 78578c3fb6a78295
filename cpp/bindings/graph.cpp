#include "bindings/boundary.hpp"
#include "graph/parts.hpp"

namespace kurasync::bindings {
namespace {

/// Returns the packing, unless the graph is dense, and whether it is symmetric, unless it says so.
/// Each Network passes through here once, so later calls can trust its indices.
py::tuple prepare(py::handle arrays) {
  const Graph graph = network_of(arrays);
  const std::size_t count = py::len(arrays.attr("columns"));
  if (py::len(arrays.attr("starts")) != graph.n + 1 ||
      (graph.weights != nullptr && py::len(arrays.attr("weights")) != count) ||
      !has_valid_indices(graph, count)) {
    throw py::value_error("the core was given a network whose indices do not describe a matrix");
  }
  bool symmetric = graph.symmetric;
  if (!symmetric) compute(count, [&](const Team&) { symmetric = is_symmetric(graph); });
  if (graph.dense != nullptr) return py::make_tuple(py::none(), symmetric);
  const auto n = static_cast<py::ssize_t>(graph.n);
  const auto entries = static_cast<py::ssize_t>(count);
  py::array_t<std::int32_t> rows(n);
  py::array_t<std::int32_t> lengths(n);
  py::array_t<std::int32_t> columns(entries);
  py::array_t<double> weights(graph.weights == nullptr ? 0 : entries);
  {
    const Computation released;
    pack(graph, rows.mutable_data(), lengths.mutable_data(), columns.mutable_data(),
         weights.mutable_data());
  }
  return py::make_tuple(py::make_tuple(rows, lengths, columns, weights), symmetric);
}

py::tuple parts(py::handle network) {
  const Graph graph = network_of(network);
  const Parts found(&graph, graph.n);
  const auto array = [](const std::vector<int>& values) {
    return py::array_t<int>(static_cast<py::ssize_t>(values.size()), values.data());
  };
  return py::make_tuple(array(found.part), array(found.roots));
}

}  // namespace

void bind_graph(py::module_& module) {
  module.def("prepare_graph", prepare);
  module.def("parts", parts);
}

}  // namespace kurasync::bindings
