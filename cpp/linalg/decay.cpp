// A random disturbance is followed by the trapezoidal rule. A step of 2 / p multiplies the mode s
// by (p + s) / (p - s), which is below 1 in size exactly if the mode is stable, whatever p is. It
// is smallest for p near abs(s). So steps of all sizes remove every stable mode, and no unstable
// one, at a cost that grows only with the logarithm of the stiffness. For a positive allowed
// growth, the same is done with s - growth in place of s.
#include "linalg/eigenvalues.hpp"

namespace kurasync {

bool grows_slower_than(double growth, Laplacian& matrix, const Parts& parts, const Vector& strength,
                       const Vector& damping, const Vector& inertia, double most_solves) {
  constexpr double died = 1e-9;
  constexpr double grew = 1e6;
  constexpr double spacing = 4;
  constexpr double steps_per_size = 12;
  // Upper bounds on abs(s): for the modes that the coupling drives, for those among them that may
  // oscillate, and for all modes.
  struct {
    double coupled = 0, oscillating = 0, all = 0;
  } fastest;
  for (Eigen::Index i = 0; i < strength.size(); ++i) {
    if (strength[i] == 0) continue;
    const double rate =
        std::min(2 * strength[i] / damping[i], std::sqrt(2 * strength[i]) / std::sqrt(inertia[i]));
    fastest.coupled = std::max(fastest.coupled, rate);
    if (inertia[i] > 0) fastest.oscillating = std::max(fastest.oscillating, rate);
    fastest.all = std::max({fastest.all, rate, inertia[i] > 0 ? damping[i] / inertia[i] : 0});
  }
  const double slowest = std::max(1e-13 * fastest.coupled, growth / spacing);
  const double friction = damping.sum() / inertia.sum() + 2 * growth;
  if (!(friction > 0)) return false;
  matrix.separate_parts(parts.part);
  Vector x = generic_vector(damping.size());
  Vector velocity = Vector::Zero(x.size());
  Vector shift;
  Vector middle;
  double effort = steps_per_size;
  double p = fastest.all + growth;
  for (;;) {
    const double q = p + growth;
    shift = q * (damping + q * inertia);
    if (!(p > slowest) || !matrix.factor(shift)) {
      // The longest steps have been reached. All sizes are taken again, each twice as often.
      if (p == fastest.all + growth) return false;
      p = fastest.all + growth;
      effort *= 2;
      continue;
    }
    // An oscillation loses only the share friction / p of itself in a step.
    const double ringing = p < spacing * fastest.oscillating ? 2 * p / friction : 0;
    for (std::int64_t step = 0; static_cast<double>(step) < effort * (1 + ringing); ++step) {
      middle = shift.cwiseProduct(x) + q * inertia.cwiseProduct(velocity);
      if (--most_solves < 0 || !matrix.solve(middle.data(), {1e-9, 0, 20'000})) return false;
      velocity = 2 * p * (middle - x) - velocity;
      middle = 2 * (p / q) * middle - x;
      for (Eigen::Index i = 0; i < x.size(); ++i) {
        const int leader = growth == 0 ? parts.leader[i] : -1;  // a rotation grows at the rate 0
        x[i] = middle[i] - (leader < 0 ? 0 : middle[parts.roots[leader]]);
      }
      const double size = x.cwiseAbs().maxCoeff();
      if (!(size > died && size < grew)) return size <= died;
    }
    p /= spacing;
  }
}

}  // namespace kurasync
