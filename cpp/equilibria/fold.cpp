#include "equilibria/fold.hpp"

namespace kurasync {

bool simple_fold(Branch& branch, NetworkBalance& balance, const Origin& origin, double* phases,
                 double* mode) {
  // A second mode that gives way within 1e-12 of the load has done so this far beyond the fold.
  constexpr double just_beyond = 1e-6;
  branch.critical_coupling();
  if (branch.ending() != Ending::fold) return false;
  const Branch::Point& last = branch.last_point();
  const double step = last.step_to_fold();
  const Vector beyond = last.after(2 * step + just_beyond).theta;
  balance.place(beyond, 0);
  const int modes = balance.unstable_modes();
  if (modes != origin.unstable_modes + 1 && modes != origin.unstable_modes - 1) return false;
  // Where modes are not counted: one rigid edge can hold only one.
  balance.place(beyond, 0);
  if (!balance.counts_modes() && !balance.rigid_edge_stabilises(last.lead)) return false;
  Eigen::Map<Vector>(phases, last.theta.size()) = last.after(step).theta;
  Eigen::Map<Vector>(mode, last.theta.size()) = last.theta_1 + step * last.theta_2;
  return true;
}

}  // namespace kurasync
