// L is diagonal plus rank two. With s, c the sine and cosine of theta - psi, and S, C those of
// theta - psi + lag, a change x that keeps psi has mean(c x) = 0, and
//
//     (L x)_i = r C_i x_i - S_i q,    q = mean(s x).
//
// That leaves three unknowns: x at the loosest oscillator, q and the drift.
#include "equilibria/mean_field_balance.hpp"

#include <Eigen/LU>

#include "equilibria/linear/slowest_mode.hpp"
#include "equilibria/linear/winding.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {

MeanFieldBalance::MeanFieldBalance(const Team& team, std::size_t n, const double* damping)
    : team_(team) {
  degree_ = static_cast<double>(n);
  mass_ = damping_ = damping_vector(damping, n);
  sin_ = cos_ = strength_ = Vector::Ones(mass_.size());
}

Edge MeanFieldBalance::widest(const Vector& x) const {
  Edge pair;
  x.maxCoeff(&pair.from);
  x.minCoeff(&pair.to);
  return pair;
}

void MeanFieldBalance::place(const Vector& theta, double lag) {
  constexpr double quarter_turn = 1.5707963267948966;
  checkpoint(team_);
  KURASYNC_ACTIVE(phase_kernels)
      .sincos(theta.data(), static_cast<std::size_t>(theta.size()), sin_.data(), cos_.data());
  const std::complex<double> order(cos_.mean(), sin_.mean());
  r_ = std::abs(order);
  const std::complex<double> back = std::conj(order) / r_;
  const std::complex<double> lagged = back * std::polar(1.0, lag);
  lagged_sin_ = lagged.real() * sin_ + lagged.imag() * cos_;
  lagged_cos_ = lagged.real() * cos_ - lagged.imag() * sin_;
  for (Eigen::Index i = 0; i < theta.size(); ++i) {
    const double sine = back.real() * sin_[i] + back.imag() * cos_[i];
    cos_[i] = back.real() * cos_[i] - back.imag() * sin_[i];
    sin_[i] = sine;
  }
  cohesive_ = theta.maxCoeff() - theta.minCoeff() + std::abs(lag) < quarter_turn;
}

Vector MeanFieldBalance::softening(const Vector& turn) const {
  const Eigen::ArrayXd x = turn.array() - turn.mean();
  const auto weighted = [&](const Eigen::ArrayXd& weight) -> Eigen::ArrayXd {
    return (weight * cos_.array()).mean() * lagged_sin_ -
           (weight * sin_.array()).mean() * lagged_cos_;
  };
  return x * (x * r_ * lagged_sin_.array() - 2 * weighted(x)) + weighted(x.square());
}

/// inverse(i) is one over the shifted diagonal.
template <class T, class Inverse>
Eigen::Matrix<T, 3, 3> MeanFieldBalance::reduced_matrix(T shift, Inverse inverse) const {
  T cos_field{};
  T cos_drift{};
  T sin_field{};
  T sin_drift{};
  for (Eigen::Index i = 0; i < mass_.size(); ++i) {
    if (i == loosest_) continue;
    const T compliance = inverse(i);
    const T field = compliance * lagged_sin_[i];
    const T drift = compliance * mass_[i];
    cos_field += cos_[i] * field;
    cos_drift += cos_[i] * drift;
    sin_field += sin_[i] * field;
    sin_drift += sin_[i] * drift;
  }
  const Eigen::Index e = loosest_;
  Eigen::Matrix<T, 3, 3> matrix;
  matrix.row(0) << r_ * lagged_cos_[e] + shift * mass_[e], -lagged_sin_[e], mass_[e];
  matrix.row(1) << cos_[e], cos_field, -cos_drift;
  matrix.row(2) << sin_[e], sin_field - static_cast<double>(mass_.size()), -sin_drift;
  return matrix;
}

bool MeanFieldBalance::factorise_shifted(double shift) {
  compliance_ = r_ * lagged_cos_ + shift * mass_;
  compliance_.cwiseAbs().minCoeff(&loosest_);
  compliance_ = compliance_.cwiseInverse();
  compliance_[loosest_] = 0;
  inverse_ = reduced_matrix(shift, [&](Eigen::Index i) { return compliance_[i]; }).inverse();
  return inverse_.allFinite();
}

bool MeanFieldBalance::solve(const Vector& load, Vector& x) const {
  checkpoint(team_);
  x = load.cwiseProduct(compliance_);
  const Eigen::Vector3d found =
      inverse_ * Eigen::Vector3d(load[loosest_], -cos_.dot(x), -sin_.dot(x));
  x += (found[1] * lagged_sin_ - found[2] * mass_).cwiseProduct(compliance_);
  x[loosest_] = found[0];
  return x.allFinite();
}

// The pivots are the diagonal entries, whose turns are known, and the reduced determinant.
int MeanFieldBalance::unstable_modes() {
  if (cohesive_) return 0;
  lagged_cos_.cwiseAbs().minCoeff(&loosest_);
  const auto determinant = [&](double y) -> Eigen::ArrayXcd {
    checkpoint(team_);
    const auto inverse = [&](Eigen::Index i) {
      const double real = r_ * lagged_cos_[i];
      const double imaginary = y * mass_[i];
      return std::complex<double>(real, -imaginary) * (1 / (real * real + imaginary * imaginary));
    };
    const auto matrix = reduced_matrix(std::complex<double>(0, y), inverse);
    if (!matrix.allFinite()) return {};
    return Eigen::ArrayXcd::Constant(1, -matrix.determinant());
  };
  // No row of L sums to more than 2 in size, so this far out the masses outweigh it.
  const int turns = count_by_winding(determinant, 4 / mass_.minCoeff());
  const auto negative = (lagged_cos_.array() < 0).count() - (lagged_cos_[loosest_] < 0 ? 1 : 0);
  return turns == uncountable ? uncountable : turns + static_cast<int>(negative);
}

double MeanFieldBalance::slowest_rate(bool /*stable*/) {
  return slowest_mode({mass_, strength_, [&](double shift) { return factorise_shifted(shift); },
                       [&](const Vector& load, Vector& x) { return solve(load, x); }},
                      {0, 20});
}

}  // namespace kurasync
