// Newton's method, from a state to the locked state next to it, in any model.
#pragma once

#include "integrate/events/lock/linearisation.hpp"
#include "integrate/events/lock_test.hpp"

namespace kurasync {

class LockSearch {
 public:
  LockSearch(const Team& team, const Problem& problem) : team_(team), problem_(problem) {}

  /// As LockTest::distance.
  double distance(double coupling, const LockCandidate& candidate);

 private:
  void prepare(double coupling, const LockCandidate& candidate);
  void find_imbalance(const LockCandidate& candidate);
  [[nodiscard]] double least_distance(double tolerance) const;
  bool factorise();
  bool solve(Vector& load, Vector& x, Vector& shares);
  double swing_to_come(const LockCandidate& candidate);
  [[nodiscard]] bool leaders_keep_pace(const LockCandidate& candidate) const;

  /// The leader whose frequency a node takes. They must all agree, so any serves for the others.
  [[nodiscard]] int pacemaker(Eigen::Index node) const {
    return std::max(linear_->leader[node], 0);
  }
  void sum_over_leaders(const Vector& values, Vector& sums) const;

  Team team_;
  const Problem& problem_;
  std::unique_ptr<Linearisation> coupled_, uncoupled_;
  /// One of those two.
  Linearisation* linear_ = nullptr;
  double coupling_ = 0, weakest_rate_ = 0;

  /// For each node, in the rows of the linearisation. `border_` is the force that a rise of the
  /// common frequency takes up.
  Vector damping_, inertia_, border_, border_response_;
  Vector theta_, load_, x_, anchors_;
  /// For each leader.
  Vector frequencies_, border_sums_, inertia_sums_, shares_;
};

}  // namespace kurasync
