// A Laplacian with a weight on each edge of a network.
//
// Grids and lattices are factored cheaply. Random and dense graphs would fill the factor in, but
// they are well conditioned for the same reason, and so they are solved by iteration.
#pragma once

#include "linalg/laplacian.hpp"
#include "linalg/sparse_factor.hpp"

namespace kurasync {

class SparseLaplacian final : public Laplacian {
 public:
  SparseLaplacian(const Team& team, const Graph& graph)
      : edges(graph), leak(Vector::Zero(static_cast<Eigen::Index>(graph.n))), team_(team) {}

  [[nodiscard]] Vector apply(const Vector& x, bool transposed) const override;
  [[nodiscard]] Vector row_sums(RowSum kind) const override;
  bool factor(const Vector& shift) override;
  bool solve(double* x, Accuracy accuracy) override;
  int negative_eigenvalues() override;
  std::optional<bool> is_definite(const Vector& shift) override;
  [[nodiscard]] Eigen::ArrayXcd complex_pivots(const Vector& springs, int root, const Vector& mass,
                                               double y) const override;
  void separate_parts(const List<int>& part) override;
  void choose_solver(double budget, int trial_products) override;
  [[nodiscard]] bool direct() const override { return direct_; }
  [[nodiscard]] double cost() const override;
  /// A quick test for a matrix that is not symmetric and has no leak. If it returns true, all modes
  /// but the rotation decay, under any masses. The last factorisation is lost.
  bool is_provably_stable();

  const EdgeList edges;
  EdgeWeights weights;
  Vector leak;

 private:
  [[nodiscard]] bool any_negative() const { return weights.size() > 0 && weights.minCoeff() < 0; }
  void multiply(const Vector& row_sums, const Vector& x, Vector& product) const;
  bool has_pattern();
  bool eliminate();
  bool iterate(Eigen::Ref<Vector> x, Accuracy accuracy, bool definite = false);

  Team team_;
  double budget_ = 0, refused_budget_ = 0;
  int trial_products_ = 0;
  /// The products with the matrix since it was last factored.
  double products_ = 0;
  bool direct_ = false, signed_ = false;
  std::optional<FactorPattern> pattern_;
  SparseFactor<double> factor_;
  /// These describe the rows of the shifted matrix. The sizes are set only if `signed_`.
  Vector row_sums_, diagonal_, row_sizes_;
};

}  // namespace kurasync
