// Searches for locked states away from the branch that comes from strong coupling.
#pragma once

#include <cstdint>
#include <vector>

#include "equilibria/steady_state.hpp"

namespace kurasync {

struct StateList {
  /// Rows of n phases, measured from the mean phase.
  std::vector<double> phases, r;
  std::vector<std::int64_t> unstable_modes;
  double frequency = 0;
  bool complete = true;
  /// If positive, the search was not begun, because it has at least so many cases.
  double refused = 0;

  /// Adds a state whose phases have any origin.
  void add(const double* theta, std::size_t n, int modes);
};

struct StateLimits {
  std::size_t most_states;
  /// Whether to refuse a search that cannot be complete.
  bool only_whole;
};

/// All-to-all: every state with r > 0, or the stable one alone.
StateList states_by_signs(const Team& team, const double* omega, std::size_t n, double coupling,
                          bool stable_only, StateLimits limits);

/// The phase-cohesive states of a graph that CohesiveSolver takes. Progress is counted in shares of
/// the search.
StateList states_by_winding(const Team& team, const Graph& graph, const double* omega,
                            const double* damping, double coupling, StateLimits limits);

/// The state that Newton's method reaches from `guess`, if it reaches one.
StateList state_from_guess(SteadyStateEquations& equations, const double* omega, double coupling,
                           double lag, const double* guess);

/// Gives the same number to rows of phases that differ by less than `tolerance`, apart from whole
/// turns and a common shift. The numbers rise in the order of their first rows, which go into the
/// result. Rows that are not `wanted` get -1.
StateList group_states(const Team& team, const double* theta, const bool* wanted, std::size_t n,
                       std::size_t count, double tolerance, std::int64_t* numbers);

}  // namespace kurasync
