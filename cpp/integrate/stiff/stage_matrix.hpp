// The matrix 1 / gamma - h J of a linearly implicit step. With the velocities eliminated, and with
// the Jacobian of the forces written as -L, it is  (inertia / (gamma h) + damping) / gamma + h L.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include "model/model.hpp"
#include "parallel/team.hpp"

namespace kurasync {

class StageMatrix {
 public:
  /// Arrays hold `length` values. Those beyond the last oscillator repeat the first.
  StageMatrix(const Team& team, std::size_t length);
  ~StageMatrix();
  StageMatrix(const StageMatrix&) = delete;
  StageMatrix& operator=(const StageMatrix&) = delete;

  /// Keeps the model by reference, and writes its inertia and damping, scaled like the rows of L.
  void start_member(const Model& model, double* inertia, double* damping);
  /// Returns false if the matrix is singular, or if a disturbance may grow by more than a factor of
  /// e in the step. A longer step would damp that disturbance while it is too small for the error
  /// estimate to see, and the run would come to rest on an unstable state.
  bool factor(const double* theta, double coupling, double forcing_angle, double h, double gamma);
  /// Replaces the right-hand side by the solution, which is good to `accuracy`.
  bool solve(double* x, double accuracy);
  /// The cost of the last factorisation and of a step's solves, as StepStatistics::solve_cost.
  [[nodiscard]] double cost() const;

 private:
  struct Contents;
  Contents* contents_;
};

}  // namespace kurasync
