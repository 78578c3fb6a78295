// What a simulation is given and what it fills in. Plain data, shared by all instruction sets.
#pragma once

#include "graph/graph.hpp"
#include "parallel/rows.hpp"

namespace kurasync {

/// Upper bounds over the oscillators, from which the stable step follows. K reach bounds the
/// eigenvalues of the coupling; all-to-all, `reach` is 1.
struct Stiffness {
  double reach;
  /// reach / damping, over oscillators without inertia.
  double relaxation;
  /// reach / inertia and damping / inertia, over the others.
  double swing, friction;
};

/// inertia theta'' + damping theta' = omega + K sum_j W_ij sin(theta_j - theta_i - lag) + noise xi
struct Physics {
  std::size_t n;
  /// Null for all-to-all coupling.
  const Graph* graph;
  double lag;
  /// n values each, or null for no inertia, unit damping and no noise. Inertia needs damping.
  const double *inertia, *damping, *noise;
  Stiffness stiffness;
};

enum class Average : std::uint8_t { none, over_time, over_samples };

/// The stepper of a run without noise.
enum class Method : std::uint8_t { rk45, dop853 };

struct Plan {
  double t_end;
  /// Sample times, in order, within [0, t_end].
  const double* times;
  std::size_t n_times;
  double tol;
  /// Zero for adaptive steps.
  double dt;
  double max_steps;
  bool stop_on_lock;
  /// Infinite for no such stop.
  double stop_at_r;
  /// How r is averaged from `transient` on.
  Average average;
  double transient;
  /// One system to a lane, instead of one system across all lanes.
  bool in_lanes;
  Method method;
};

struct Members {
  std::size_t count;
  /// Member k draws its random numbers from the key (seed, first + k).
  std::uint64_t seed, first;
  Rows omega, coupling, theta0, velocity0;
};

enum class Status : std::uint8_t { finished, out_of_steps, broke_down };

/// One row for each member. Those that are not wanted, down to r_average, are null.
struct Outputs {
  double *theta, *velocity, *r, *psi;
  double *final_theta, *final_velocity, *mean_frequency;
  double* r_average;
  double* t_stop;
  bool* locked;
  Status* status;
  std::int64_t *n_steps, *n_rejected, *n_evals;
};

struct Problem {
  Physics physics;
  Plan plan;
  Members members;
  Outputs out;
};

/// The rotating frame turns at pivot + shift; two parts keep the digits under a large offset.
struct Frame {
  double pivot, shift;
};

/// The longest step on which disturbances of a locked state still die; infinite if K is zero.
double stable_step(const Stiffness& stiffness, double coupling);

/// The frame in which member k is, as far as can be told beforehand, at rest on average.
Frame rotating_frame(const Problem& problem, std::size_t member);

}  // namespace kurasync
