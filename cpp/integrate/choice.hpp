// Which of the allowed schemes runs. The choice depends on the inputs and the solution alone: never
// on a clock, the threads, or a member's neighbours.
#pragma once

#include "integrate/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// Up to this many oscillators, systems in the lanes of one vector may have different networks.
constexpr std::size_t small_system = 64;

/// Whether each lane should run a member of its own. The call has so many members that could share
/// a vector, and so many of those in a row are on one network. The two layouts round differently,
/// so the threads do not count, nor does the way in which an executor divides the batch.
bool lanes_pay(const Model& model, double like_members, double on_one_network);

Scheme first_scheme(const Problem& problem);

/// The Runge-Kutta scheme that suits a run without noise. One of the two must be allowed.
Scheme explicit_scheme(const Problem& problem);

/// The multirate method's longest step, which is short enough for its iteration to converge fast.
double longest_multirate_step(const Problem& problem);

/// Whether that method, which updates so many intervals in a unit of time, is faster than DOP853 is
/// on frequencies of this spread.
bool multirate_pays(const Problem& problem, double updates, double spread);

/// Whether a run under this scheme could ever go over to Rodas, or come back from it.
bool may_switch(const Method& method, Scheme scheme);

/// What the earlier checks of a run have found. It starts as zeros.
struct SwitchHistory {
  /// At the last check under an explicit scheme: the time, the spread of the frequencies, and the
  /// cost of a unit of time.
  double t, spread, explicit_rate;
  /// StepStatistics::solve_cost, as last seen.
  double solve_cost;
  /// The trials of the implicit scheme that have failed in a row.
  double failures;
};

/// The steps that a run has taken since it came to its present scheme.
struct StepStatistics {
  Scheme scheme;
  double t;
  /// Under this scheme, and under all.
  double steps, steps_in_all;
  /// Means over the steps since the last check.
  double mean_step, attempts_per_step;
  double next_step, stable_step;
  /// The range of the frequencies.
  double spread;
  /// Nominal nanoseconds that an implicit attempt spends on a network's matrix.
  double solve_cost;
  SwitchHistory switches;
};

struct SwitchDecision {
  Scheme scheme;
  /// If that is the present one: the steps until the next check, infinite for none, and the size
  /// of the next step, zero to leave it.
  double steps, next_step;
  SwitchHistory switches;
};

/// The first check comes before a scheme's first step.
SwitchDecision check_method_switch(const Problem& problem, const StepStatistics& recent);

}  // namespace kurasync
