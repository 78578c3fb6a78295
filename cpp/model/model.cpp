#include "model/model.hpp"

#include <algorithm>
#include <cmath>

#include "model/term.hpp"

namespace kurasync {

double forcing_frequency_in(const Model& model, const Frame& frame) {
  return (model.forcing_frequency - frame.pivot) - frame.shift;
}

double forcing_angle(const Model& model, const Frame& frame, double t) {
  return model.forcing_frequency * frame.t_start +
         forcing_frequency_in(model, frame) * (t - frame.t_start);
}

bool has_mean_field(const Model& model) {
  return model.graph == nullptr && model.n_terms == 0 && model.schedule.pieces == 0 &&
         model.delay.longest == 0 && model.tangents == 0;
}

double strongest_field(const Model& model, double r) {
  const FieldAmplitude& external = model.external_field;
  return std::abs(model.coupling) * r +
         (model.n_terms > 0 ? std::hypot(external.sin, external.cos) : 0);
}

bool mixes_orders(const Model& model) {
  return model.inertia != nullptr && std::count(model.inertia, model.inertia + model.n, 0.0) > 0;
}

std::size_t dimension_of(const Model& model) {
  if (model.inertia == nullptr) return model.n;
  return 2 * model.n -
         static_cast<std::size_t>(std::count(model.inertia, model.inertia + model.n, 0.0));
}

double work_per_evaluation(const Model& model) {
  const auto n = static_cast<double>(model.n);
  if (model.graph == nullptr) return n;
  const double per_edge = model.delay.edges == nullptr ? 0.3 : 1.5;
  return n + per_edge * static_cast<double>(entry_count(*model.graph));
}

std::size_t piece_at(const Schedule& schedule, double t) {
  const double* inner = schedule.times + 1;
  return static_cast<std::size_t>(std::upper_bound(inner, inner + schedule.pieces - 1, t) - inner);
}

double final_coupling(const Model& model) {
  const Schedule& schedule = model.schedule;
  return model.coupling *
         (schedule.coupling == nullptr ? 1 : schedule.coupling[2 * schedule.pieces - 1]);
}

double fastest_swing(const Model& model) {
  return std::sqrt(std::abs(model.coupling) * model.stiffness.swing + model.stiffness.fixed_swing);
}

double stable_step(const Model& model) {
  // Dormand-Prince is stable to 3.3 on the real axis, but a controller left to hover there keeps
  // the frequency residual near 1e-5 for ever. On the imaginary axis it is stable to 1.
  constexpr double real_limit = 2.5;
  const Stiffness& bounds = model.stiffness;
  const double relaxation = std::abs(model.coupling) * bounds.relaxation + bounds.fixed_relaxation;
  const double rate =
      std::max({relaxation / real_limit, bounds.friction / real_limit, fastest_swing(model)});
  return rate > 0 ? 1 / rate : HUGE_VAL;
}

// In a step h, the energy of a swing of frequency w gains the share (w h)^4 / 4, and loses the
// share friction h.
double faithful_heun_step(const Model& model) {
  const double swing = fastest_swing(model);
  return swing > 0 ? std::cbrt(0.04 * model.stiffness.least_friction / swing) / swing : HUGE_VAL;
}

double velocity_time_scale(const Model& model, double span) {
  const Stiffness& bounds = model.stiffness;
  const double swing =
      std::sqrt(std::abs(model.coupling) * bounds.mean_swing + bounds.mean_fixed_swing);
  return 1 / std::max({bounds.mean_friction, swing / two_pi, 1 / span});
}

double weakest_rate(const Model& model, double coupling) {
  const double gain = std::abs(coupling) * coupling_gain(model);
  double weakest = 0;
  for (std::size_t i = 0; i < model.n; ++i) {
    double weights = model.graph == nullptr ? 1 : 0;
    if (model.graph != nullptr) {
      for_entries(*model.graph, i, [&](std::size_t, double weight) {
        weights += model.graph->row_scale[i] * std::abs(weight);
      });
    }
    const double slope = gain * weights + fixed_slope(model, i);
    if (slope == 0) continue;
    const double time =
        std::max((model.damping == nullptr ? 1 : model.damping[i]) / slope,
                 model.inertia == nullptr ? 0 : std::sqrt(model.inertia[i] / slope));
    weakest = weakest == 0 ? 1 / time : std::min(weakest, 1 / time);
  }
  return weakest;
}

}  // namespace kurasync
