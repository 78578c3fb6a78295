#include "linalg/edges.hpp"

namespace kurasync {

// The rows are visited in order, so one cursor in each row finds all the reverse entries.
EdgeList::EdgeList(const Graph& graph) {
  List<std::int64_t> cursor(graph.starts, graph.starts + graph.n);
  ends.reserve(entry_count(graph) / 2);
  entries.reserve(ends.capacity());
  for (int i = 0; i < static_cast<int>(graph.n); ++i) {
    for (std::int64_t entry = graph.starts[i]; entry < graph.starts[i + 1]; ++entry) {
      const int j = graph.columns[entry];
      if (j == i) loops.emplace_back(i, entry);
      if (j <= i && graph.symmetric) continue;
      std::int64_t& reverse = cursor[j];
      while (reverse < graph.starts[j + 1] && graph.columns[reverse] < i) ++reverse;
      const bool mutual = reverse < graph.starts[j + 1] && graph.columns[reverse] == i;
      if (j <= i && mutual) continue;
      ends.push_back({i, j});
      entries.push_back({entry, mutual ? reverse : -1});
    }
    stops.push_back(size());
  }
}

EdgeWeights EdgeList::gather(const double* values, Eigen::Index columns) const {
  EdgeWeights result(size(), columns);
  for (Eigen::Index side = 0; side < columns; ++side) {
    for (Eigen::Index e = 0; e < size(); ++e) {
      const std::int64_t entry = entries[e][static_cast<std::size_t>(side)];
      result(e, side) = entry < 0 ? 0 : (values == nullptr ? 1 : values[entry]);
    }
  }
  return result;
}

void EdgeList::add_to_nodes(const EdgeWeights& values, Vector& sums, double sign) const {
  const double* at_from = values.data();
  const double* at_to = values.rightCols(1).data();
  for (const Edge edge : ends) {
    sums[edge.from] += *at_from++;
    sums[edge.to] += sign * *at_to++;
  }
}

}  // namespace kurasync
