// The balance of the all-to-all model with lag or unequal damping. Everything takes O(n).
#pragma once

#include <complex>

#include "equilibria/balance.hpp"
#include "parallel/team.hpp"

namespace kurasync {

class MeanFieldBalance final : public Balance {
 public:
  MeanFieldBalance(const Team& team, std::size_t n, const double* damping);

  [[nodiscard]] Edge widest(const Vector& x) const override;
  void place(const Vector& theta, double lag) override;
  [[nodiscard]] Vector outflow() const override { return r_ * lagged_sin_; }
  [[nodiscard]] Vector softening(const Vector& turn) const override;
  bool factorise() override { return factorise_shifted(0); }
  bool solve(const Vector& load, Vector& x) const override;
  int unstable_modes() override;
  double slowest_rate(bool stable) override;

 private:
  template <class T, class Inverse>
  [[nodiscard]] Eigen::Matrix<T, 3, 3> reduced_matrix(T shift, Inverse inverse) const;
  bool factorise_shifted(double shift);

  Team team_;
  double r_ = 1;
  /// Whether every pair of oscillators attracts.
  bool cohesive_ = true;
  /// Of theta - psi, and of theta - psi + lag.
  Vector sin_, cos_, lagged_sin_, lagged_cos_;
  /// The oscillator with the smallest diagonal entry, which is not divided by.
  Eigen::Index loosest_ = 0;
  /// One over the diagonal; zero for the loosest.
  Vector compliance_;
  Eigen::Matrix3d inverse_;
};

}  // namespace kurasync
