#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "graph/entries.hpp"

namespace kurasync {

std::size_t entry_count(const Graph& graph) {
  return static_cast<std::size_t>(graph.starts[graph.n]);
}

std::size_t first_unreachable(const Graph& graph) {
  std::vector<bool> reached(graph.n);
  std::vector<std::size_t> frontier{0};
  reached[0] = true;
  while (!frontier.empty()) {
    const std::size_t i = frontier.back();
    frontier.pop_back();
    for_entries(graph, i, [&](std::size_t j, double) {
      if (!reached[j]) frontier.push_back(j);
      reached[j] = true;
    });
  }
  return static_cast<std::size_t>(std::find(reached.begin(), reached.end(), false) -
                                  reached.begin());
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

void multiply(const Graph* graph, std::size_t n, const double* x, double* out) {
  if (graph == nullptr) {
    std::fill(out, out + n, std::reduce(x, x + n) / static_cast<double>(n));
    return;
  }
  for (std::size_t i = 0; i < n; ++i) {
    double sum = 0;
    for_entries(*graph, i, [&](std::size_t j, double weight) { sum += weight * x[j]; });
    out[i] = graph->row_scale[i] * sum;
  }
}

}  // namespace kurasync
