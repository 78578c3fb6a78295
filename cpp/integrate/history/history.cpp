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

// On these nodes, the phasor of a phase that covers the angle a errs by 4 (a / 4)^8 / 8!.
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
  const Method& method = problem.method;
  const double columns = 1 + 2 * static_cast<double>(channel_count(model));
  if (model.noise != nullptr) return columns * (model.delay.longest / method.dt + 2 * grid_block);
  const Prehistory before(problem, rotating_frame(problem), nullptr);
  const double run = problem.output.t_end - problem.output.t_start;
  const double span = std::min(model.delay.longest, run);
  const double step = method.dt > 0 ? method.dt : usual_step(problem);
  const auto pieces = static_cast<double>(before.knots.size() - 1);
  double parts = 0;
  for (std::size_t k = 0; k + 1 < before.knots.size(); ++k) parts += before.parts(k);
  // Adaptive steps must also follow the history that they read, with several for each part of it.
  const double reading = method.dt > 0 ? 0 : 4 * (parts - pieces) / model.delay.longest;
  // Each time of a schedule comes back four times as a breakpoint.
  const double tstops = 5 * static_cast<double>(model.schedule.pieces) / run;
  double segments = 6 + parts + span * (std::max(1 / step, reading) + tstops);
  const auto breakpoints = static_cast<double>(method.n_breakpoints);
  if (problem.start.history_jumps) {
    segments += breakpoints;
  } else if (model.delay.edges != nullptr && method.dt == 0) {
    // Over a length h, a jump J of the second derivative costs a polynomial about J h^2 / 1000, and
    // merging stops near 100 tol. J is one edge's force times a typical frequency.
    const double frequency = 8 * std::pow(method.tol, 1.0 / 5) / step;
    const double jump = method.breakpoint_weight * 2.5 / stable_step(model) * frequency;
    const double merged = 0.004 * span * std::sqrt(jump / method.tol);
    segments += breakpoints > 0 ? std::min(merged, breakpoints) : merged;
  }
  return columns * (history_degree + 1) * segments;
}

}  // namespace kurasync
