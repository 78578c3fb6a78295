// How a network hangs together: its strongly connected parts, and its bridges.
#pragma once

#include <vector>

#include "graph/graph.hpp"
#include "graph/list.hpp"

namespace kurasync {

/// The sets of nodes that all reach each other.
struct Parts {
  explicit Parts(const Graph& graph);

  /// The number of each node's part.
  List<int> part;
  /// The last node of each part on which no other acts, in rising order. Locking needs just one.
  List<int> leaders;
};

/// For each entry A_ij of a connected, symmetric graph, whether no other path joins i and j.
List<bool> bridges(const Graph& graph);

}  // namespace kurasync
