// An order of elimination by least degree, in rounds of nodes that do not touch each other.
//
// Eigen's ordering does not serve: on a large random graph it runs for minutes, deaf to Ctrl-C, to
// find that the factor fills in. And its long chains of dependent pivots make the solves wait.
#pragma once

#include <optional>

#include "equilibria/linear/edges.hpp"
#include "parallel/team.hpp"

namespace kurasync {

struct Rounds {
  /// The nodes in order.
  List<int> nodes;
  /// For each of those, its neighbours when it goes: its column of the factor, in no order.
  List<int> column_start{0}, neighbours;
  /// The multiplications of a symmetric factorisation.
  double products = 0;
};

/// Nothing, and that early, if the factor would not be O(n + edges) in size and work.
std::optional<Rounds> eliminate_in_rounds(const Team& team, int n, const std::vector<Edge>& edges);

}  // namespace kurasync
