// The derivative of the forces with respect to the phases, for any model.
//
// Each row is divided by its row scale, so that an undirected network without lag gives a symmetric
// matrix. With that scaling, J = -L for the Laplacian L whose weights, for the sine coupling, are
// K A_ij cos(theta_j - theta_i - lag_ij). L is sparse on a network, and diagonal plus low rank
// all-to-all.
#pragma once

#include <memory>

#include "linalg/low_rank.hpp"
#include "linalg/sparse.hpp"
#include "model/term.hpp"

namespace kurasync {

class Jacobian {
 public:
  explicit Jacobian(const Team& team) : team_(team), low_rank_(team) {}

  /// Reads a model, which is kept by reference. It must be called again if any of its values
  /// change. The analysis of the graph is kept, unless the model points to another graph, in which
  /// case the result is true.
  bool set_model(const Model& model);
  /// Sets the state to which everything below refers. All forces are multiplied by `scale`.
  void linearise(const double* theta, double coupling, double forcing_angle = 0, double scale = 1);

  [[nodiscard]] Vector apply(const Vector& x) const { return -matrix_->apply(x, false); }
  [[nodiscard]] Vector apply_transpose(const Vector& x) const { return -matrix_->apply(x, true); }
  /// Prepares to solve with diag(shift) - J. Returns false if that is seen to be singular.
  bool factor(const Vector& shift) { return matrix_->factor(shift); }
  /// Replaces the right-hand side by the solution. Returns false if none was found.
  bool solve(double* x, Accuracy accuracy) { return matrix_->solve(x, accuracy); }
  /// The matrix L, for the methods in linalg. It is replaced when the graph is.
  [[nodiscard]] Laplacian& laplacian() { return *matrix_; }
  /// The same on a network, and null all-to-all.
  [[nodiscard]] SparseLaplacian* sparse() { return sparse_.get(); }

  /// Returns n values of the model, such as the damping, scaled like the rows. Null means `usual`.
  [[nodiscard]] Vector scaled(const double* values, double usual) const;
  /// The force of the sine coupling on each oscillator.
  [[nodiscard]] Vector coupling_force() const;
  /// The second derivative of that force along a direction in the phases.
  [[nodiscard]] Vector second_derivative(const Vector& direction) const;
  /// For each row, a bound on the sum of the sizes of its weights that holds at any phases.
  [[nodiscard]] Vector strength() const;
  /// For each row, a bound on the sum of odd^2 / max(odd, even), where `odd` and `even` are the
  /// sizes of (w_ij - w_ji) / 2 and (w_ij + w_ji) / 2.
  [[nodiscard]] Vector skew() const;
  /// Whether it is certain that each weight is at least `margin` times its bound, and no leak is
  /// negative.
  [[nodiscard]] bool attracts(double margin) const;
  /// Lowers each weight by `share` times its bound, which is abs(K A_ij) for the sine.
  void weaken(double share);
  /// Returns the coupled pair of nodes between which x differs most, with the larger x first.
  [[nodiscard]] Edge widest_edge(const Vector& x) const;

 private:
  void linearise_all_to_all(const double* theta);
  void linearise_edges(const double* theta);
  void add_terms(const JacobianPoint& at);

  Team team_;
  const Model* model_ = nullptr;
  const Graph* graph_ = nullptr;
  Laplacian* matrix_ = nullptr;
  /// The scale, K times that, and the largest size that a weight can have for A_ij = 1.
  double scale_ = 1, coupling_ = 0, slope_ = 0;

  LowRankLaplacian low_rank_;
  /// The cosine and sine of the lag, and the sums of those of the phases.
  Eigen::Vector2d lag_, sums_;

  std::unique_ptr<SparseLaplacian> sparse_;
  /// For each edge: A, the lag if each edge has its own, and the sine of the angle.
  EdgeWeights adjacency_, lags_, sines_;
};

}  // namespace kurasync
