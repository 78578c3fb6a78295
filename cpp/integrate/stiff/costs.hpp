// What the steps of one system cost, in nominal nanoseconds. The figures were fitted once, with
// AVX2, and only their ratios count.
#pragma once

#include "integrate/problem.hpp"

namespace kurasync {

struct StepCosts {
  /// `solve_cost` is as in StepStatistics, and zero while a network has not been analysed.
  StepCosts(const Problem& problem, Scheme explicit_scheme, double solve_cost);

  double explicit_step, implicit_attempt;
  /// Three attempts, two hand-overs, and any analysis.
  double trial;
};

}  // namespace kurasync
