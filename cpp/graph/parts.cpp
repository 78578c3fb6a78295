#include "graph/parts.hpp"

#include <algorithm>

namespace kurasync {
namespace {

/// Tarjan's depth-first search for the strongly connected parts. With `one_way` it does not go back
/// along the edge that it came by, so the parts of a symmetric graph are those that bridges join.
List<int> search(const Graph& graph, bool one_way) {
  constexpr int unknown = -1;
  List<int> part(graph.n, unknown);
  List<int> arrival(graph.n, unknown);
  List<int> earliest(graph.n);
  List<std::int64_t> next_entry(graph.starts, graph.starts + graph.n);
  List<int> path;
  List<int> waiting;
  int clock = 0;
  int parts = 0;
  const auto enter = [&](int node) {
    arrival[node] = earliest[node] = clock++;
    path.push_back(node);
    waiting.push_back(node);
  };
  for (int start = 0; start < static_cast<int>(graph.n); ++start) {
    if (arrival[start] == unknown) enter(start);
    while (!path.empty()) {
      const int node = path.back();
      const int parent = path.size() > 1 ? path[path.size() - 2] : unknown;
      if (next_entry[node] < graph.starts[node + 1]) {
        const int other = graph.columns[next_entry[node]++];
        if (arrival[other] == unknown) {
          enter(other);
        } else if (part[other] == unknown && !(one_way && other == parent)) {
          earliest[node] = std::min(earliest[node], arrival[other]);
        }
        continue;
      }
      path.pop_back();
      if (earliest[node] < arrival[node]) {
        earliest[parent] = std::min(earliest[parent], earliest[node]);
        continue;
      }
      for (; part[node] == unknown; waiting.pop_back()) part[waiting.back()] = parts;
      ++parts;
    }
  }
  return part;
}

}  // namespace

Parts::Parts(const Graph* graph, std::size_t n)
    : part(graph == nullptr ? List<int>(n) : search(*graph, false)) {
  for (const int own : part) count = std::max(count, own + 1);
  // The last node of each part, or -1 if another part acts on it.
  List<int> last(static_cast<std::size_t>(count));
  for (std::size_t i = 0; i < n; ++i) last[part[i]] = static_cast<int>(i);
  for (std::size_t i = 0; graph != nullptr && count > 1 && i < n; ++i) {
    for_entries(*graph, i, [&](std::size_t j, double) {
      if (part[j] != part[i]) last[part[i]] = -1;
    });
  }
  List<int> number(last.size(), -1);
  for (int i = 0; i < static_cast<int>(n); ++i) {
    if (last[part[i]] != i) continue;
    number[part[i]] = static_cast<int>(roots.size());
    roots.push_back(i);
  }
  for (const int own : part) leader.push_back(number[own]);
}

List<bool> bridges(const Graph& graph) {
  const List<int> part = search(graph, true);
  List<bool> result;
  for (std::size_t i = 0; i < graph.n; ++i) {
    for_entries(graph, i, [&](std::size_t j, double) { result.push_back(part[i] != part[j]); });
  }
  return result;
}

}  // namespace kurasync
