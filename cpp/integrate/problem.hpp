// What a simulation is given and what it fills in. Plain data, shared by all instruction sets.
#pragma once

#include "model/model.hpp"
#include "parallel/rows.hpp"

namespace kurasync {

/// In the order of the table in _simulation/method.py, which says what each one takes.
enum class Scheme : std::uint8_t { rk45, dop853, heun, verlet, rodas, moebius };
constexpr std::size_t scheme_count = 6;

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
};

bool allows(const Method& method, Scheme scheme);

enum class Average : std::uint8_t { none, over_time, over_samples };

/// What to keep, and when to stop.
struct Output {
  double t_start, t_end;
  /// Sample times, in order, between those two.
  const double* times;
  std::size_t n_times;
  bool stop_on_lock;
  /// Infinite for no such stop.
  double stop_at_r;
  /// How r is averaged from `transient` on.
  Average average;
  double transient;
};

struct Members {
  std::size_t count;
  /// Member k draws its random numbers from the key (seed, first + k), after the `draws` steps of
  /// noise that earlier runs have taken from it.
  std::uint64_t seed, first;
  double draws;
  Rows omega, coupling, theta0, velocity0;
  /// What earlier runs left for a delay to read: see model/delay/prehistory.hpp.
  Rows past;
  std::size_t past_length;
};

enum class Status : std::uint8_t { finished, out_of_steps, broke_down };

struct SavedPasts;

/// One row for each member. Those that are not wanted, down to `pasts`, are null.
struct Results {
  double *theta, *velocity, *r, *psi;
  double *final_theta, *final_velocity, *mean_frequency;
  double *r_average, *metastability, *phase_locking;
  SavedPasts* pasts;
  double* t_stop;
  bool* locked;
  Status* status;
  SchemeSet* schemes;
  std::int64_t *n_steps, *n_rejected, *n_evals;
};

struct Problem {
  Model model;
  Method method;
  Output output;
  Members members;
  Results results;
};

/// The rotating frame turns at pivot + shift; two parts keep the digits under a large offset. It
/// meets the laboratory frame at t_start.
struct Frame {
  double pivot, shift;
};

/// The frame in which member k is, as far as can be told beforehand, at rest on average.
Frame rotating_frame(const Problem& problem, std::size_t member);

/// K at t_end.
double final_coupling(const Problem& problem, std::size_t member);

}  // namespace kurasync
