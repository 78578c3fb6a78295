#include "bindings/boundary.hpp"
#include "bindings/module.hpp"
#include "graph/packing.hpp"

namespace kurasync::bindings {
namespace {

Graph required_graph(py::handle arrays) {
  const std::optional<Graph> graph = graph_of(arrays);
  if (!graph) throw py::type_error("the core was given no network");
  return *graph;
}

template <class Question>
auto ask_graph(Question question) {
  return [question](py::handle arrays) {
    const Graph graph = required_graph(arrays);
    const Computation released;
    return question(graph);
  };
}

py::tuple packing_of(py::handle arrays) {
  const Graph graph = required_graph(arrays);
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
  module.def("is_symmetric", ask_graph(is_symmetric));
  module.def("first_unreachable", ask_graph(first_unreachable));
  module.def("packing", packing_of);
}

}  // namespace kurasync::bindings
