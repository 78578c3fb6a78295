// The unstable modes of a matrix that is not symmetric are counted without finding any of them.
//
// A mode is a root s of det(L + s damping). By the argument principle, each one with Re s > 0 adds
// half a turn to the determinant's phase as s = i y comes down the imaginary axis. The determinant
// rotates too fast to follow, but it is the product of pivots, which rotate slowly. From y =
// `highest` up, the last pivot keeps off the negative real axis, and the others off the negative
// imaginary one.
#include "linalg/eigenvalues.hpp"

namespace kurasync {
namespace {

struct Sample {
  double y;
  Eigen::ArrayXcd pivots;
};

bool rotates_little(const Sample& high, const Sample& low) {
  const Eigen::ArrayXcd change = low.pivots * high.pivots.conjugate();
  return (2 * change.real() > change.imag().abs()).all();
}

/// A zero and a pole on either side of the axis make a whole turn that does not show in the phases
/// at two samples. But they bend the pivot, or an earlier one, in which the pole is a zero.
bool bends_little(const Sample& high, const Sample& middle, const Sample& low) {
  constexpr double most_bend = 0.1;
  constexpr double narrowest = 1e-9;  // a pivot jumps where it is replaced
  const Eigen::ArrayXcd bend = middle.pivots - (high.pivots + low.pivots) / 2;
  return high.y - low.y < narrowest * high.y ||
         (bend.abs2() < most_bend * most_bend * middle.pivots.abs2()).all();
}

/// Phases are measured from -pi / 2 to 3 pi / 2, so the pivots gain or lose two half turns at
/// each crossing of the negative imaginary axis.
int gained_half_turns(const Sample& high, const Sample& low) {
  int half_turns = 0;
  for (Eigen::Index k = 0; k < low.pivots.size(); ++k) {
    const bool left = high.pivots[k].real() < 0;
    if (high.pivots[k].imag() < 0 && left != (low.pivots[k].real() < 0))
      half_turns += left ? 2 : -2;
  }
  return half_turns;
}

}  // namespace

int count_unstable_modes(GroundedSolver& solver, double highest) {
  constexpr double spacing = 3;
  constexpr int max_samples = 3000;
  const Eigen::ArrayXcd at_rest = solver.complex_pivots(0);
  Sample high{highest, solver.complex_pivots(highest)};
  if (at_rest.size() == 0 || high.pivots.size() == 0) return uncountable;
  const std::complex<double> last = high.pivots[at_rest.size() - 1];
  int half_turns = last.real() < 0 && last.imag() < 0 ? -2 : 0;
  std::vector<Sample> below;  // the nearest is last
  for (int samples = 0; samples < max_samples; ++samples) {
    if (below.empty() && (16 * (high.pivots - at_rest).abs2() < at_rest.abs2()).all()) {
      return half_turns + static_cast<int>((at_rest.real() < 0).count());
    }
    const double y = below.empty() ? high.y / spacing : (high.y + below.back().y) / 2;
    Sample next{y, solver.complex_pivots(y)};
    if (next.pivots.size() == 0 || y == high.y) break;
    if (below.empty() || !rotates_little(high, next) || !rotates_little(next, below.back()) ||
        !bends_little(high, next, below.back())) {
      below.push_back(std::move(next));
      continue;
    }
    half_turns += gained_half_turns(high, next) + gained_half_turns(next, below.back());
    high = std::move(below.back());
    below.pop_back();
  }
  return uncountable;
}

}  // namespace kurasync
