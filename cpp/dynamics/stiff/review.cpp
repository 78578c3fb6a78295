// When a run goes over to Rodas, and when it comes back.
//
// Explicit steps that sit near their cap say that Rodas may pay; only a trial tells. Trials are
// rationed, so that those that fail cost a few per cent of the run. Costs are nominal nanoseconds,
// measured once with AVX2: their ratios are what counts.
#include <algorithm>
#include <limits>

#include "dynamics/choice.hpp"

namespace kurasync {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();

class Costs {
 public:
  Costs(const Problem& problem, const Leg& leg) : problem_(problem), leg_(leg) {}

  [[nodiscard]] double explicit_step() const {
    const double overhead = problem_.method.in_lanes ? 4 : latency;
    return (eighth_order() ? 12 : 6) * (evaluation() + overhead);
  }

  [[nodiscard]] double longest_explicit_step() const {
    return leg_.stable_step * (eighth_order() ? 2 : 1);
  }

  /// One attempt. Until a network has been analysed, it is taken for a grid.
  [[nodiscard]] double implicit_step(const Experience& known) const {
    const double guess = problem_.model.graph == nullptr ? 0 : 20 * leg_.work;
    const double solves = known.solve_cost > 0 ? known.solve_cost : guess;
    return 10 * (evaluation() + 2 * latency + states() * 0.8) + solves;
  }

  /// Three attempts and two hand-overs, and before the first on a network its analysis.
  [[nodiscard]] double trial(const Experience& known) const {
    const bool unknown = problem_.model.graph != nullptr && known.solve_cost == 0;
    return 3 * implicit_step(known) + 6 * evaluation() + 20 * latency +
           (unknown ? 120 * leg_.work : 0);
  }

 private:
  static constexpr double latency = 40;

  [[nodiscard]] bool eighth_order() const { return explicit_scheme(problem_) == Scheme::dop853; }
  [[nodiscard]] double states() const {
    return static_cast<double>(problem_.model.n) * (problem_.model.damping == nullptr ? 1 : 2.5);
  }
  [[nodiscard]] double evaluation() const { return leg_.work + 0.5 * states(); }

  const Problem& problem_;
  const Leg& leg_;
};

bool may_stop_early(const Output& output) {
  return output.stop_on_lock || output.stop_at_r < never;
}

/// Whether the run is long enough for one more trial, at this explicit cost of a unit of time.
bool affords_trial(const Problem& problem, const Leg& leg, const Costs& costs,
                   const Experience& known) {
  constexpr double run_per_failure = 14;
  constexpr double rest_per_trial = 2.5;
  const double trial = costs.trial(known);
  const double spent = leg.steps_in_all * costs.explicit_step();
  double rest = (problem.output.t_end - leg.t) * known.explicit_rate;
  // A run that may stop is expected to last as long again.
  if (may_stop_early(problem.output)) rest = std::min(rest, spent);
  // Where the phases have all but come to rest, a first trial can hardly fail.
  const bool at_rest = leg.spread * leg.stable_step < 1000 * problem.method.tol;
  const bool safe = at_rest && known.failures == 0 && !may_stop_early(problem.output);
  return rest > rest_per_trial * trial &&
         (safe || spent + rest > run_per_failure * trial * (known.failures + 1));
}

Verdict review_explicit(const Problem& problem, const Leg& leg) {
  // At a tight tolerance, a stiff run's error holds its steps somewhat below the cap.
  constexpr double near_cap = 0.2;
  const Costs costs(problem, leg);
  Experience known = leg.experience;
  const double longest = costs.longest_explicit_step();
  const double trial_steps = costs.trial(known) / costs.explicit_step();
  const double most_steps = (problem.output.t_end - leg.t) / (near_cap * longest);
  Verdict stay{leg.scheme, std::max({6.0, trial_steps / 2, leg.steps / 32}), 0, known};
  if (leg.steps == 0 && known.explicit_rate > 0) {
    stay.steps = std::max(stay.steps, 3 * trial_steps * known.failures);
    stay.next_step = costs.explicit_step() / known.explicit_rate;
  }
  if (!(most_steps > 5 * trial_steps)) stay.steps = never;
  if (!(leg.mean_step > near_cap * longest)) return stay;

  const double step = std::min(std::max(leg.mean_step, leg.next_step), longest);
  known.explicit_rate = costs.explicit_step() / step;
  known.since = leg.t;
  const double break_even = costs.implicit_step(known) / known.explicit_rate;
  // No step of fifth order follows oscillators that drift apart by a radian in it.
  if (leg.spread * break_even > 1 || !affords_trial(problem, leg, costs, known)) return stay;
  return {Scheme::rodas, 0, 0, known};
}

Verdict review_implicit(const Problem& problem, const Leg& leg) {
  const Costs costs(problem, leg);
  Experience known = leg.experience;
  const bool first_sight = known.solve_cost == 0;
  known.solve_cost = leg.solve_cost;
  const double attempt = costs.implicit_step(known);
  Verdict leave{explicit_scheme(problem), 0, 0, known};
  if (leg.steps == 0) {
    // The analysis of a network may show that the trial costs far more than was thought.
    if (first_sight && !affords_trial(problem, leg, costs, known)) return leave;
    return {leg.scheme, 2, 1.5 * attempt / known.explicit_rate, known};
  }

  // Steps that grow are given credit, and rejections count once the first step has been found.
  constexpr double reluctance = 1.2;
  const double step = std::max(leg.mean_step, std::min(leg.next_step, 4 * leg.mean_step));
  const double cost = leg.steps <= 2 ? attempt : attempt * leg.attempts_per_step / reluctance;
  if (cost <= step * known.explicit_rate) return {leg.scheme, 6, 0, known};
  const bool paid =
      (leg.t - known.since) * known.explicit_rate > leg.steps * attempt + 4 * costs.trial(known);
  leave.experience.failures = paid ? 0 : known.failures + 1;
  return leave;
}

}  // namespace

Verdict review(const Problem& problem, const Leg& leg) {
  const Method& method = problem.method;
  const bool has_explicit = allows(method, Scheme::rk45) || allows(method, Scheme::dop853);
  if (!has_explicit || !allows(method, Scheme::rodas)) return {leg.scheme, never, 0, {}};
  return leg.scheme == Scheme::rodas ? review_implicit(problem, leg)
                                     : review_explicit(problem, leg);
}

}  // namespace kurasync
