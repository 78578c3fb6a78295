#include "equilibria/outages.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <string>

#include "equilibria/parts.hpp"

namespace kurasync {

OutageStudy::OutageStudy(const Team& team, const Graph& graph, const double* omega)
    : team_(team),
      graph_(graph),
      omega_(omega),
      bridges_(bridges(graph)),
      balance_(team, graph, nullptr),
      origin_(balance_, 0),
      intact_(team, balance_, origin_, omega) {
  intact_.critical_coupling();
}

double OutageStudy::critical_coupling(const Outage& outage) {
  const auto [from, to] = outage.edge;
  const std::int32_t* columns = graph_.columns;
  const std::ptrdiff_t entry =
      std::lower_bound(columns + graph_.starts[from], columns + graph_.starts[from + 1], to) -
      columns;
  if (outage.weight == 0 && bridges_[entry]) return std::numeric_limits<double>::quiet_NaN();
  balance_.set_edge(outage.edge, outage.weight, outage.from_scale, outage.to_scale);
  double result = 0;
  try {
    const Origin origin(balance_, 0);
    result = Branch(team_, balance_, origin, omega_).critical_coupling_near(intact_);
  } catch (const std::domain_error& error) {
    throw std::domain_error("without the line between the nodes at positions " +
                            std::to_string(from) + " and " + std::to_string(to) + ", " +
                            error.what());
  }
  balance_.set_edge(outage.edge, graph_.weights == nullptr ? 1 : graph_.weights[entry],
                    graph_.row_scale[from], graph_.row_scale[to]);
  return result;
}

}  // namespace kurasync
