#include "equilibria/linear/winding.hpp"

#include <vector>

namespace kurasync {
namespace {

struct Sample {
  double y;
  Eigen::ArrayXcd pivots;
};

bool turns_little(const Sample& high, const Sample& low) {
  const Eigen::ArrayXcd turn = low.pivots * high.pivots.conjugate();
  return (2 * turn.real() > turn.imag().abs()).all();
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

/// The half turns that the pivots gain. Phases are measured from -pi / 2 to 3 pi / 2, so they gain
/// two at each crossing of the negative imaginary axis.
int gained_turns(const Sample& high, const Sample& low) {
  int turns = 0;
  for (Eigen::Index k = 0; k < low.pivots.size(); ++k) {
    const bool left = high.pivots[k].real() < 0;
    if (high.pivots[k].imag() < 0 && left != (low.pivots[k].real() < 0)) turns += left ? 2 : -2;
  }
  return turns;
}

}  // namespace

int count_by_winding(const Pivots& pivots, double highest) {
  constexpr double spacing = 3;
  constexpr int max_samples = 3000;
  const Eigen::ArrayXcd at_rest = pivots(0);
  Sample high{highest, pivots(highest)};
  if (at_rest.size() == 0 || high.pivots.size() == 0) return uncountable;
  const std::complex<double> last = high.pivots[at_rest.size() - 1];
  int turns = last.real() < 0 && last.imag() < 0 ? -2 : 0;
  std::vector<Sample> below;  // the nearest is last
  for (int samples = 0; samples < max_samples; ++samples) {
    if (below.empty() && (16 * (high.pivots - at_rest).abs2() < at_rest.abs2()).all()) {
      return turns + static_cast<int>((at_rest.real() < 0).count());
    }
    const double y = below.empty() ? high.y / spacing : (high.y + below.back().y) / 2;
    Sample next{y, pivots(y)};
    if (next.pivots.size() == 0 || y == high.y) break;
    if (below.empty() || !turns_little(high, next) || !turns_little(next, below.back()) ||
        !bends_little(high, next, below.back())) {
      below.push_back(std::move(next));
      continue;
    }
    turns += gained_turns(high, next) + gained_turns(next, below.back());
    high = std::move(below.back());
    below.pop_back();
  }
  return uncountable;
}

}  // namespace kurasync
