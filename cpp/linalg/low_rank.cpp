#include "linalg/low_rank.hpp"

#include "linalg/eigenvalues.hpp"
#include "linalg/low_rank_kernels.hpp"
#include "parallel/loops.hpp"

namespace kurasync {

// The kernels take two columns at a time. An odd last column is given to them twice.
void LowRankLaplacian::project(const double* x, const Vector& scale, double* sums) const {
  for (Eigen::Index k = 0; k < right.cols(); k += 2) {
    const Eigen::Index next = std::min(k + 1, right.cols() - 1);
    const auto block = [&](std::size_t at, std::size_t length) {
      std::array<double, 2> pair{};
      KURASYNC_ACTIVE(low_rank_kernels)
          .project(length, x + at, scale.data() + at, right.col(k).data() + at,
                   right.col(next).data() + at, pair.data());
      return pair;
    };
    const auto pair = sum_blocks(team_, static_cast<std::size_t>(right.rows()), block);
    sums[k] = pair[0];
    sums[next] = pair[1];
  }
}

void LowRankLaplacian::combine(const Eigen::MatrixXd& basis, const Eigen::Ref<const Vector>& z,
                               double* out, const double* x, const double* scale) const {
  const Eigen::Index rank = z.size();
  for_blocks(
      team_, static_cast<std::size_t>(basis.rows()), [&](std::size_t at, std::size_t length) {
        const auto block = [at](const double* all) { return all == nullptr ? nullptr : all + at; };
        for (Eigen::Index k = 0; k < rank; k += 2) {
          const Eigen::Index next = std::min(k + 1, rank - 1);
          const double pair[] = {z[k], next > k ? z[next] : 0};
          KURASYNC_ACTIVE(low_rank_kernels)
              .combine(length, block(k == 0 ? x : out), block(k + 2 < rank ? nullptr : scale),
                       basis.col(k).data() + at, basis.col(next).data() + at, pair, out + at);
        }
      });
}

Vector LowRankLaplacian::apply(const Vector& x, bool transposed) const {
  Vector result = diagonal.cwiseProduct(x);
  const Vector z = -(transposed ? left : right).transpose().lazyProduct(x);
  combine(transposed ? right : left, z, result.data(), result.data());
  return result;
}

Vector LowRankLaplacian::row_sums(RowSum kind) const {
  if (kind == RowSum::diagonal) return diagonal;
  const auto sizes = [](const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) -> Vector {
    return a.cwiseAbs().lazyProduct(b.cwiseAbs().colwise().sum().transpose().eval());
  };
  return kind == RowSum::asymmetry ? sizes(left, right) + sizes(right, left) : sizes(left, right);
}

bool LowRankLaplacian::factor(const Vector& shift) {
  inverse_diagonal_.resize(diagonal.size());
  least_diagonal_ = KURASYNC_ACTIVE(low_rank_kernels)
                        .invert(static_cast<std::size_t>(diagonal.size()), diagonal.data(),
                                shift.data(), inverse_diagonal_.data());
  const Eigen::Index rank = left.cols();
  projection_.resize(rank);
  z_.resize(rank);
  capacitance_.setIdentity(rank, rank);
  for (Eigen::Index k = 0; k < rank; ++k) {
    project(left.col(k).data(), inverse_diagonal_, projection_.data());
    capacitance_.col(k) -= projection_;
  }
  if (rank != 2) return factors_.compute(capacitance_).matrixLU().allFinite();
  inverse_ = Eigen::Matrix2d(capacitance_).inverse();
  return inverse_.allFinite();
}

bool LowRankLaplacian::solve(double* x, Accuracy /*accuracy*/) {
  project(x, inverse_diagonal_, projection_.data());
  if (z_.size() == 2) {
    z_.head<2>().noalias() = inverse_ * projection_.head<2>();
  } else {
    z_ = factors_.solve(projection_);
  }
  combine(left, z_, x, x, inverse_diagonal_.data());
  return std::isfinite(z_[0]);
}

// If D is positive, the matrix has as many negative eigenvalues as C. If not, it has one at least
// wherever its own diagonal is not positive.
int LowRankLaplacian::negative_eigenvalues() {
  if (!(least_diagonal_ > 0)) {
    const auto own = left.cwiseProduct(right).rowwise().sum().array();
    return (inverse_diagonal_.array().inverse() <= own).any() ? 1 : uncountable;
  }
  if (z_.size() == 2) return inverse_.determinant() > 0 && inverse_.trace() > 0 ? 0 : 1;
  return least_real_part(capacitance_) > 0 ? 0 : 1;
}

// The entries of D rotate by a quarter turn at most, so only their signs matter. What is left of
// the determinant is that of C with a border, which holds the masses and the row of the root.
Eigen::ArrayXcd LowRankLaplacian::complex_pivots(const Vector& springs, int root,
                                                 const Vector& mass, double y) const {
  checkpoint(team_);
  const Eigen::Index rank = left.cols();
  Vector real = diagonal + springs;
  Vector imaginary = (real.cwiseAbs2() + (y * mass).cwiseAbs2()).cwiseInverse();
  real.array() *= imaginary.array();
  imaginary.array() *= -y * mass.array();
  Eigen::MatrixXcd bordered = Eigen::MatrixXcd::Identity(rank + 1, rank + 1);
  Vector sums(rank);
  for (Eigen::Index k = 0; k <= rank; ++k) {
    const double* column = k < rank ? left.col(k).data() : mass.data();
    project(column, real, sums.data());
    bordered.col(k).head(rank).real() -= sums;
    project(column, imaginary, sums.data());
    bordered.col(k).head(rank).imag() -= sums;
    bordered(rank, k) = column[root];
  }
  if (!bordered.allFinite()) return {};
  Eigen::ArrayXcd pivots = Eigen::ArrayXcd::Constant((real.array() < 0).count() + 1, -1);
  // Gaussian elimination. Eigen's would take most of the time, in its search for pivots by abs().
  std::complex<double>& determinant = pivots[pivots.size() - 1] = 1;
  for (Eigen::Index k = rank, row = 0; k >= 0; --k) {
    const double square = bordered.col(k).head(k + 1).cwiseAbs2().maxCoeff(&row);
    bordered.row(row).swap(bordered.row(k));
    determinant *= row == k ? bordered(k, k) : -bordered(k, k);
    for (Eigen::Index i = 0; i < k && square > 0; ++i) {
      bordered.row(i) -= bordered(i, k) * std::conj(bordered(k, k)) / square * bordered.row(k);
    }
  }
  return pivots;
}

// The formula divides by D, so the spring goes where D is nearest to zero.
int LowRankLaplacian::best_root(const Vector& shift, int usual) const {
  (diagonal + shift).cwiseAbs().minCoeff(&usual);
  return usual;
}

}  // namespace kurasync
