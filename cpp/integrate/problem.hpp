// One run: what it is given and what it fills in. Plain data, shared by all instruction sets.
#pragma once

#include "model/model.hpp"

namespace kurasync {

/// In the order of the table in methods.cpp, which says what each one needs.
enum class Scheme : std::uint8_t {
  rk45,
  dop853,
  heun,
  verlet,
  rodas,
  moebius,
  trapezoid,
  multirate
};
constexpr std::size_t scheme_count = 8;

/// Bit s is set where scheme s is meant.
using SchemeSet = std::uint8_t;

SchemeSet only(Scheme scheme);

/// How to step.
struct Method {
  /// Those that may run. Each of them takes all that the model and the output ask for.
  SchemeSet schemes;
  double tol;
  /// Zero for adaptive steps.
  double dt;
  double max_steps;
  /// One system to a lane, instead of one system across all lanes.
  bool in_lanes;
  /// The rising times at which a delay brings back a jump of a derivative, and the largest share
  /// of K with which one does.
  const double* breakpoints;
  std::size_t n_breakpoints;
  double breakpoint_weight;
};

bool allows(const Method& method, Scheme scheme);
/// Whether it allows RK45 or DOP853.
bool allows_explicit(const Method& method);

enum class Average : std::uint8_t { none, over_time, over_samples };
enum class PairOutput : std::uint8_t { none, magnitude, complex };

/// What the runs are for: the calls simulate, sweep, basins, basin_stability and
/// lyapunov_exponents.
enum class Question : std::uint8_t { trajectory, averages, ends, kicks, exponents };

/// Member k of a job kicks the node at the place k / samples of `nodes`.
struct Kicks {
  const std::int64_t* nodes;
  std::size_t samples;
  /// A kick is uniform within these of zero.
  double phase_range, velocity_range;
  /// From the locked frequency; infinite if the velocities are not watched.
  double max_velocity;
  bool stop_on_drift;
};

/// What to keep, and when to stop.
struct Output {
  Question question;
  double t_start, t_end;
  /// Sample times, in order, between those two.
  const double* times;
  std::size_t n_times;
  bool store_phases, stop_on_lock, stop_when_proved;
  /// Whether to keep what a later run needs to go on: under a delay, and with Verlet's velocities.
  bool keeps_history, keeps_own_velocity;
  /// Infinite for no such stop.
  double stop_at_r;
  /// How r and the phase-locking matrix are averaged from `transient` on.
  Average average;
  double transient;
  PairOutput phase_locking;
  Kicks kicks;
  /// How many Lyapunov exponents are averaged from `transient` on.
  std::size_t exponents;
};

struct Start {
  /// n values each. Null phases are drawn at random, and null velocities are zero. Further
  /// variables start at zero.
  const double *theta, *velocity;
  /// A table for a delay to read, or null: see history/prehistory.hpp. If `history_jumps`, it
  /// need not end on `theta`.
  const double* history;
  std::size_t history_length;
  bool history_jumps;
  /// Random numbers come from the key (seed, stream), after the `noise_steps` that earlier runs
  /// have drawn from it.
  std::uint64_t seed, stream;
  double noise_steps;
};

enum class Status : std::uint8_t { finished, out_of_steps, broke_down };

struct Outcome {
  double t_stop;
  std::int64_t n_steps, n_rejected, n_evals;
  bool locked;
  Status status;
  SchemeSet schemes;
};

struct SavedHistory;

/// Where a run writes. Null pointers are not wanted; batch.cpp lists the names and shapes.
struct Results {
  double *theta, *velocity, *r, *psi;
  double *final_theta, *final_velocity, *final_further, *mean_frequency;
  double *r_average, *metastability, *phase_locking;
  double *exponents, *exponent_errors, *dimension;
  /// The kick to the phase and the velocity, and 1 or 0 for each of the others.
  double *kick, *returned, *survived, *drifts;
  /// What a later run needs to go on. The velocities are the stepper's own.
  double *next_theta, *next_velocity;
  SavedHistory* history;
  Outcome* outcome;
};

struct Problem {
  Model model;
  Method method;
  Output output;
  Start start;
  Results results;
  /// Problems with the same number differ only in values, so one stepper can take them all.
  std::size_t structure;
};

/// Two runs that have locked within this many radians of each other are in the same state. It is
/// ten times the widest tolerance of a lock.
constexpr double same_state = 1e-2;

/// The error that an average over time aims at.
double accuracy_of_averages(double tol);

/// The frame in which the system is, as far as can be told beforehand, at rest on average.
Frame rotating_frame(const Problem& problem);

}  // namespace kurasync
