#include "integrate/tstops.hpp"

#include <algorithm>
#include <cmath>

#include "integrate/history/prehistory.hpp"

namespace kurasync {
namespace {

/// A breakpoint is a jump of about weight rate^2 in a second derivative, and costs a step of h that
/// spans it a small multiple of that times h^2. Below this h, that meets the tolerance.
double harmless_step(const Problem& problem) {
  constexpr double margin = 3;
  if (problem.start.history_jumps) return 0;  // then it is a jump in the first derivative
  return stable_step(problem.model) *
         std::sqrt(margin * problem.method.tol / problem.method.breakpoint_weight);
}

std::vector<double> distinct(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

}  // namespace

double next_tstop(const Problem& problem, double t) {
  const Schedule& schedule = problem.model.schedule;
  const Method& method = problem.method;
  double tstop =
      schedule.pieces > 0 ? schedule.times[piece_at(schedule, t) + 1] : problem.output.t_end;
  if (method.dt > 0) return tstop;
  if (t < problem.output.transient) tstop = std::min(tstop, problem.output.transient);
  if (method.n_breakpoints == 0) return tstop;
  const double* end = method.breakpoints + method.n_breakpoints;
  const double* next = std::upper_bound(method.breakpoints, end, t + harmless_step(problem));
  return next == end ? tstop : std::min(tstop, *next);
}

std::vector<double> delay_breakpoints(const Problem& problem) {
  // Each return is smoother by one derivative. After four, a step's own error is the larger.
  constexpr std::size_t most_of_each_order[] = {200'000, 2'000, 2'000, 2'000};
  const Model& model = problem.model;
  const std::vector<double> delays =
      model.delay.edges == nullptr
          ? std::vector{model.delay.longest}
          : distinct({model.delay.edges, model.delay.edges + entry_count(*model.graph)});
  std::vector<double> latest{0, problem.output.t_start};
  const Schedule& schedule = model.schedule;
  if (schedule.pieces > 0 && (schedule.pieces + 1) * delays.size() <= most_of_each_order[0]) {
    latest.insert(latest.end(), schedule.times, schedule.times + schedule.pieces + 1);
  }
  std::vector<double> all;
  for (const std::size_t most : most_of_each_order) {
    const std::vector<double> before = distinct(std::move(latest));
    if (before.size() * delays.size() > most) break;
    latest.clear();
    for (const double t : before) {
      for (const double delay : delays) {
        if (t + delay < problem.output.t_end) latest.push_back(t + delay);
      }
    }
    all.insert(all.end(), latest.begin(), latest.end());
  }
  const Start& start = problem.start;
  const auto add_delayed = [&](double t) {
    for (const double delay : delays) all.push_back(t + delay);
  };
  // The step after a jump must not start with the velocities from before it.
  if (start.history_jumps) add_delayed(-2 * jump_lead * model.delay.longest);
  // Given phases may have a corner at any of their times. If those are too many, the ones that lie
  // close together are taken, since a function is sampled most finely around its corners.
  const std::size_t columns = 1 + 2 * model.n;
  const std::size_t rows = has_given_history(start) ? start.history_length / columns : 0;
  const bool few = rows * delays.size() <= most_of_each_order[1];
  for (std::size_t k = 2; k < rows && all.size() < most_of_each_order[0]; ++k) {
    const double t = start.history[k * columns];
    const double gap = t - start.history[(k - 1) * columns];
    if (few || 100 * gap * static_cast<double>(rows) < model.delay.longest) add_delayed(t);
  }
  return distinct(std::move(all));
}

double breakpoint_weight(const Model& model) {
  if (model.delay.edges == nullptr) return 1;
  double heaviest = 0;
  for (std::size_t i = 0; i < model.n; ++i) {
    for_entries(*model.graph, i, [&](std::size_t, double weight) {
      heaviest = std::max(heaviest, model.graph->row_scale[i] * std::abs(weight));
    });
  }
  return std::min(1.0, heaviest / model.stiffness.reach);
}

}  // namespace kurasync
