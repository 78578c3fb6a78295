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

/// A function is sampled most finely around its corners. So wherever given times lie close
/// together, the closest pair marks a corner.
std::vector<double> corners(const std::vector<double>& times, double longest_delay) {
  const double close = longest_delay / (100 * static_cast<double>(times.size()));
  std::vector<double> found;
  double least = close;
  for (std::size_t k = 1; k < times.size(); ++k) {
    const double gap = times[k] - times[k - 1];
    if (gap < least && least == close) found.emplace_back();
    if (gap < least) found.back() = times[k];
    least = gap < close ? std::min(least, gap) : close;
  }
  return found;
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
  const Start& start = problem.start;
  const std::size_t columns = 1 + 2 * model.n;
  std::vector<double> given, all;
  for (std::size_t k = columns; has_given_history(start) && k < start.history_length; k += columns)
    given.push_back(start.history[k]);
  for (const double t : corners(given, model.delay.longest)) {
    if ((latest.size() + 1) * delays.size() <= most_of_each_order[0]) latest.push_back(t);
  }
  for (const std::size_t most : most_of_each_order) {
    const std::vector<double> before = distinct(std::move(latest));
    if (before.size() * delays.size() > most) break;
    latest.clear();
    for (const double t : before) {
      for (const double delay : delays) {
        if (t + delay >= 0 && t + delay < problem.output.t_end) latest.push_back(t + delay);
      }
    }
    all.insert(all.end(), latest.begin(), latest.end());
  }
  // A spline's third derivative jumps at its knots. Steps end on their returns if these are few.
  if (given.size() * delays.size() > most_of_each_order[1]) given.clear();
  // The step after a jump must not start with the velocities from before it.
  if (start.history_jumps) given.push_back(-2 * jump_lead * model.delay.longest);
  for (const double t : given) {
    for (const double delay : delays) all.push_back(t + delay);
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
