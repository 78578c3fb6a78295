#include "integrate/choice.hpp"

#include <algorithm>
#include <cmath>

#include "integrate/moebius/plan.hpp"

namespace kurasync {
namespace {

/// Whether DOP853 reaches the error of RK45 sooner. The samples do not count, so that they change
/// no step.
bool high_order_pays(const Problem& problem) {
  const Method& method = problem.method;
  // A fixed step keeps the meaning that it has under RK45, and a delay's breakpoints spoil a high
  // order.
  if (method.dt > 0 || problem.model.delay.longest > 0) return false;
  // RK45 averages r by its stages, for nothing.
  if (problem.output.average == Average::over_time) return method.tol < 1e-9;
  // These runs are long and seldom near a lock, and only need to keep to `tol`.
  const Question question = problem.output.question;
  if (question == Question::kicks || question == Question::ends) return method.tol < 3e-5;
  if (method.in_lanes && problem.model.n <= small_system) return method.tol < 5e-8;
  // Elsewhere the bound is tightened with r, which keeps RK45's error low.
  const bool sparse = problem.model.graph != nullptr && problem.model.graph->dense == nullptr;
  return method.tol < (sparse ? 5e-4 : 3e-5);
}

Scheme scheme_for_noise(const Problem& problem) {
  const Method& method = problem.method;
  if (!allows(method, Scheme::verlet)) {
    return allows(method, Scheme::heun) ? Scheme::heun : Scheme::trapezoid;
  }
  // Heun's variances are off by about (rate dt)^2 / 4, where Verlet's are right.
  const double rate = std::max(fastest_swing(problem.model), problem.model.stiffness.friction);
  const bool faithful = method.dt <= faithful_heun_step(problem.model) && rate * method.dt <= 0.2;
  return faithful && allows(method, Scheme::heun) ? Scheme::heun : Scheme::verlet;
}

/// Whether a few oscillators are so much faster than the rest that the multirate method should pay.
bool has_far_outliers(const Problem& problem) {
  // Beyond this size, its memory of some kilobytes for each oscillator could matter.
  constexpr std::size_t least = 256, most = 262'144;
  const Model& model = problem.model;
  if (model.n < least || model.n > most) return false;
  // An outlier shakes every oscillator that it acts on, unless that one has inertia.
  if (model.graph == nullptr ? model.inertia == nullptr || mixes_orders(model)
                             : model.graph->dense != nullptr) {
    return false;
  }
  const Frame frame = rotating_frame(problem);
  const double frequency = frame.pivot + frame.shift;
  const double span = problem.output.t_end - problem.output.t_start;
  double fastest = 0;
  double sum = 0;
  for (std::size_t i = 0; i < model.n; ++i) {
    const double damping = model.damping == nullptr ? 1 : model.damping[i];
    const double inertia = model.inertia == nullptr ? 0 : model.inertia[i];
    const double speed =
        std::abs(model.omega[i] - damping * frequency) / (damping + inertia / span);
    fastest = std::max(fastest, speed);
    sum += speed;
  }
  const auto n = static_cast<double>(model.n);
  const double degree =
      model.graph == nullptr ? 0 : static_cast<double>(entry_count(*model.graph)) / n;
  const double shaken = (1 + degree) * sum / 2 + degree * degree * fastest / 5;
  const double sweeps = model.graph == nullptr ? 8 : 4.5;  // fitted, with the formula above
  return multirate_pays(problem, sweeps * (n / longest_multirate_step(problem) + shaken), fastest);
}

}  // namespace

double longest_multirate_step(const Problem& problem) {
  return std::min(0.125 * stable_step(problem.model),
                  problem.output.t_end - problem.output.t_start);
}

bool multirate_pays(const Problem& problem, double updates, double spread) {
  // An update costs as much as this many oscillators do in one evaluation.
  const double update = problem.method.in_lanes ? 40 : problem.model.graph == nullptr ? 35 : 16;
  const double evaluations = 4 * spread * std::min(1.0, std::pow(1e-8 / problem.method.tol, 0.125));
  return update * updates < evaluations * static_cast<double>(problem.model.n);
}

bool lanes_pay(const Model& model, double like_members, double on_one_network) {
  // A vector of members goes to one thread. With fewer of them, too many threads would stay idle.
  constexpr double least_on_large_network = 32;
  // Beyond these, a vector of systems overflows the cache, or takes too long to answer Ctrl-C.
  constexpr std::size_t largest_sparse = 1024;
  constexpr std::size_t largest_dense = 2048;
  if (model.delay.longest > 0) return false;
  if (model.n <= small_system) return like_members >= 4;
  const Graph* graph = model.graph;
  return graph != nullptr && graph->bits == nullptr && model.edge_lags == nullptr &&
         on_one_network >= least_on_large_network &&
         model.n <= (graph->dense == nullptr ? largest_sparse : largest_dense);
}

Scheme explicit_scheme(const Problem& problem) {
  if (!allows(problem.method, Scheme::rk45)) return Scheme::dop853;
  return allows(problem.method, Scheme::dop853) && high_order_pays(problem) ? Scheme::dop853
                                                                            : Scheme::rk45;
}

Scheme first_scheme(const Problem& problem) {
  const Method& method = problem.method;
  if (problem.model.noise != nullptr) return scheme_for_noise(problem);
  if (allows(method, Scheme::moebius) &&
      (method.schemes == only(Scheme::moebius) || maps_pay(problem))) {
    return Scheme::moebius;
  }
  if (allows(method, Scheme::multirate) &&
      (!(allows_explicit(method) || allows(method, Scheme::rodas)) || has_far_outliers(problem))) {
    return Scheme::multirate;
  }
  return allows_explicit(method) ? explicit_scheme(problem) : Scheme::rodas;
}

}  // namespace kurasync
