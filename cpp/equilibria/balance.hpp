// The equations of a locked state, in the form in which its branch is followed:
//
//     load power_i = mass_i drift + outflow_i,    outflow_i = sum_j A_ij sin(theta_i - theta_j +
//     lag)
//
// Each row has been divided by its row scale and by K, so the load is proportional to 1 / K. The
// drift is an unknown: the common frequency over K. L is the derivative of the outflow.
#pragma once

#include "equilibria/linear/edges.hpp"

namespace kurasync {

class Balance {
 public:
  Balance() = default;
  Balance(const Balance&) = delete;
  Balance& operator=(const Balance&) = delete;
  virtual ~Balance() = default;

  [[nodiscard]] const Vector& damping() const { return damping_; }
  /// The damping over the row scale.
  [[nodiscard]] const Vector& mass() const { return mass_; }
  /// sum_j abs(A_ij).
  [[nodiscard]] const Vector& strength() const { return strength_; }
  /// The most entries in a row of A.
  [[nodiscard]] double degree() const { return degree_; }
  /// A is in multiples of this.
  [[nodiscard]] double weight_unit() const { return weight_unit_; }
  [[nodiscard]] bool undirected() const { return undirected_; }
  /// The joined nodes between which x differs most, with the larger x first.
  [[nodiscard]] virtual Edge widest(const Vector& x) const = 0;

  /// Sets the state to which all of the following refer.
  virtual void place(const Vector& theta, double lag) = 0;
  [[nodiscard]] virtual Vector outflow() const = 0;
  /// Minus the outflow's second derivative along `turn`.
  [[nodiscard]] virtual Vector softening(const Vector& turn) const = 0;
  /// Prepares to solve. False if L is seen to be singular.
  virtual bool factorise() = 0;
  /// One x for which L x and the load differ by a multiple of the masses.
  virtual bool solve(const Vector& load, Vector& x) const = 0;

  // After either of these, the state must be placed again.
  /// Negative if a mode is too close to neutral to tell.
  virtual int unstable_modes() = 0;
  /// The least real part of an eigenvalue of mass^-1 L, apart from the rotation's zero.
  virtual double slowest_rate(bool stable) = 0;

 protected:
  Vector damping_, mass_, strength_;
  double degree_ = 0, weight_unit_ = 1;
  bool undirected_ = true;
};

/// Null is a damping of 1.
inline Vector damping_vector(const double* damping, std::size_t n) {
  const auto size = static_cast<Eigen::Index>(n);
  if (damping == nullptr) return Vector::Ones(size);
  return Eigen::Map<const Vector>(damping, size);
}

}  // namespace kurasync
