// A view of the coupling matrix W = diag(row_scale) A.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace kurasync {

/// The entries of A in the order of the integrator's product, which reads them as one stream.
///
/// The rows of each block are sorted by length, so that their ends are predictable branches, and
/// are taken a group at a time. The rows of a group give an entry in turn until the shortest is
/// done; then follows what is left of each. In a last, incomplete group nothing is interleaved.
struct Packing {
  static constexpr std::size_t block = 1024;
  static constexpr std::size_t group = 4;

  const std::int32_t *rows, *lengths, *columns;
  const double* weights;
};

struct Graph {
  std::size_t n;
  /// A in compressed rows: row i holds the entries starts[i] to starts[i + 1] - 1.
  const std::int64_t* starts;
  const std::int32_t* columns;
  /// Null if every entry is 1, which spares two thirds of the memory traffic.
  const double* weights;
  const double* row_scale;
  /// Null pointers if `dense` is used.
  Packing packing;
  /// A again, row by row with its zeros, if that product is the faster one; else null.
  const double* dense;
  bool symmetric;
};

std::size_t entry_count(const Graph& graph);

/// Whether `starts` rises from 0 to `entries`, and the columns of each row rise and are below n.
bool has_valid_indices(const Graph& graph, std::size_t entries);

/// Whether A equals its transpose, to rounding. The columns of each row must be in order.
bool is_symmetric(const Graph& graph);

}  // namespace kurasync
