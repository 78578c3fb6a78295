// Sorts the lines of an edge list into the rows of a matrix.
#pragma once

#include <cstddef>
#include <cstdint>

#include "parallel/team.hpp"

namespace kurasync {

/// Edge e, from u to v, is the entry (v, u), with the origin e. If the list is `mirrored` and u is
/// not v, it is also the entry (u, v), with the origin `count` + e.
struct ListedEdges {
  /// A pair (source, target) for each edge, all below n.
  const std::int64_t* ends;
  std::size_t count, n;
  bool mirrored;
};

/// Writes where each row starts, and after them the number of entries.
void find_rows(const ListedEdges& edges, std::int64_t* starts);

/// Writes the entries of each row, by rising column. Duplicates are kept, by rising origin.
void sort_entries(const Team& team, const ListedEdges& edges, const std::int64_t* starts,
                  std::int32_t* columns, std::int32_t* origins);

}  // namespace kurasync
