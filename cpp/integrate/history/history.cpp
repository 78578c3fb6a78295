#include "integrate/history/history.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "integrate/history/history_kernels.hpp"
#include "integrate/history/links.hpp"
#include "integrate/history/prehistory.hpp"

namespace kurasync {

double history_node(std::size_t k) {
  static const auto nodes = [] {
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

double usual_step(const Problem& problem) {
  const Model& model = problem.model;
  const Frame frame = rotating_frame(problem);
  const Schedule& schedule = model.schedule;
  const double* velocity = problem.start.velocity;
  const double span = problem.output.t_end - problem.output.t_start;
  const auto top_speed = [&](const double* offsets) {
    double top = model.symmetries.shift ? 0 : std::abs(forcing_frequency_in(model, frame));
    for (std::size_t i = 0; i < model.n; ++i) {
      double drag = model.damping == nullptr ? 1 : model.damping[i];
      if (model.inertia != nullptr) drag = std::max(drag, model.inertia[i] / span);
      const double own = (model.omega[i] + (offsets == nullptr ? 0 : offsets[i])) / drag;
      const double first = model.inertia == nullptr ? own : velocity == nullptr ? 0 : velocity[i];
      for (const double v : {own, first})
        top = std::max(top, std::abs(v - frame.pivot - frame.shift));
    }
    return top;
  };
  // Under a schedule, the speed is averaged over about one delay: a short pulse takes few steps.
  double speed = schedule.omega == nullptr ? top_speed(nullptr) : 0;
  double average = 0;
  for (std::size_t k = 0; schedule.omega != nullptr && k < schedule.pieces; ++k) {
    const double* ends = schedule.omega + 2 * k * model.n;
    const double length = (schedule.times[k + 1] - schedule.times[k]) / model.delay.longest;
    average +=
        std::min(1.0, length) * (std::max(top_speed(ends), top_speed(ends + model.n)) - average);
    speed = std::max(speed, average);
  }
  const double tol = std::min(problem.method.tol, 1e-5);
  const bool fifth_order = allows(problem.method, Scheme::rk45);
  const double angle = fifth_order ? 8 * std::pow(tol, 1.0 / 5) : 3 * std::pow(tol, 1.0 / 8);
  return angle / (speed + 1 / stable_step(model));
}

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
