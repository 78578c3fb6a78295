#include "graph/graph.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace kurasync {

std::size_t entry_count(const Graph& graph) {
  return static_cast<std::size_t>(graph.starts[graph.n]);
}

bool has_valid_indices(const Graph& graph, std::size_t entries) {
  if (graph.starts[0] != 0 || entry_count(graph) != entries ||
      !std::is_sorted(graph.starts, graph.starts + graph.n + 1)) {
    return false;
  }
  bool valid = true;
  for (std::size_t i = 0; i < graph.n; ++i) {
    std::size_t least = 0;
    // A negative column arrives here as a very large one.
    for_entries(graph, i, [&](std::size_t j, double) {
      valid = valid && j >= least && j < graph.n;
      least = j + 1;
    });
  }
  return valid;
}

// Walking the rows in order meets the entries of each column in order. In a symmetric matrix those
// are the entries of the row with the same number, so one cursor for each row suffices.
bool is_symmetric(const Graph& graph) {
  constexpr double rounding = 1e-14;
  std::vector<std::int64_t> cursor(graph.starts, graph.starts + graph.n);
  bool symmetric = true;
  for (std::size_t i = 0; symmetric && i < graph.n; ++i) {
    for_entries(graph, i, [&](std::size_t j, double weight) {
      const std::int64_t e = cursor[j]++;
      symmetric = symmetric && e < graph.starts[j + 1] &&
                  static_cast<std::size_t>(graph.columns[e]) == i &&
                  (graph.weights == nullptr ||
                   std::abs(graph.weights[e] - weight) <= rounding * std::abs(weight));
    });
  }
  return symmetric;
}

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
