#include "equilibria/outages.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <string>

#include "graph/parts.hpp"

namespace kurasync {

OutageStudy::OutageStudy(const Team& team, const Graph& graph, const double* omega)
    : team_(team),
      graph_(copy(graph)),
      omega_(omega),
      bridges_(bridges(graph)),
      equations_(team, graph.n, &graph_, nullptr),
      origin_(equations_, 0),
      intact_(team, equations_, origin_, omega) {
  intact_.critical_coupling();
}

Graph OutageStudy::copy(Graph graph) {
  weights_.assign(entry_count(graph), 1);
  if (graph.weights != nullptr) std::copy_n(graph.weights, weights_.size(), weights_.begin());
  row_scales_.assign(graph.row_scale, graph.row_scale + graph.n);
  graph.weights = weights_.data();
  graph.row_scale = row_scales_.data();
  return graph;
}

double OutageStudy::critical_coupling(Outage outage) {
  const auto [from, to] = std::minmax(outage.edge.from, outage.edge.to);
  // The Jacobian reads only the upper triangle of a symmetric matrix.
  const std::int32_t* columns = graph_.columns;
  const std::ptrdiff_t entry =
      std::lower_bound(columns + graph_.starts[from], columns + graph_.starts[from + 1], to) -
      columns;
  if (outage.weight == 0 && bridges_[entry]) return std::numeric_limits<double>::quiet_NaN();
  const auto swap_values = [&] {
    std::swap(outage.weight, weights_[entry]);
    std::swap(outage.from_scale, row_scales_[outage.edge.from]);
    std::swap(outage.to_scale, row_scales_[outage.edge.to]);
  };
  swap_values();
  try {
    equations_.reread_graph();
    equations_.any_negative_weight = *std::min_element(weights_.begin(), weights_.end()) < 0;
    const Origin origin(equations_, 0);
    const double result = Branch(team_, equations_, origin, omega_).critical_coupling_near(intact_);
    swap_values();
    return result;
  } catch (const std::domain_error& error) {
    throw std::domain_error("without the line between the nodes at positions " +
                            std::to_string(from) + " and " + std::to_string(to) + ", " +
                            error.what());
  }
}

}  // namespace kurasync
