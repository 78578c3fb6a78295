// Puts the entries of a sparse matrix in the order in which the integrator's product reads them.
#pragma once

#include "graph/graph.hpp"

namespace kurasync {

/// Fills the arrays of a Packing: n values in each of the first two, and one for each entry in the
/// others. `weights` is not used if the graph has none.
void pack(const Graph& graph, std::int32_t* rows, std::int32_t* lengths, std::int32_t* columns,
          double* weights);

}  // namespace kurasync
