// Puts the entries of a sparse matrix in the order in which the integrator's product reads them.
#pragma once

#include <algorithm>

#include "graph/graph.hpp"

namespace kurasync {

/// Fills the arrays of a Packing: n values in each of the first two, and one for each entry in the
/// others. `weights` is not used if the graph has none.
void pack(const Graph& graph, std::int32_t* rows, std::int32_t* lengths, std::int32_t* columns,
          double* weights);

/// Calls visit(e) with the place of each entry in the compressed rows, in the packed order.
template <class Visit>
void for_packed_entries(const Graph& graph, Visit visit) {
  const std::int32_t* rows = graph.packing.rows;
  const std::int32_t* lengths = graph.packing.lengths;
  for (std::size_t first = 0; first < graph.n; first += Packing::group) {
    const std::size_t end = std::min(first + Packing::group, graph.n);
    const std::int32_t shared = end - first == Packing::group ? lengths[first] : 0;
    for (std::int32_t position = 0; position < shared; ++position) {
      for (std::size_t k = first; k < end; ++k) visit(graph.starts[rows[k]] + position);
    }
    for (std::size_t k = first; k < end; ++k) {
      for (std::int32_t p = shared; p < lengths[k]; ++p) visit(graph.starts[rows[k]] + p);
    }
  }
}

}  // namespace kurasync
