// Iteration over a graph's entries, for baseline code.
#pragma once

#include "graph/graph.hpp"

namespace kurasync {

/// Calls visit(j, A_ij) for each entry of row i.
template <class Visit>
void for_entries(const Graph& graph, std::size_t i, Visit visit) {
  for (std::int64_t e = graph.starts[i]; e < graph.starts[i + 1]; ++e) {
    visit(static_cast<std::size_t>(graph.columns[e]),
          graph.weights == nullptr ? 1.0 : graph.weights[e]);
  }
}

}  // namespace kurasync
