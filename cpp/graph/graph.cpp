#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "graph/entries.hpp"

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

}  // namespace kurasync
