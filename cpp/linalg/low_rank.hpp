// A Laplacian of the form diag(diagonal) - left right^T, where the two factors have few columns.
// Woodbury's formula solves with it in O(n): with D the shifted diagonal,
//
//     x = D^-1 (b + left z),    C z = right^T D^-1 b,    C = 1 - right^T D^-1 left.
#pragma once

#include <Eigen/LU>

#include "linalg/laplacian.hpp"
#include "parallel/team.hpp"

namespace kurasync {

class LowRankLaplacian final : public Laplacian {
 public:
  explicit LowRankLaplacian(const Team& team) : team_(team) {}

  [[nodiscard]] Vector apply(const Vector& x, bool transposed) const override;
  [[nodiscard]] Vector row_sums(RowSum kind) const override;
  bool factor(const Vector& shift) override;
  bool solve(double* x, Accuracy accuracy) override;
  int negative_eigenvalues() override;
  [[nodiscard]] Eigen::ArrayXcd complex_pivots(const Vector& springs, int root, const Vector& mass,
                                               double y) const override;
  [[nodiscard]] int best_root(const Vector& shift, int usual) const override;

  /// Writes (x + basis z) * scale, using as many columns as z has values. Null pointers are left
  /// out.
  void combine(const Eigen::MatrixXd& basis, const Eigen::Ref<const Vector>& z, double* out,
               const double* x = nullptr, const double* scale = nullptr) const;

  Vector diagonal;
  Eigen::MatrixXd left, right;

 private:
  /// Writes right^T (x * scale) to `sums`.
  void project(const double* x, const Vector& scale, double* sums) const;

  Team team_;
  Vector inverse_diagonal_, projection_, z_;
  double least_diagonal_ = 0;
  /// The matrix C. Its inverse is kept for the usual rank of two, and its factors otherwise.
  Eigen::MatrixXd capacitance_;
  Eigen::Matrix2d inverse_;
  Eigen::PartialPivLU<Eigen::MatrixXd> factors_;
};

}  // namespace kurasync
