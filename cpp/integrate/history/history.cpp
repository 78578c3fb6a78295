#include "integrate/history/history.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "integrate/history/grid_history.hpp"
#include "integrate/history/prehistory.hpp"
#include "integrate/history/smooth_history.hpp"

namespace kurasync {

double history_node(std::size_t k) {
  static const auto nodes = [] {
    constexpr double pi = 3.141592653589793;
    std::array<double, history_degree + 1> chebyshev{};
    for (std::size_t j = 0; j <= history_degree; ++j) {
      chebyshev[j] = (1 - std::cos(pi * static_cast<double>(j) / history_degree)) / 2;
    }
    return chebyshev;
  }();
  return nodes[k];
}

// On these nodes, the phasor of an angle that turns by a errs by 4 (a / 4)^8 / 8!.
double longest_history_angle(double tol) {
  return 4 * std::pow(1e4 * std::fmin(tol, 1e-5), 1.0 / 8);
}

History::History() = default;
History::~History() = default;
void History::open(double /*h*/) {}
void History::record(std::size_t /*node*/, const double* /*phasors*/) {}
double History::settle() { return 0; }

namespace {

History* make_history(const Team& team, const Problem& problem) {
  if (problem.model.delay.longest == 0) return nullptr;
  if (problem.model.noise != nullptr) return new GridHistory(team, problem);
  return new SmoothHistory(team, problem);
}

}  // namespace

OwnedHistory::OwnedHistory(const Team& team, const Problem& problem)
    : pointer(make_history(team, problem)),
      longest_angle(pointer == nullptr ? 0 : longest_history_angle(problem.method.tol)) {}

OwnedHistory::~OwnedHistory() { delete pointer; }

double history_size(const Problem& problem) {
  const Model& model = problem.model;
  const double* offsets = omega_before_start(model);
  double slowest = HUGE_VAL;
  double fastest = -HUGE_VAL;
  double mean = 0;
  for (std::size_t i = 0; i < model.n; ++i) {
    const double damping = model.damping == nullptr ? 1 : model.damping[i];
    const double speed =
        damping > 0 ? (model.omega[i] + (offsets == nullptr ? 0 : offsets[i])) / damping : 0;
    slowest = std::min(slowest, speed);
    fastest = std::max(fastest, speed);
    mean += speed / static_cast<double>(model.n);
  }
  const double spread = (fastest - slowest) / 2;
  const double delay = model.delay.longest;
  const double dt = problem.method.dt;
  const double steps_per_time = dt > 0 ? 1 / dt : 3 * (spread + 1 / stable_step(model));
  const double before = delay * (model.delay.constant_history ? std::abs(mean) : spread);
  const double span = std::min(delay, problem.output.t_end - problem.output.t_start);
  const double points =
      model.noise != nullptr ? delay / dt : 8 * std::max(before, span * steps_per_time);
  return points * (1 + 2 * (model.graph == nullptr ? 1 : static_cast<double>(model.n)));
}

}  // namespace kurasync
