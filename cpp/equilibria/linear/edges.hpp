// The vectors that the theory of networks computes with: on nodes, and on edges.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "graph/list.hpp"

namespace kurasync {

using Vector = Eigen::VectorXd;

/// One value for each edge.
using EdgeValues = Eigen::ArrayXd;

/// Two nodes. As an edge of a network it stands for both directions.
struct Edge {
  int from = 0, to = 0;

  [[nodiscard]] double across(const Vector& x) const { return x[from] - x[to]; }
};

/// What each edge is to the rows of its two nodes. `to` is empty if the two are equal.
struct Sides {
  EdgeValues from, to;

  [[nodiscard]] bool symmetric() const { return to.size() == 0; }
  [[nodiscard]] const EdgeValues& at_to() const { return symmetric() ? from : to; }
  [[nodiscard]] bool any_negative() const { return (from < 0).any() || (to < 0).any(); }
};

}  // namespace kurasync
