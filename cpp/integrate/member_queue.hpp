// How members reach the engine of their scheme, and pass from one engine to another in mid-run.
// Each thread has one relay.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include "integrate/choice.hpp"
#include "parallel/team.hpp"
#include "simd/dispatch.hpp"

namespace kurasync {

/// The weight of an average so far, its mean, and the weighted sum of squared deviations.
struct Moments {
  double weight, mean, scatter;
};

/// What a member has behind it.
struct RunStatistics {
  double t, steps, rejected, evaluations;
  std::size_t samples;
  Moments r;
  SchemeSet schemes;
  unsigned handovers;
  SwitchHistory experience;
};

/// A member in mid-run. Its arrays hold n values each, in its rotating frame.
struct SolverState {
  RunStatistics tally;
  double *phase, *velocity, *turns;
};

struct Entry {
  bool found;
  std::size_t member;
  /// Null at the start of a run. Valid until the next entry is taken.
  const SolverState* baton;
};

class MemberQueue;

/// The next member for this scheme, if there is one for now.
Entry next_entry(MemberQueue& relay, Scheme scheme);

/// Queues a member for another scheme. The caller fills in the baton.
SolverState& hand_over(MemberQueue& relay, std::size_t member, Scheme scheme);

struct Task {
  Team team;
  const Problem& problem;
  MemberQueue& relay;
  /// The cost of one evaluation of one system, in all-to-all oscillators.
  double work;
};

/// One scheme with its working memory.
class Engine {
 public:
  Engine();
  virtual ~Engine();
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  /// Finishes or hands over members until the relay has no more for it.
  virtual void run() = 0;
};

/// What each *_kernels.cpp of a scheme defines.
struct EngineKernels {
  /// The caller deletes it.
  Engine* (*make)(const Task& task);
  std::size_t lanes;
};

KURASYNC_DECLARE_KERNELS(EngineKernels, rk45_kernels)
KURASYNC_DECLARE_KERNELS(EngineKernels, dop853_kernels)
KURASYNC_DECLARE_KERNELS(EngineKernels, heun_kernels)
KURASYNC_DECLARE_KERNELS(EngineKernels, verlet_kernels)
KURASYNC_DECLARE_KERNELS(EngineKernels, rodas_kernels)
KURASYNC_DECLARE_KERNELS(EngineKernels, moebius_kernels)

/// Integrates members from the dispenser until it is empty.
void run_relay(const Team& team, const Problem& problem, Dispenser& dispenser, double work);

}  // namespace kurasync
