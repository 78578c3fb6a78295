// Iterative solvers for a Laplacian plus a diagonal. Eigen's solvers can be neither interrupted nor
// asked whether the matrix is definite.
#pragma once

#include <functional>

#include "linalg/edges.hpp"

namespace kurasync {

/// When an iterative solver stops. A direct solver ignores this.
struct Accuracy {
  /// The residual as a share of the right-hand side.
  double relative = 1e-13;
  /// An error of the solution that is small enough too.
  double absolute = 0;
  /// The solver fails after this many products with the matrix.
  int most_products = 200'000;
};

/// The matrix, with the row sums from which the solvers build their preconditioner.
struct KrylovMatrix {
  std::function<void(const Vector& x, Vector& product)> multiply;
  /// For each row: the sum of its entries, and a positive measure of its size.
  const Vector &row_sums, &row_sizes;
};

/// Both solvers replace the right-hand side x by the solution. With `definite`, conjugate gradients
/// fail at the first direction of negative curvature.
bool conjugate_gradients(const KrylovMatrix& matrix, Vector& x, Accuracy accuracy, bool definite);
/// This is van der Vorst's BiCGSTAB, for a matrix that is not symmetric.
bool biconjugate_gradients(const KrylovMatrix& matrix, Vector& x, Accuracy accuracy);

/// Returns a fixed pseudo-random vector, which has a part in every eigenvector of any network.
Vector generic_vector(Eigen::Index n);

}  // namespace kurasync
