// The LDU factorisation of a sparse Laplacian, repeated for changing values on one pattern.
//
// Eigen's sparse factorisations do not serve. Unstable modes are counted from the pivots of one
// fixed order, for real or complex and for symmetric or other matrices, and Ctrl-C must be
// answered.
#pragma once

#include <complex>
#include <optional>

#include "linalg/edges.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// The order in which the nodes are eliminated.
struct MinimumDegreeOrdering {
  /// The nodes in the order of their elimination.
  List<int> nodes;
  /// The neighbours that each of them has at that time. They are the rows of its column of the
  /// factor, in no particular order.
  List<int> column_start{0}, neighbours;
  /// The multiplications that a symmetric factorisation takes.
  double products = 0;
};

/// Gives up as soon as it is clear that a factorisation would take over `budget` multiplications.
std::optional<MinimumDegreeOrdering> order_by_degree(const Team& team, int n,
                                                     const List<Edge>& edges, double budget);

/// Where the lower factor has entries. Those of the upper factor mirror them.
struct FactorPattern {
  /// The nodes of an entry. A solve subtracts a multiple of x[source] from x[target].
  struct Entry {
    int source, target;
  };
  /// Where an entry is stored in `by_column`, and where its column ends there. Columns with the
  /// same `supernode` have the same rows below the last of them.
  struct Slot {
    int index, column_end, supernode;
  };

  FactorPattern(const List<Edge>& edges, MinimumDegreeOrdering order);

  /// `rows` holds, for each entry of `by_column`, the position of its target in `nodes`.
  List<int> nodes, column_start, row_start, rows;
  /// The entries in the order of the forward solve, and in that of the backward solve.
  List<Entry> by_column, by_row_reversed;
  /// The entries row by row.
  List<Slot> row_slots;
  /// The index in `by_column` of each edge's entry.
  List<int> edge_slots;
  double products;
};

/// There is no pivoting. If an indefinite matrix meets a pivot of zero, a small one replaces it.
template <class T>
class SparseFactor {
 public:
  using Values = Eigen::Matrix<T, Eigen::Dynamic, 1>;

  /// The entries off the diagonal are minus the weights. `row_sizes` is null if none is negative.
  bool factor(const Team& team, const FactorPattern& pattern, const List<Edge>& edges,
              const EdgeWeights& weights, const Values& diagonal, const double* row_sizes);
  /// Replaces the right-hand side by the solution.
  void solve(const FactorPattern& pattern, T* x) const;

  /// One over the pivot of each node.
  Values inverse_pivots;
  /// Whether small pivots have cost digits, so that solutions need refining.
  bool inexact = false;

 private:
  template <bool symmetric>
  void eliminate(const Team& team, const FactorPattern& pattern, const double* row_sizes);

  /// These hold L and D U in the order of `by_column`, and U in that of `by_row_reversed`.
  List<T> lower_, upper_, backward_;
  /// The changes to the current column and row are gathered here.
  Values column_, row_;
};

extern template class SparseFactor<double>;
extern template class SparseFactor<std::complex<double>>;

}  // namespace kurasync
