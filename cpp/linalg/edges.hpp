// Values on the nodes and on the edges of a network.
#pragma once

#include <Eigen/Core>
#include <array>

#include "graph/graph.hpp"
#include "graph/list.hpp"

namespace kurasync {

using Vector = Eigen::VectorXd;

/// Two nodes. As an edge of a network it stands for both directions.
struct Edge {
  int from = 0, to = 0;

  template <class Values>
  [[nodiscard]] double across(const Values& x) const {
    return x[from] - x[to];
  }
};

/// One row for each edge. The first column acts on the edge's node `from`, and the last on its node
/// `to`. A symmetric matrix therefore needs only one column.
using EdgeWeights = Eigen::ArrayXXd;

/// Each pair of distinct nodes that a graph joins in either direction, listed once.
struct EdgeList {
  explicit EdgeList(const Graph& graph);

  [[nodiscard]] Eigen::Index size() const { return static_cast<Eigen::Index>(ends.size()); }
  /// Rearranges one value for each entry of the graph into `columns` columns. Null means all ones.
  [[nodiscard]] EdgeWeights gather(const double* values, Eigen::Index columns) const;
  /// Adds each edge's values to the sums of its two nodes, with the factor `sign` at the node `to`.
  void add_to_nodes(const EdgeWeights& values, Vector& sums, double sign = 1) const;

  /// In the order of their nodes `from`. The edges from node i end before number stops[i].
  List<Edge> ends;
  List<Eigen::Index> stops;
  /// Where the graph stores A[from, to] and A[to, from]. The second is -1 if it is missing.
  List<std::array<std::int64_t, 2>> entries;
  /// The nodes that have a self-loop, and where the graph stores it.
  List<std::pair<int, std::int64_t>> loops;
};

}  // namespace kurasync
