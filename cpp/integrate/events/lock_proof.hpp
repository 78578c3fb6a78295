// A proof, from the energy of a state, that a run will end in a certain locked state.
#pragma once

#include "integrate/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// Whether the model has an energy that always falls, as far as can be told without its network.
bool may_have_energy(const Model& model);

/// Keeps the locked states that the members of one driver have come near to.
class LockProof : public Interface {
 public:
  /// Takes a state in a frame that turns at `frame_frequency`; `velocity` is null without inertia.
  /// Returns a bound on how far any frequency will ever again be from the locked one, and replaces
  /// the state by the locked state in which it ends. If there is no proof, it returns infinity.
  virtual double prove(const Model& model, double frame_frequency, double* theta,
                       double* velocity) = 0;
};

LockProof* make_lock_proof(const Team& team);

}  // namespace kurasync
