// The slowest mode is found by Arnoldi iteration on the shifted inverse, in which its eigenvalue
// stands well apart from the rest. If it does not, the shift moves towards it.
#include <Eigen/Eigenvalues>
#include <stdexcept>

#include "linalg/eigenvalues.hpp"

namespace kurasync {
namespace {

constexpr double unresolved = 1e-13;

struct Estimate {
  /// The real part of the shifted eigenvalue, and how far off it may be.
  double rate = 0, error = 0;
  bool exact = false;
  /// The mode in the Arnoldi basis.
  Vector mode;
};

/// Returns the leftmost Ritz value that has roughly converged, or else the one nearest the shift.
Estimate leftmost(const Eigen::MatrixXd& hessenberg, double remainder) {
  constexpr double meaningful = 0.1;
  const double scale = hessenberg.cwiseAbs().maxCoeff();
  const Eigen::EigenSolver<Eigen::MatrixXd> ritz(hessenberg / scale);
  const Eigen::MatrixXcd modes = ritz.eigenvectors();
  const Vector sizes = scale * ritz.eigenvalues().cwiseAbs();
  const Vector residuals = remainder * modes.row(modes.rows() - 1).cwiseAbs().transpose();
  const auto rate = [&](Eigen::Index k) { return (1.0 / ritz.eigenvalues()[k]).real() / scale; };
  Eigen::Index best = 0;
  sizes.maxCoeff(&best);
  for (Eigen::Index k = 0; k < sizes.size(); ++k) {
    if (residuals[k] + unresolved * scale < meaningful * sizes[k] && rate(k) < rate(best)) best = k;
  }
  const double relative = residuals[best] / sizes[best];
  return {rate(best), relative / sizes[best], relative < unresolved,
          modes.col(best).real() + modes.col(best).imag()};
}

}  // namespace

double least_real_part(const Eigen::MatrixXd& matrix) {
  const Eigen::EigenSolver<Eigen::MatrixXd> modes(matrix, false);
  return modes.info() == Eigen::Success ? modes.eigenvalues().real().minCoeff() : NAN;
}

double slowest_decay_rate(GroundedSolver& solver, const Parts& parts, const Vector& damping,
                          ModeSearch search) {
  constexpr Eigen::Index longest_basis = 60;
  constexpr Eigen::Index steps_per_look = 4;
  constexpr int max_restarts = 200;

  // Scaling by the root of the damping keeps a symmetric matrix symmetric. Column 0 is the
  // rotation.
  const Eigen::Index n = damping.size();
  const Vector scale = damping.cwiseSqrt();
  const Eigen::Index size = std::min(n - 1, longest_basis);
  Eigen::MatrixXd basis(n, size + 1);
  for (Eigen::Index i = 0; i < n; ++i) basis(i, 0) = parts.leader[i] < 0 ? 0 : scale[i];
  basis.col(0).normalize();
  Eigen::MatrixXd overlaps(size + 2, size + 1);
  Vector next = generic_vector(n);
  const auto orthogonalise = [&](Eigen::Index last) {
    for (int pass = 0; pass < 2; ++pass) {
      for (Eigen::Index k = 0; k <= last; ++k) {
        const double overlap = basis.col(k).dot(next);
        overlaps(k, last) += overlap;
        next -= overlap * basis.col(k);
      }
    }
    return overlaps(last + 1, last) = next.norm();
  };

  for (int restart = 0; restart < max_restarts; ++restart) {
    if (!solver.factor(search.shift, true)) return 0 - search.shift;
    overlaps.setZero();
    orthogonalise(0);
    Estimate found;
    for (Eigen::Index k = 1; k <= size; ++k) {
      basis.col(k) = next.normalized();
      next = scale.cwiseProduct(basis.col(k));
      if (!solver.solve(next)) return 0 - search.shift;
      next.array() *= scale.array();
      const double remainder = orthogonalise(k);
      const auto hessenberg = overlaps.block(1, 1, k, k);
      const bool whole = k == n - 1 || remainder <= unresolved * hessenberg.cwiseAbs().maxCoeff();
      if (!whole && k < size && (k < search.least_steps || k % steps_per_look != 0)) continue;
      found = leftmost(hessenberg, whole ? 0 : remainder);
      const double rate = found.rate - search.shift;
      if (found.exact || found.error < search.tolerance * std::abs(rate)) return rate;
    }
    next = basis.rightCols(size) * found.mode;
    const double gap = std::max({3 * found.error, 1e-3 * found.rate,
                                 search.clearance * std::abs(found.rate - search.shift)});
    search.shift -= std::max(0.0, found.rate - gap);
  }
  throw std::domain_error("network has slowest modes too close together to find decay_rate");
}

}  // namespace kurasync
