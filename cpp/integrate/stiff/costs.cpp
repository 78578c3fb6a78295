#include "integrate/stiff/costs.hpp"

namespace kurasync {

StepCosts::StepCosts(const Problem& problem, Scheme explicit_scheme, double solve_cost) {
  // What a pass over one system waits for its sums. In lanes, several systems share the wait.
  constexpr double latency = 50;
  constexpr double latency_in_lanes = 8;
  const Model& model = problem.model;
  const auto n = static_cast<double>(model.n);
  const double states = model.damping == nullptr ? n : 2.5 * n;
  double evaluation = 1.2 * n + 0.5 * states;
  double analysis = 0;
  if (model.graph != nullptr) {
    const auto entries = static_cast<double>(entry_count(*model.graph));
    evaluation += model.graph->dense != nullptr ? 0.15 * n * n : 1.5 * n + 0.6 * entries;
    if (solve_cost == 0) {
      const bool like_a_grid = entries < 3.5 * n;
      solve_cost = (like_a_grid ? 20 : 50) * (n + entries);
      analysis = 130 * (n + entries);
    }
  }
  const bool in_lanes = problem.method.in_lanes;
  explicit_step = (explicit_scheme == Scheme::dop853 ? 12 : 6) *
                  (evaluation + (in_lanes ? latency_in_lanes : latency));
  implicit_attempt = 10 * (evaluation + 2 * latency + states) + solve_cost;
  // Lanes stand idle while the last members before a hand-over finish.
  trial = 3 * implicit_attempt + 6 * evaluation + (in_lanes ? 60 : 20) * latency + analysis;
}

}  // namespace kurasync
