// The LDU factorisation of a network's matrix, less the row and column of one grounded node.
//
// Eigen's sparse factorisations do not serve: modes are counted from the pivots of one fixed order
// of elimination, real or complex and symmetric or not, and Ctrl-C must be answered meanwhile.
#pragma once

#include <complex>

#include "equilibria/linear/edges.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// The order of elimination, and where the factor has entries.
struct Elimination {
  /// Stays empty if a factorisation would take more than `budget` multiplications.
  Elimination(const Team& team, int n, const std::vector<Edge>& edges, int ground, double budget);

  [[nodiscard]] bool affordable() const { return !column_start.empty(); }

  double multiplications = 0;
  /// The place of each node in the order. The grounded one is last.
  Eigen::VectorXi position;
  /// The entries below the diagonal, column by column: their rows and the columns that own them.
  /// Those above it mirror them.
  List<int> column_start, rows, owners;
  /// The same entries row by row: their columns, and their places in `rows`.
  List<int> row_start, columns, slots;
  /// The place of each edge in `rows`; -1 at the grounded node.
  List<int> edge_slots;
};

/// There is no pivoting. An indefinite matrix may meet a pivot of zero, which is then replaced by
/// a small one.
template <class T>
class SparseFactor {
 public:
  using Values = Eigen::Matrix<T, Eigen::Dynamic, 1>;

  /// The entries off the diagonal are minus the stiffness. `scale` is the size of each row.
  bool factorise(const Team& team, const Elimination& order, const std::vector<Edge>& edges,
                 const Sides& stiffness, const Values& diagonal, const Vector& scale);
  /// The grounded node's load is ignored, and its result is zero.
  [[nodiscard]] Values solve(const Elimination& order, const Values& load) const;

  /// In the order of elimination. The last, the grounded node's, is left at 1.
  [[nodiscard]] const Values& pivots() const { return pivots_; }
  /// Whether small pivots have cost digits, so that solutions need refining.
  [[nodiscard]] bool rough() const { return rough_; }

 private:
  template <bool symmetric>
  void eliminate(const Team& team, const Elimination& order, const Vector& scale, bool indefinite);

  /// `upper_` is empty if it would equal `lower_`.
  List<T> lower_, upper_;
  Values pivots_, inverse_pivots_;
  bool rough_ = false;
};

extern template class SparseFactor<double>;
extern template class SparseFactor<std::complex<double>>;

}  // namespace kurasync
