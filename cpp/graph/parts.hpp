// How a network hangs together: its strongly connected parts, and its bridges.
#pragma once

#include "graph/graph.hpp"
#include "graph/list.hpp"

namespace kurasync {

/// The sets of nodes that all reach each other. A leader is such a part on which no other acts, for
/// example an island. A network can lock only if it has one leader, or if all keep the same pace.
struct Parts {
  /// A null graph couples n nodes all-to-all.
  Parts(const Graph* graph, std::size_t n);

  int count = 1;
  /// For each node: the number of its part, and the number of its leader, or -1 if it is in none.
  List<int> part, leader;
  /// The last node of each leader, in rising order.
  List<int> roots;
};

/// For each entry A_ij of a connected, symmetric graph, whether no other path joins i and j.
List<bool> bridges(const Graph& graph);

}  // namespace kurasync
