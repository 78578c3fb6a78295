#include "graph/packing.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace kurasync {

void pack(const Graph& graph, std::int32_t* rows, std::int32_t* lengths, std::int32_t* columns,
          double* weights) {
  const std::size_t n = graph.n;
  const auto length = [&](std::int32_t i) {
    return static_cast<std::int32_t>(graph.starts[i + 1] - graph.starts[i]);
  };
  std::iota(rows, rows + n, 0);
  for (std::size_t first = 0; first < n; first += Packing::block) {
    std::sort(rows + first, rows + std::min(first + Packing::block, n),
              [&](std::int32_t i, std::int32_t j) {
                return std::pair(length(i), i) < std::pair(length(j), j);
              });
  }
  std::transform(rows, rows + n, lengths, length);

  const auto append = [&](std::size_t k, std::int32_t position) {
    const std::int64_t entry = graph.starts[rows[k]] + position;
    *columns++ = graph.columns[entry];
    if (graph.weights != nullptr) *weights++ = graph.weights[entry];
  };
  for (std::size_t first = 0; first < n; first += Packing::group) {
    const std::size_t end = std::min(first + Packing::group, n);
    const std::int32_t shared = end - first == Packing::group ? lengths[first] : 0;
    for (std::int32_t position = 0; position < shared; ++position) {
      for (std::size_t k = first; k < end; ++k) append(k, position);
    }
    for (std::size_t k = first; k < end; ++k) {
      for (std::int32_t position = shared; position < lengths[k]; ++position) append(k, position);
    }
  }
}

}  // namespace kurasync
