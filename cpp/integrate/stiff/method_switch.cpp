// When a run goes over to Rodas, and when it comes back.
//
// Explicit steps that sit near their cap say that Rodas may pay, but only a trial tells. Trials are
// rationed, so that those that fail cost a few per cent of the run.
#include <algorithm>
#include <cmath>

#include "integrate/choice.hpp"

namespace kurasync {
namespace {

constexpr double never = infinity;

/// A trial needs this many times its cost to be left of the run.
constexpr double rest_per_trial = 3;
/// The whole run must cost this many times all trials that have failed or may well fail.
constexpr double run_per_risk = 18;

/// What the steps of one system cost, in nominal nanoseconds. The figures were fitted once, with
/// AVX2, and only their ratios count.
struct StepCosts {
  /// `solve_cost` is as in StepStatistics, and zero while a network has not been analysed.
  StepCosts(const Problem& problem, Scheme explicit_scheme, double solve_cost);

  double explicit_step, implicit_attempt;
  /// Three attempts, two hand-overs, and any analysis.
  double trial;
};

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
  // In lanes, a network needs no gathers, which halves the cost.
  const double share = in_lanes && model.graph != nullptr ? 0.5 : 1;
  explicit_step = (explicit_scheme == Scheme::dop853 ? 12 : 6) *
                  (share * evaluation + (in_lanes ? latency_in_lanes : latency));
  implicit_attempt = 10 * (evaluation + 2 * latency + states) + solve_cost;
  // Lanes stand idle while the last members before a hand-over finish.
  trial = 3 * implicit_attempt + 6 * evaluation + (in_lanes ? 60 : 20) * latency + analysis;
}

bool may_stop(const Output& output) { return output.stop_on_lock || output.stop_at_r < never; }

/// The step that Rodas would take if the run were one exponential, decaying as the spread of the
/// frequencies has since the last check. Faster modes and oscillations only make the true one
/// shorter.
double hoped_step(const StepStatistics& recent, double tol) {
  // Its estimate of the error is this times amplitude (h rate)^5.
  constexpr double error_constant = 1.3e-4;
  const SwitchHistory& last = recent.switches;
  if (recent.spread * recent.stable_step < tol || recent.spread == last.spread) return never;
  const double rate = std::abs(std::log(last.spread / recent.spread)) / (recent.t - last.t);
  return std::pow(tol * rate / (error_constant * recent.spread), 0.2) / rate;
}

/// Whether the run is long enough for one more trial. A promising one is given more credit.
bool affords_trial(const Problem& problem, const StepStatistics& recent, const SwitchHistory& known,
                   const StepCosts& costs, bool promising) {
  const Output& output = problem.output;
  const double spent = recent.steps_in_all * costs.explicit_step;
  double rest = (output.t_end - recent.t) * known.explicit_rate;
  // A run that may stop is expected to last as long again.
  if (may_stop(output)) rest = std::min(rest, spent);
  const double risks = known.failures + (promising && !may_stop(output) ? 0 : 1);
  return rest > rest_per_trial * costs.trial && spent + rest > run_per_risk * risks * costs.trial;
}

SwitchDecision check_under_explicit(const Problem& problem, const StepStatistics& recent) {
  // At a tight tolerance, a stiff run's error holds its steps somewhat below the cap.
  constexpr double near_cap = 0.2;
  const SwitchHistory& last = recent.switches;
  const StepCosts costs(problem, recent.scheme, last.solve_cost);
  const double cap = recent.stable_step * (recent.scheme == Scheme::dop853 ? 2 : 1);
  const double step = std::min(std::max(recent.mean_step, recent.next_step), cap);
  const SwitchHistory known{recent.t, recent.spread, costs.explicit_step / step, last.solve_cost,
                            last.failures};

  const double trial_steps = costs.trial / costs.explicit_step;
  SwitchDecision stay{recent.scheme, std::max({6.0, trial_steps / 3, recent.steps / 32}), 0, known};
  if (recent.steps == 0 && last.explicit_rate > 0) {
    stay.steps = std::max(stay.steps, 3 * trial_steps * last.failures);
    stay.next_step = costs.explicit_step / last.explicit_rate;
  }
  if (may_stop(problem.output)) {
    stay.steps = std::max(stay.steps, run_per_risk / 2 * trial_steps - recent.steps_in_all);
  }
  if (!(problem.output.t_end - recent.t > rest_per_trial * trial_steps * cap)) stay.steps = never;
  if (!(recent.mean_step > near_cap * cap)) return stay;

  const double break_even = costs.implicit_attempt / known.explicit_rate;
  // No step of fifth order follows oscillators that drift apart by a radian in it.
  if (recent.spread * break_even > 1) return stay;
  const double hope = hoped_step(recent, problem.method.tol) / break_even;
  if (!(hope > 2)) return stay;
  const bool promising = problem.model.inertia == nullptr ? hope > 6 : hope == never;
  if (!affords_trial(problem, recent, known, costs, promising)) return stay;
  return {Scheme::rodas, 0, 0, known};
}

SwitchDecision check_under_implicit(const Problem& problem, const StepStatistics& recent) {
  const Scheme other = explicit_scheme(problem);
  const StepCosts costs(problem, other, recent.solve_cost);
  SwitchHistory known = recent.switches;
  known.solve_cost = recent.solve_cost;
  const double break_even = costs.implicit_attempt / known.explicit_rate;
  if (recent.steps == 0) {
    // The analysis of a network may show that the trial costs far more than was thought.
    const bool dearer = costs.implicit_attempt >
                        2 * StepCosts(problem, other, recent.switches.solve_cost).implicit_attempt;
    return {dearer ? other : recent.scheme, 2, 1.2 * break_even, known};
  }

  // Steps that grow are given credit, and rejections count once the first step has been found.
  constexpr double reluctance = 1.2;
  const double step = std::max(recent.mean_step, std::min(recent.next_step, 4 * recent.mean_step));
  const double attempts = recent.steps <= 2 ? 1 : recent.attempts_per_step;
  if (reluctance * step >= attempts * break_even) return {recent.scheme, 6, 0, known};
  const double saved =
      (recent.t - known.t) * known.explicit_rate - recent.steps * costs.implicit_attempt;
  known.failures = saved > 4 * costs.trial ? 0 : known.failures + 1;
  return {other, 0, 0, known};
}

}  // namespace

bool may_switch(const Method& method, Scheme scheme) {
  return allows_explicit(method) && allows(method, Scheme::rodas) && scheme <= Scheme::rodas;
}

SwitchDecision check_method_switch(const Problem& problem, const StepStatistics& recent) {
  return recent.scheme == Scheme::rodas ? check_under_implicit(problem, recent)
                                        : check_under_explicit(problem, recent);
}

}  // namespace kurasync
