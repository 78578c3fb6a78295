// Newton's method, kept inside a bisection bracket.
#pragma once

#include <algorithm>
#include <cmath>

namespace kurasync {

struct NewtonStep {
  /// The function's value; only its sign is used. It must rise through the root.
  double value;
  /// The change that Newton's method proposes.
  double step;
  /// Whether taking that step finishes the search.
  bool last;
};

/// The root in [low, high] of the function that `evaluate` describes, starting from x.
template <class Evaluate>
double bracketed_newton(double low, double high, double x, Evaluate evaluate) {
  constexpr int max_iterations = 200;  // bisection alone exhausts the bracket in fewer
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const NewtonStep newton = evaluate(x);
    const double proposal = x + newton.step;
    if (newton.last) return std::clamp(proposal, low, high);
    (newton.value < 0 ? low : high) = x;
    // A bracket may span many decades, so its middle is taken on a logarithmic scale.
    const double middle = low > 0 ? std::sqrt(low) * std::sqrt(high) : high / 2;
    x = proposal > low && proposal < high ? proposal : middle;
    if (x <= low || x >= high) break;
  }
  return x;
}

}  // namespace kurasync
