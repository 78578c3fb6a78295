// A view of the coupling matrix W = diag(row_scale) A.
//
// Kernels for wide instruction sets include this header, so it has no inline code that they
// could share with baseline code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace kurasync {

/// The entries of A in the order of the integrator's product, which reads them as one stream.
///
/// The rows of each block are sorted by length, so that their ends are predictable branches, and
/// are taken a group at a time. The entries of a group's rows are interleaved until the shortest
/// row ends; the rest of each row follows. In a last, incomplete group nothing is interleaved.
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
  /// A again, row by row with its zeros, if that product is the faster one; else null. Zeros fill
  /// each row up to dense_row_length, so that no load of a vector straddles two cache lines.
  const double* dense;
  bool symmetric;
  /// A large dense matrix of zeros and ones again, with a bit for each entry; else null. It is cut
  /// into strips of so many bytes of each row. The strips follow each other.
  const std::uint8_t* bits = nullptr;
  static constexpr std::size_t bytes_in_strip = 4;
};

std::size_t entry_count(const Graph& graph);

/// Static, so that the linker cannot hand a kernel's copy to baseline code.
static inline std::size_t dense_row_length(std::size_t n) { return (n + 7) / 8 * 8; }

/// Whether `starts` rises from 0 to `entries`, and the columns of each row rise and are below n.
bool has_valid_indices(const Graph& graph, std::size_t entries);

/// Whether A equals its transpose, to rounding. The columns of each row must be in order.
bool is_symmetric(const Graph& graph);

/// Fills the arrays of a Packing: n values in each of the first two, and one for each entry in the
/// others. `weights` is not used if the graph has none.
void pack(const Graph& graph, std::int32_t* rows, std::int32_t* lengths, std::int32_t* columns,
          double* weights);

/// Calls visit(j, A_ij) for each entry of row i.
template <class Visit>
void for_entries(const Graph& graph, std::size_t i, Visit visit) {
  for (std::int64_t e = graph.starts[i]; e < graph.starts[i + 1]; ++e) {
    visit(static_cast<std::size_t>(graph.columns[e]),
          graph.weights == nullptr ? 1.0 : graph.weights[e]);
  }
}

/// Calls visit(e) with the place of each entry in the compressed rows, in the packed order.
template <class Visit>
void for_packed_entries(const Graph& graph, Visit visit) {
  const std::int32_t* rows = graph.packing.rows;
  const std::int32_t* lengths = graph.packing.lengths;
  for (std::size_t first = 0; first < graph.n; first += Packing::group) {
    const std::size_t end = first + Packing::group < graph.n ? first + Packing::group : graph.n;
    const std::int32_t shared = end - first == Packing::group ? lengths[first] : 0;
    for (std::int32_t position = 0; position < shared; ++position) {
      for (std::size_t k = first; k < end; ++k) visit(graph.starts[rows[k]] + position);
    }
    for (std::size_t k = first; k < end; ++k) {
      for (std::int32_t p = shared; p < lengths[k]; ++p) visit(graph.starts[rows[k]] + p);
    }
  }
}

}  // namespace kurasync
