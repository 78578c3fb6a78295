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

  Graph sorted = graph;
  sorted.packing = {rows, lengths, nullptr, nullptr};
  for_packed_entries(sorted, [&](std::int64_t entry) {
    *columns++ = graph.columns[entry];
    if (graph.weights != nullptr) *weights++ = graph.weights[entry];
  });
}

}  // namespace kurasync
