#include "integrate/history/history.hpp"

#include <array>
#include <cmath>

#include "integrate/history/grid_history.hpp"
#include "integrate/history/smooth_history.hpp"

namespace kurasync {

double past_node(std::size_t k) {
  static const auto nodes = [] {
    constexpr double pi = 3.141592653589793;
    std::array<double, past_degree + 1> chebyshev{};
    for (std::size_t j = 0; j <= past_degree; ++j) {
      chebyshev[j] = (1 - std::cos(pi * static_cast<double>(j) / past_degree)) / 2;
    }
    return chebyshev;
  }();
  return nodes[k];
}

// On these nodes, the phasor of an angle that turns by a errs by 4 (a / 4)^8 / 8!.
double longest_past_turn(double tol) { return 4 * std::pow(1e4 * std::fmin(tol, 1e-5), 1.0 / 8); }

History::History() = default;
History::~History() = default;
void History::open(double /*h*/) {}
void History::record(std::size_t /*node*/, const double* /*phasors*/) {}
double History::settle() { return 0; }

History* make_past(const Team& team, const Problem& problem) {
  if (problem.model.noise != nullptr) return new GridHistory(team, problem);
  return new SmoothHistory(team, problem);
}

}  // namespace kurasync
