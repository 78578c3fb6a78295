#include "integrate/choice.hpp"

#include <algorithm>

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

}  // namespace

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
  return allows_explicit(method) ? explicit_scheme(problem) : Scheme::rodas;
}

}  // namespace kurasync
