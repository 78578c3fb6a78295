// The terms of the equation. Plain data, shared by all instruction sets.
#pragma once

#include "graph/graph.hpp"

namespace kurasync {

/// Rates, from which the longest step and the time scales follow. K reach bounds the eigenvalues
/// of the coupling; all-to-all, `reach` is 1.
struct Stiffness {
  double reach;
  /// The largest reach / damping and drive / damping, over oscillators without inertia.
  double relaxation, drive_relaxation;
  /// The largest reach / inertia, drive / inertia and damping / inertia, over the others.
  double swing, drive_swing, friction;
  /// Over those too: the least damping / inertia, and the ratios of the sums.
  double least_friction, mean_swing, mean_drive_swing, mean_friction;
};

/// strength_i sin(frequency t + phase - theta_i)
struct Drive {
  /// Null for no drive.
  const double* strength;
  double frequency, phase;
};

/// Parameters that are linear on each piece of the run, and may jump between pieces.
struct Schedule {
  /// Zero for no schedule.
  std::size_t pieces;
  /// The ends of the pieces, rising from t_start to t_end.
  const double* times;
  /// For the start and then the end of each piece, or null: n values to add to a member's omega,
  /// which end as zeros, and a factor on its coupling, of magnitude 1 at most. `omega` has one
  /// more row, for the time before t_start.
  const double *omega, *coupling;
  /// Nothing changes after this time.
  double settled;
};

struct Delay {
  /// Zero for no delay. Without `edges`, it is the delay of every edge.
  double longest;
  /// One for each entry of the graph, or null.
  const double* edges;
  /// Whether the phases rest before the start. If not, they run at their own frequencies.
  bool constant_history;
  /// The rising times at which a kink of the solution returns, and the largest share of K with
  /// which one does.
  const double* kinks;
  std::size_t n_kinks;
  double kink_weight;
};

/// A_ij (cos lag_ij, sin lag_ij), in the forms that the graph's products read.
struct LaggedWeights {
  /// Pairs in the order of the graph's rows, and in that of its packing.
  const double *rows, *packed;
  /// The two whole matrices, one after the other, if the graph is dense.
  const double* dense;
};

/// inertia theta_i'' + damping theta_i'
///   = omega_i(t) + K(t) sum_j W_ij sin(theta_j(t - delay_ij) - theta_i - lag_ij) + drive + noise
///   xi
struct Model {
  std::size_t n;
  /// Null for all-to-all coupling.
  const Graph* graph;
  double lag;
  /// One for each entry of the graph, or null. With them, `lag` is zero.
  const double* edge_lags;
  LaggedWeights lagged_weights;
  /// n values each, or null for no inertia, unit damping and no noise. Inertia needs damping.
  const double *inertia, *damping, *noise;
  Drive drive;
  Schedule schedule;
  Delay delay;
  Stiffness stiffness;
};

/// Whether time enters the equation: by a drive, a schedule or a delay.
bool depends_on_time(const Model& model);

/// Whether it has velocities, and yet some oscillators without inertia.
bool mixes_orders(const Model& model);

/// The piece that starts at t or holds it; the last one at t_end.
std::size_t piece_at(const Schedule& schedule, double t);

/// The longest step on which disturbances of a locked state still die; infinite if nothing pulls.
double stable_step(const Stiffness& stiffness, double coupling);

/// The longest step on which Heun's method undoes at most a hundredth of any swing's damping.
double faithful_heun_step(const Stiffness& stiffness, double coupling);

/// The time for which an error of a velocity goes on moving a phase: until friction has removed
/// it, or for one swing. `span` is the length of the run.
double velocity_time_scale(const Stiffness& stiffness, double coupling, double span);

}  // namespace kurasync
