// The tableau's identities, and the integrator against classical RK4 on the pairwise equation.

#include "checks/experiment.hpp"
#include "checks/vector_probes.hpp"
#include "integrate/steppers/dormand_prince_tableau.hpp"

namespace kurasync::checks {
namespace {

/// `y` holds the phases, the velocities, and the variables of the filter term.
Values pairwise_rhs(const Experiment& e, const Values& omega, const Values& y) {
  Values rates(3 * e.n);
  const std::size_t partners = e.ring ? 2 : e.n;
  for (std::size_t i = 0; i < e.n; ++i) {
    double sum = 0;
    for (std::size_t k = 1; k <= partners; ++k) sum += std::sin(y[(i + k) % e.n] - y[i] - e.lag);
    double force = omega[i] + e.coupling * sum / static_cast<double>(partners);
    if (!e.terms.empty()) force += e.terms[0].numbers[0] * y[2 * e.n + i];
    rates[2 * e.n + i] = std::sin(y[i]) - y[2 * e.n + i];
    rates[i] = e.inertia > 0 ? y[e.n + i] : force;
    if (e.inertia > 0) rates[e.n + i] = (force - y[e.n + i]) / e.inertia;
  }
  return rates;
}

Values classical_run(const Experiment& e, const double* theta0) {
  constexpr int steps = 250;
  const double h = e.t_end / steps;
  const Values omega = e.omega();
  const auto moved = [](Values y, double by, const Values& rates) {
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += by * rates[i];
    return y;
  };
  Values y(theta0, theta0 + e.n);
  y.resize(3 * e.n);
  for (int step = 0; step < steps; ++step) {
    const Values k1 = pairwise_rhs(e, omega, y);
    const Values k2 = pairwise_rhs(e, omega, moved(y, h / 2, k1));
    const Values k3 = pairwise_rhs(e, omega, moved(y, h / 2, k2));
    const Values k4 = pairwise_rhs(e, omega, moved(y, h, k3));
    y = moved(moved(moved(moved(y, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4);
  }
  return y;
}

}  // namespace

void check_tableau() {
  const double nodes[7] = {0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1};
  const auto moment = [&](const double* weights, std::size_t count, int power) {
    double sum = 0;
    for (std::size_t j = 0; j < count; ++j) sum += weights[j] * std::pow(nodes[j], power);
    return sum;
  };
  Worst identity;
  for (std::size_t j = 0; j < 6; ++j) {
    identity.see(moment(tableau::a[j], 6, 0), nodes[j + 1]);
    if (j > 0) identity.see(moment(tableau::a[j], 6, 1), nodes[j + 1] * nodes[j + 1] / 2);
  }
  for (int power = 0; power < 5; ++power) {
    identity.see(moment(tableau::a[5], 6, power), 1.0 / (power + 1));
    if (power < 4) identity.see(moment(tableau::error, 7, power), 0);
    if (power < 3) identity.see(moment(tableau::dense, 7, power), 0);
  }
  expect_within("the identities of the tableau", identity.error, 5e-15);
}

void check_integrator() {
  Worst phase;
  for (unsigned variant = 0; variant < 64; ++variant) {
    Experiment e{11, 9};
    e.in_lanes = (variant & 1U) != 0;
    e.ring = (variant & 2U) != 0;
    e.lag = (variant & 4U) != 0 ? 0.4 : 0;
    e.inertia = (variant & 8U) != 0 ? 0.7 : 0;
    e.scheme = (variant & 16U) != 0 ? Scheme::dop853 : Scheme::rk45;
    const double gain = 0.8;
    if ((variant & 32U) != 0)
      e.terms.push_back({&KURASYNC_ACTIVE(filter_probe), &gain, 1, nullptr, {}});
    const Values found = e.run(2);
    for (const std::size_t member : {std::size_t{0}, e.members - 1}) {
      const Values expected = classical_run(e, &e.starts()[member * e.n]);
      for (std::size_t i = 0; i < e.n; ++i) phase.see(found[member * e.n + i], expected[i]);
      for (std::size_t i = 0; i < e.n && !e.terms.empty(); ++i) {
        phase.see(found[(e.members + member) * e.n + i], expected[2 * e.n + i]);
      }
    }
  }
  expect_within("all layouts, models and methods against RK4", phase.error, 1e-9);

  Experiment diffusion{20001, 1};
  diffusion.coupling = 0;
  const Values drift = diffusion.run(1);
  diffusion.noise = 2;
  const Values noisy = diffusion.run(1);
  double squares = 0;
  for (std::size_t i = 0; i < diffusion.n; ++i) squares += std::pow(noisy[i] - drift[i], 2);
  const double variance = squares / static_cast<double>(diffusion.n);
  expect_within("the variance of free diffusion, relative", std::abs(variance / 4 - 1), 4e-2);
}

}  // namespace kurasync::checks
