// Which of the allowed schemes runs. The choice depends on the inputs and the solution alone: never
// on a clock, the threads, or a member's neighbours.
#pragma once

#include "integrate/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

Scheme first_scheme(const Team& team, const Problem& problem, std::size_t member);

/// The Runge-Kutta scheme that suits a run without noise. One of the two must be allowed.
Scheme explicit_scheme(const Problem& problem);

/// What a member's reviews have learnt. It starts as zeros.
struct SwitchHistory {
  /// At the last review of an explicit leg: the time, the spread, and the cost of a unit of time.
  double t, spread, explicit_rate;
  /// StepStatistics::solve_cost, as last seen.
  double solve_cost;
  /// The trials of the implicit scheme that have failed in a row.
  double failures;
};

/// How a member has fared since it came to its present scheme.
struct StepStatistics {
  Scheme scheme;
  double t;
  /// Under this scheme, and under all.
  double steps, steps_in_all;
  /// Means over the steps since the last review.
  double mean_step, attempts_per_step;
  double next_step, stable_step;
  /// The range of the frequencies.
  double spread;
  /// Nominal nanoseconds that an implicit attempt spends on a network's matrix.
  double solve_cost;
  SwitchHistory experience;
};

struct SwitchDecision {
  Scheme scheme;
  /// If that is the present one: the steps until the next review, infinite for none, and the size
  /// of the next step, zero to leave it.
  double steps, next_step;
  SwitchHistory experience;
};

/// A leg is first reviewed before its first step.
SwitchDecision review(const Problem& problem, const StepStatistics& leg);

}  // namespace kurasync
