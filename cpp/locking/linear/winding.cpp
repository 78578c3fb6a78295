#include "locking/linear/winding.hpp"

namespace kurasync {
namespace {

struct Sample {
  double y;
  Eigen::VectorXcd pivots;
};

/// Adds the half turns that the pivots gain between two samples. Phases are measured from -pi / 2
/// to 3 pi / 2, so they gain two at each crossing of the negative imaginary axis.
// NOLINTNEXTLINE(misc-no-recursion): it halves an interval, some fifty times at most
bool add_turns(const Pivots& pivots, const Sample& high, const Sample& low, int& turns) {
  if (low.pivots.size() == 0) return false;
  int gained = 0;
  bool resolved = true;
  for (Eigen::Index k = 0; resolved && k < low.pivots.size(); ++k) {
    const std::complex<double> before = high.pivots[k];
    const std::complex<double> after = low.pivots[k];
    const std::complex<double> turn = after * std::conj(before);
    resolved = 2 * turn.real() > std::abs(turn.imag());
    if (before.imag() < 0 && (before.real() < 0) != (after.real() < 0)) {
      gained += before.real() < 0 ? 2 : -2;
    }
  }
  if (resolved) {
    turns += gained;
    return true;
  }
  const double y = (high.y + low.y) / 2;
  if (y == high.y || y == low.y) return false;
  const Sample middle{y, pivots(y)};
  return add_turns(pivots, high, middle, turns) && add_turns(pivots, middle, low, turns);
}

}  // namespace

int count_by_winding(const Pivots& pivots, double highest) {
  constexpr double spacing = 4;
  constexpr double lowest_share = 1e-30;
  const Eigen::VectorXcd at_rest = pivots(0);
  Sample sample{highest, pivots(highest)};
  if (at_rest.size() == 0 || sample.pivots.size() == 0) return uncountable;
  const std::complex<double> last = sample.pivots[at_rest.size() - 1];
  int turns = last.real() < 0 && last.imag() < 0 ? -2 : 0;
  while ((4 * (sample.pivots - at_rest).array().abs2() > at_rest.array().abs2()).any()) {
    Sample next{sample.y / spacing, pivots(sample.y / spacing)};
    if (next.y < lowest_share * highest || !add_turns(pivots, sample, next, turns)) {
      return uncountable;
    }
    sample = std::move(next);
  }
  return turns + static_cast<int>((at_rest.real().array() < 0).count());
}

}  // namespace kurasync
