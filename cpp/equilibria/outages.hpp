// K_C of an undirected network after the loss of one line at a time.
#pragma once

#include "equilibria/branch.hpp"

namespace kurasync {

/// What the loss of a line leaves of its edge, and the row scales of its two nodes then.
struct Outage {
  Edge edge;
  double weight, from_scale, to_scale;
};

/// Every case has the whole network's pattern, and starts from the points of its branch.
class OutageStudy {
 public:
  /// The graph must be connected and symmetric.
  OutageStudy(const Team& team, const Graph& graph, const double* omega);

  /// NaN if the outage splits the network.
  double critical_coupling(Outage outage);

 private:
  /// Returns the graph with its weights and row scales copied, so that outages can change them.
  Graph copy(Graph graph);

  Team team_;
  List<double> weights_, row_scales_;
  Graph graph_;
  const double* omega_;
  List<bool> bridges_;
  SteadyStateEquations equations_;
  Origin origin_;
  Branch intact_;
};

}  // namespace kurasync
