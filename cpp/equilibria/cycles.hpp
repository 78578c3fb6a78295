// The cycles of a network, and how often phases wind around them.
#pragma once

#include <cstdint>
#include <vector>

#include "linalg/edges.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// For each edge, the whole turns in its angle  theta_from - theta_to + 2 pi offset.  With zeros on
/// the edges of a spanning tree, they say the same as the winding numbers do.
using Offsets = List<int>;

/// An edge as one step of a path: `sign` is 1 if the step goes from its node `to` to `from`.
struct PathStep {
  int node, edge, sign;
};

/// One tree for each island, found by breadth-first search.
class SpanningTree {
 public:
  /// Keeps the edges by reference.
  SpanningTree(const EdgeList& edges, int n);

  /// Finds the angle on each edge within pi of zero, and phases and offsets that give those angles.
  void unwrap(const double* theta, Vector& phases, Eigen::ArrayXd& angles, Offsets& offsets) const;

  /// Each cycle is a list of steps, with the nodes that they lead to. Its first edge is neither in
  /// the tree nor in an earlier cycle, and the rest is the shortest way back along those. So any
  /// whole winding numbers belong to whole offsets, and the cycles are short, if not the shortest.
  [[nodiscard]] std::vector<List<PathStep>> cycles(const Team& team) const;

 private:
  const EdgeList& edges_;
  List<List<PathStep>> steps_from_;
  /// The nodes in the order of the search, each with the step that led to it. A root has edge -1.
  List<PathStep> order_;
};

/// Writes the winding numbers of each of `count` rows of phases. A row of NaN gets zeros.
void winding_numbers(const Team& team, const EdgeList& edges,
                     const std::vector<List<PathStep>>& cycles, const double* theta, std::size_t n,
                     std::size_t count, std::int64_t* out);

}  // namespace kurasync
