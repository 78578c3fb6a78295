// How members reach a driver for their scheme, and pass to another one in mid-run. Each thread has
// one queue.
#pragma once

#include "integrate/choice.hpp"

namespace kurasync {

/// The weight of an average so far, its mean, and the weighted sum of squared deviations.
struct Moments {
  double weight, mean, scatter;
};

/// The time that a run has reached, and what it has used and gathered so far.
struct RunStatistics {
  double t, steps, rejected, evaluations;
  std::size_t samples;
  Moments r;
  SchemeSet schemes;
  SwitchHistory switches;
};

/// A run in the hands of a driver.
struct Member {
  /// Its place in the batch.
  std::size_t index;
  Problem problem;
  Frame frame;
  RunStatistics statistics;
  /// Null at the start of a run. After a change of scheme: the n phases, velocities and winding
  /// counts, one array after the other, in the rotating frame. Valid until the next is taken.
  const double* solver_state;
};

class MemberQueue : public Interface {
 public:
  /// Takes the next member that wants this scheme and has this structure, if there is one for now.
  virtual bool next(Scheme scheme, std::size_t structure, Member& member) = 0;
  /// Queues a member for another scheme. Returns its next `solver_state`, for the caller to fill.
  virtual double* hand_over(const Member& member, Scheme scheme) = 0;
};

/// A driver, as code for any instruction set sees it.
class Engine : public Interface {
 public:
  /// Finishes or hands over members until the queue has no more for it.
  virtual void run() = 0;
};

struct DriverKernels {
  /// For problems with the structure of this one. The caller deletes it.
  Engine* (*make)(const Team& team, MemberQueue& queue, const Problem& problem, Scheme scheme);
  std::size_t lanes;
};

KURASYNC_DECLARE_KERNELS(DriverKernels, driver_kernels)

class Batch;

/// Integrates members from the dispenser until it is empty.
void run_members(const Team& team, Batch& batch, Dispenser& dispenser);

}  // namespace kurasync
