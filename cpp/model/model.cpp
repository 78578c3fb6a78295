#include "model/model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace kurasync {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

double fastest_swing(const Stiffness& stiffness, double coupling) {
  return std::sqrt(std::abs(coupling) * stiffness.swing + stiffness.drive_swing);
}

}  // namespace

bool depends_on_time(const Model& model) {
  return model.drive.strength != nullptr || model.schedule.pieces > 0 || model.delay.longest > 0;
}

bool mixes_orders(const Model& model) {
  return model.inertia != nullptr && std::count(model.inertia, model.inertia + model.n, 0.0) > 0;
}

std::size_t piece_at(const Schedule& schedule, double t) {
  const double* inner = schedule.times + 1;
  return static_cast<std::size_t>(std::upper_bound(inner, inner + schedule.pieces - 1, t) - inner);
}

double stable_step(const Stiffness& stiffness, double coupling) {
  // Dormand-Prince is stable to 3.3 on the real axis, but a controller left to hover there keeps
  // the frequency residual near 1e-5 for ever. On the imaginary axis it is stable to 1.
  constexpr double real_limit = 2.5;
  const double relaxation = std::abs(coupling) * stiffness.relaxation + stiffness.drive_relaxation;
  const double rate = std::max({relaxation / real_limit, stiffness.friction / real_limit,
                                fastest_swing(stiffness, coupling)});
  return rate > 0 ? 1 / rate : infinity;
}

// In a step h, the energy of a swing of frequency w gains the share (w h)^4 / 4, and loses the
// share friction h.
double faithful_heun_step(const Stiffness& stiffness, double coupling) {
  const double swing = fastest_swing(stiffness, coupling);
  return swing > 0 ? std::cbrt(0.04 * stiffness.least_friction / swing) / swing : infinity;
}

double velocity_time_scale(const Stiffness& stiffness, double coupling, double span) {
  constexpr double two_pi = 6.283185307179586;
  const double swing =
      std::sqrt(std::abs(coupling) * stiffness.mean_swing + stiffness.mean_drive_swing);
  return 1 / std::max({stiffness.mean_friction, swing / two_pi, 1 / span});
}

}  // namespace kurasync
