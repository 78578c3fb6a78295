// Solves (1 / gamma - h J) k = side for the implicit schemes, on the vectors of one system. With
// inertia, J is the Jacobian of the phases and the velocities together.
#pragma once

#include "integrate/steppers/step.hpp"
#include "integrate/stiff/stage_matrix.hpp"

namespace kurasync::KURASYNC_ISA {

/// Calls body(i) for each vector. The body is copied, so that what it holds stays in registers.
template <class Body>
KURASYNC_INLINE void for_each_vector(SimdOverNodes& layout, const Body& body) {
  layout.for_blocks([&body](size_t begin, size_t end) {
    const Body local = body;
    for (size_t i = begin; i < end; ++i) local(i);
  });
}

template <class Equations>
class StageSolver {
 public:
  using State = typename Equations::State;

  StageSolver(Equations& equations, const Model& model, double gamma)
      : equations_(equations),
        layout_(equations.layout()),
        model_(model),
        matrix_(make_stage_matrix(equations.team(), layout_.size() * width)),
        phases_(Equations::second_order ? layout_.take() : nullptr),
        inertia_(layout_.take()),
        damping_(layout_.take()),
        gamma_(gamma) {}

  void start_member(const Frame& frame) {
    matrix_->start_member(model_, values(inertia_), values(damping_));
    frame_ = frame;
  }

  [[nodiscard]] const Frame& frame() const { return frame_; }
  /// As StepStatistics::solve_cost.
  [[nodiscard]] double cost() const { return matrix_->cost(); }

  /// Takes J at the start `y` of a step. See StageMatrix::factor.
  bool factor(State* y, const StepRequest& request, bool tests_growth) {
    h_ = request.h;
    if constexpr (Equations::second_order) {
      for_each_vector(layout_,
                      [y, phases = phases_](size_t i) KURASYNC_LAMBDA { phases[i] = y[i].phase; });
    }
    const auto* theta = Equations::second_order ? values(phases_) : reinterpret_cast<double*>(y);
    const double coupling = lane(equations_.coupling().strength(request.at(0)), 0);
    const double angle = forcing_angle(model_, frame_, lane(request.t, 0));
    return matrix_->factor({theta, coupling, angle}, lane(h_, 0), gamma_, tests_growth);
  }

  /// Writes the solution for the right-hand side side(i) to k. `accuracy` is in radians.
  template <class Side>
  KURASYNC_INLINE bool solve(State* k, Side side, double accuracy) {
    if constexpr (Equations::second_order) {
      // The equations of the velocities are eliminated before the solve, and restored after it.
      const Vec rate = 1.0 / (gamma_ * h_);
      const auto eliminate = [k, side, rate, x = phases_, inertia = inertia_,
                              damping = damping_](size_t i) KURASYNC_LAMBDA {
        const Motion sides = side(i);
        k[i].phase = sides.phase;
        x[i] = mul_add(mul_add(inertia[i], rate, damping[i]), sides.phase,
                       inertia[i] * sides.velocity);
      };
      const auto restore = [k, rate, gamma = gamma_, x = phases_,
                            inertia = inertia_](size_t i) KURASYNC_LAMBDA {
        const Vec velocity = rate * mul_add(splat(-gamma), k[i].phase, x[i]);
        k[i] = {x[i], select(inertia[i] > 0.0, velocity, Vec{})};
      };
      for_each_vector(layout_, eliminate);
      // A velocity is the rate times a phase, and so is its error.
      const Vec gain = 1.0 + rate * equations_.view().dynamics.time_scale;
      const bool solved = matrix_->solve(values(phases_), accuracy / lane(gain, 0));
      for_each_vector(layout_, restore);
      return solved;
    } else {
      for_each_vector(layout_, [k, side, damping = damping_](size_t i)
                                   KURASYNC_LAMBDA { k[i] = damping[i] * side(i); });
      return matrix_->solve(values(k), accuracy);
    }
  }

 private:
  static double* values(Vec* array) { return reinterpret_cast<double*>(array); }

  Vec h_{};
  Equations& equations_;
  SimdOverNodes& layout_;
  const Model& model_;
  Owned<StageMatrix> matrix_;
  /// With inertia, `phases_` holds what the matrix reads or solves for.
  Vec *phases_, *inertia_, *damping_;
  Frame frame_{};
  double gamma_;
};

}  // namespace kurasync::KURASYNC_ISA
