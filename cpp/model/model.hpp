// The equation of one system. It is plain data, shared by all instruction sets.
#pragma once

#include "graph/graph.hpp"
#include "simd/dispatch.hpp"

namespace kurasync {

/// Bounds on the rates at which the system responds, from which its time scales follow.
struct Stiffness {
  /// K times this bounds the eigenvalues of the coupling. It is 1 in the paper's model.
  double reach;
  /// The largest reach / damping over oscillators without inertia, and the same for the terms
  /// that K does not multiply.
  double relaxation, fixed_relaxation;
  /// Over the others: the same with inertia in place of damping, which bounds the squared frequency
  /// of an oscillation, or swing; and the largest damping / inertia.
  double swing, fixed_swing, friction;
  /// Over those too: the least damping / inertia, and the ratios of the sums.
  double least_friction, mean_swing, mean_fixed_swing, mean_friction;
};

/// Parameters that are linear on each piece of the run, and may jump between pieces.
struct Schedule {
  /// Zero for no schedule.
  std::size_t pieces;
  /// The ends of the pieces, rising from t_start to t_end.
  const double* times;
  /// For the start and then the end of each piece, or null: n values to add to the model's omega,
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
};

/// A_ij (cos lag_ij, sin lag_ij), in the forms that the graph's products read.
struct LaggedWeights {
  /// Pairs in the order of the graph's rows, and in that of its packing.
  const double *rows, *packed;
  /// The two whole matrices, one after the other, if the graph is dense.
  const double* dense;
};

struct Symmetries {
  /// A common shift of all phases changes no force.
  bool shift;
  /// The terms add a symmetric matrix to the Jacobian, if the network is undirected and has no lag.
  bool reciprocity;
};

/// A complex number, as its size times the sine and the cosine of its angle.
struct FieldAmplitude {
  double sin, cos;
};

struct Term;

/// inertia theta_i'' + damping theta_i' = omega_i(t)
///     + K(t) sum_j W_ij sin(theta_j(t - delay_ij) - theta_i - lag_ij) + terms + noise xi_i(t)
struct Model {
  std::size_t n;
  const double* omega;
  double coupling;
  /// Null for all-to-all coupling.
  const Graph* graph;
  /// For each node of the graph, its part in the bound Stiffness::reach.
  const double* reach;
  double lag;
  /// One for each entry of the graph, or null. With them, `lag` is zero.
  const double* edge_lags;
  /// n values each, or null for no inertia, unit damping and no noise. Inertia needs damping.
  const double *inertia, *damping, *noise;
  Schedule schedule;
  Delay delay;
  /// The further forces, which model/term.hpp describes.
  const Term* terms;
  std::size_t n_terms;
  /// The number of tangent vectors that the state carries: see model/tangents.hpp.
  std::size_t tangents;

  // The rest follows from the above: see model/preparation.hpp.
  LaggedWeights lagged_weights;
  Symmetries symmetries;
  /// Without the shift symmetry, the terms are constant in a frame that turns at this frequency.
  double forcing_frequency;
  /// For Moebius maps: the terms add Im(this exp(i (forcing_angle - theta_i))) to each force.
  FieldAmplitude external_field;
  /// The state has this many further arrays of n variables, beside the phases and velocities.
  std::size_t further_rows;
  Stiffness stiffness;
};

/// The frame in which phases are integrated. It turns at pivot + shift, in two parts that keep the
/// digits under a large common frequency, and meets the laboratory frame at t_start.
struct Frame {
  double pivot, shift, t_start;
};

/// Model::forcing_frequency as seen in that frame.
double forcing_frequency_in(const Model& model, const Frame& frame);

/// The angle by which the forcing is ahead of that frame at time t.
double forcing_angle(const Model& model, const Frame& frame, double t);

/// Whether the only force beside omega is the all-to-all sine, with one lag and no delay.
bool has_mean_field(const Model& model);

/// A bound on the size of the field that acts on all oscillators, where there is one, at this r.
double strongest_field(const Model& model, double r = 1);

/// Whether it has velocities, and yet some oscillators without inertia.
bool mixes_orders(const Model& model);

/// The number of phases and velocities.
std::size_t dimension_of(const Model& model);

/// The cost of one evaluation of the forces, in all-to-all oscillators.
double work_per_evaluation(const Model& model);

/// The piece that starts at t or holds it; the last one at t_end.
std::size_t piece_at(const Schedule& schedule, double t);

/// K at the end of the schedule.
double final_coupling(const Model& model);

/// The longest explicit step under which small disturbances of a locked state still decay. It is
/// infinite if no force depends on the phases.
double stable_step(const Model& model);

/// The highest angular frequency at which an oscillator with inertia can swing.
double fastest_swing(const Model& model);

/// The longest step on which Heun's method undoes at most a hundredth of any swing's damping.
double faithful_heun_step(const Model& model);

/// The time for which an error of a velocity goes on moving a phase: until friction has removed
/// it, or for one swing. `span` is the length of the run.
double velocity_time_scale(const Model& model, double span);

/// The rate at which the most weakly coupled oscillator would relax under all its forces, at this
/// coupling. Oscillators that feel no force are left out, and it is zero if that leaves none.
double weakest_rate(const Model& model, double coupling);

}  // namespace kurasync
