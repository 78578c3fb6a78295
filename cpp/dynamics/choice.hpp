// Which of the allowed schemes runs. The choice depends on the inputs and the solution alone: never
// on a clock, the threads, or a member's neighbours.
#pragma once

#include "dynamics/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

Scheme first_scheme(const Team& team, const Problem& problem, std::size_t member);

/// The Runge-Kutta scheme that suits a run without noise. One of the two must be allowed.
Scheme explicit_scheme(const Problem& problem);

/// How a member has fared since it came to its present scheme.
struct Leg {
  std::size_t member;
  Scheme scheme;
  /// The times that it has changed its scheme.
  unsigned handovers;
  double t, steps;
  /// The mean of the steps since the last review, the size of the next, and its stable_step.
  double mean_step, next_step, stable_step;
};

struct Verdict {
  Scheme scheme;
  /// If that is the present one, the steps until the next review; infinite for none.
  double steps;
};

/// A leg is first reviewed before its first step, when it must keep its scheme.
Verdict review(const Problem& problem, const Leg& leg);

}  // namespace kurasync
