// The kind of matrix that every linearised coupling has: a weighted Laplacian plus a diagonal,
//
//     (L x)_i = leak_i x_i + sum_j w_ij (x_i - x_j).
//
// A positive weight w_ij pulls node i towards node j. The leak is zero unless something holds the
// nodes in place, so a constant vector is usually a null vector, which is called the rotation.
#pragma once

#include <limits>
#include <optional>

#include "linalg/krylov.hpp"

namespace kurasync {

/// This stands for a number of eigenvalues that could not be found.
constexpr int uncountable = std::numeric_limits<int>::min();

class Laplacian {
 public:
  /// The diagonal of L, and the sums over each row of abs(w_ij), of max(-w_ij, 0) and of
  /// abs(w_ij - w_ji). The last three may be replaced by upper bounds.
  enum class RowSum : std::uint8_t { diagonal, size, repulsion, asymmetry };

  Laplacian() = default;
  Laplacian(const Laplacian&) = delete;
  Laplacian& operator=(const Laplacian&) = delete;
  virtual ~Laplacian() = default;

  [[nodiscard]] virtual Vector apply(const Vector& x, bool transposed) const = 0;
  [[nodiscard]] virtual Vector row_sums(RowSum kind) const = 0;

  /// Prepares to solve with L + diag(shift). Returns false if that is seen to be singular.
  virtual bool factor(const Vector& shift) = 0;
  /// Replaces the right-hand side, n values at x, by the solution. Returns false if none was found.
  virtual bool solve(double* x, Accuracy accuracy) = 0;

  /// Counts the negative eigenvalues of the symmetric matrix that was last factored. The result may
  /// be `uncountable`, and unless L is sparse and direct() it is 1 for any positive number.
  virtual int negative_eigenvalues() = 0;
  /// Whether all eigenvalues of L + diag(shift) have a positive real part, if a quick test can
  /// tell. For an L that is not symmetric, true is no proof. The last factorisation is lost.
  virtual std::optional<bool> is_definite(const Vector& shift) {
    const int negative = factor(shift) ? negative_eigenvalues() : uncountable;
    return negative == 0 || (negative > 0 && symmetric) ? std::optional(negative == 0)
                                                        : std::nullopt;
  }
  /// For s = i y, returns numbers whose product has the phase of det(L + s diag(mass)) / s, apart
  /// from factors that never rotate by more than a quarter turn, or nothing if one of them is zero.
  /// `springs` must be positive at `root` and zero elsewhere. See winding.cpp for their use.
  [[nodiscard]] virtual Eigen::ArrayXcd complex_pivots(const Vector& springs, int root,
                                                       const Vector& mass, double y) const = 0;

  /// Returns the node at which a spring makes L + diag(shift) safest to factor.
  [[nodiscard]] virtual int best_root(const Vector& /*shift*/, int usual) const { return usual; }
  /// Moves the weights between strongly connected parts into the leak. That changes no eigenvalue,
  /// but what one part passes on to the next can make them hopelessly ill-conditioned.
  virtual void separate_parts(const List<int>& /*part*/) {}

  /// A sparse matrix is factored if that takes at most `budget` multiplications, and is otherwise
  /// solved by iteration. With `trial_products`, it is factored only once an iteration needs more.
  virtual void choose_solver(double /*budget*/, int /*trial_products*/ = 0) {}
  /// Whether solve() now uses a factorisation.
  [[nodiscard]] virtual bool direct() const { return true; }
  /// The nominal nanoseconds that a sparse matrix takes for the solves of one implicit step.
  [[nodiscard]] virtual double cost() const { return 0; }

  bool symmetric = true;
};

}  // namespace kurasync
