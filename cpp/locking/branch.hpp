// The branch of locked states of a network that tends to equal phases as K grows.
#pragma once

#include "locking/laplacian.hpp"

namespace kurasync {

/// Follows load * power_i = sum_j A_ij sin(theta_i - theta_j), where the load is proportional to
/// 1 / K, from zero load towards the fold, and no further than it is asked to.
///
/// The parameter is the angle on the edge that moves fastest, in which the fold is an ordinary
/// point. Steps are short in every edge angle and must end on a stable state, so they cannot jump
/// to another branch. They do not depend on the questions asked, so all answers agree.
class Branch {
 public:
  Branch(const Team& team, Laplacian& laplacian, const double* omega);

  /// The common frequency: the mean of omega, weighted by the Laplacian's masses.
  [[nodiscard]] double frequency() const { return frequency_; }
  /// The largest edge difference of the linearised solution.
  [[nodiscard]] double linear_threshold() const { return coupling_unit_; }
  double critical_coupling();
  /// Writes the phases with psi = 0 and returns r; or returns NaN if the branch ends above K.
  double locked_state(double coupling, double* phases);

 private:
  /// A stable state with its first two derivatives in the angle on edge `lead`.
  struct Point {
    Vector theta, theta_1, theta_2;
    double load = 0, load_1 = 0, load_2 = 0;
    Eigen::Index lead = 0;

    [[nodiscard]] Vector theta_after(double step) const;
    [[nodiscard]] double load_after(double step) const;
    /// The step to the top of the load's parabola; infinite if it has none.
    [[nodiscard]] double step_to_fold() const;
  };

  bool differentiate(Point& point);
  bool correct(Point& point, bool hold_load);
  void extend();
  Vector phases_at(double load);

  Laplacian& laplacian_;
  Vector power_;
  double frequency_ = 0;
  /// K = coupling_unit_ / load.
  double coupling_unit_ = 0;
  std::vector<Point> points_;
  /// Zero until the fold has been reached.
  double fold_load_ = 0;
};

}  // namespace kurasync
