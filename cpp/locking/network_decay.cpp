// Lanczos iteration on the inverse, whose largest eigenvalue stands well apart from the rest.
#include "locking/network_decay.hpp"

#include <Eigen/Eigenvalues>
#include <random>
#include <stdexcept>

namespace kurasync {

double decay_rate(Laplacian& laplacian, const double* phases, double coupling) {
  constexpr Eigen::Index longest_basis = 100;
  constexpr int max_restarts = 200;
  constexpr double tolerance = 1e-11;

  const Eigen::Index n = laplacian.mass().size();
  const EdgeValues angle = laplacian.differences(Eigen::Map<const Vector>(phases, n));
  if (!laplacian.set_stiffness(laplacian.weights() * angle.cos())) return 0;

  // Scaling by the root of the masses makes the problem symmetric. Column 0 is the rotation mode.
  const Vector root_mass = laplacian.mass().cwiseSqrt();
  const Eigen::Index size = std::min(n - 1, longest_basis);
  Eigen::MatrixXd basis(n, size + 1);
  basis.col(0) = root_mass.normalized();
  const auto orthogonalise = [&](Vector& x, Eigen::Index columns) {
    for (int pass = 0; pass < 2; ++pass) {
      for (Eigen::Index k = 0; k < columns; ++k) x -= basis.col(k).dot(x) * basis.col(k);
    }
  };
  std::minstd_rand generator;  // NOLINT(bugprone-random-generator-seed): results must repeat
  Vector next(n);
  for (double& x : next) x = static_cast<double>(generator()) * 0x1p-31;
  orthogonalise(next, 1);

  Vector diagonal(size);
  Vector off_diagonal(size);
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz;
  for (int restart = 0; restart < max_restarts; ++restart) {
    for (Eigen::Index k = 1; k <= size; ++k) {
      basis.col(k) = next.normalized();
      if (!laplacian.solve(root_mass.cwiseProduct(basis.col(k)), next)) return 0;
      next.array() *= root_mass.array();
      diagonal[k - 1] = next.dot(basis.col(k));
      orthogonalise(next, k + 1);
      off_diagonal[k - 1] = next.norm();
      const double scale = diagonal.head(k).maxCoeff();
      ritz.computeFromTridiagonal(diagonal.head(k) / scale, off_diagonal.head(k - 1) / scale);
      const double largest = scale * ritz.eigenvalues()[k - 1];
      const double residual = off_diagonal[k - 1] * std::abs(ritz.eigenvectors()(k - 1, k - 1));
      if (residual < tolerance * largest || k == n - 1) {
        return coupling * laplacian.weight_unit() / largest;
      }
    }
    next = basis.rightCols(size) * ritz.eigenvectors().col(size - 1);
  }
  throw std::domain_error("network has slowest modes too close together to find decay_rate");
}

}  // namespace kurasync
