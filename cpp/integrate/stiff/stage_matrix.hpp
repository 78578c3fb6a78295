// The matrix 1 / gamma - h J of a linearly implicit step. With the velocities eliminated, and with
// the Jacobian of the forces written as -L, it is  (inertia / (gamma h) + damping) / gamma + h L.
#pragma once

#include "model/term.hpp"
#include "parallel/team.hpp"

namespace kurasync {

class StageMatrix : public Interface {
 public:
  /// Keeps the model by reference, and writes its inertia and damping, scaled like the rows of L.
  virtual void start_member(const Model& model, double* inertia, double* damping) = 0;
  /// Returns false if the matrix is singular. With `tests_growth` it does so too if a disturbance
  /// may grow by more than a factor of e in the step. A longer step of Rodas would damp that
  /// disturbance while it is too small for the error estimate to see, and the run would come to
  /// rest on an unstable state.
  virtual bool factor(const JacobianPoint& at, double h, double gamma, bool tests_growth) = 0;
  /// Replaces the right-hand side by the solution, which is good to `accuracy`.
  virtual bool solve(double* x, double accuracy) = 0;
  /// The cost of the last factorisation and of a step's solves, as StepStatistics::solve_cost.
  virtual double cost() = 0;
};

/// Arrays hold `length` values. Those beyond the last oscillator repeat the first.
StageMatrix* make_stage_matrix(const Team& team, std::size_t length);

}  // namespace kurasync
