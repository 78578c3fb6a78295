#include "equilibria/cohesive.hpp"

#include <cmath>

#include "simd/phase_kernels.hpp"

namespace kurasync {

bool CohesiveSolver::takes(const Graph& graph) {
  bool positive = true;
  for (std::size_t i = 0; i < graph.n; ++i) {
    for_entries(graph, i, [&](std::size_t j, double weight) {
      positive = positive && (weight > 0 || j == i);
    });
  }
  return graph.symmetric && positive && Parts(&graph, graph.n).count == 1;
}

CohesiveSolver::CohesiveSolver(const Team& team, const Graph& network)
    : graph(network),
      matrix_(team, graph),
      tree(matrix_.edges, static_cast<int>(graph.n)),
      weights(matrix_.edges.gather(graph.weights, 1)),
      least_weight(weights.size() == 0 ? 0 : weights.minCoeff()),
      strength(Vector::Zero(static_cast<Eigen::Index>(graph.n))),
      parts_(&graph, graph.n),
      ones_(Vector::Ones(strength.size())),
      solver_(parts_, ones_, strength) {
  matrix_.edges.add_to_nodes(weights, strength);
  matrix_.weights = flows_ = weights;
  matrix_.choose_solver(1e6 + 300 * static_cast<double>(weights.size()), 0);
  solver_.matrix = &matrix_;
}

double CohesiveSolver::frequency(const double* omega, const double* damping) const {
  // Sums about the first oscillator's own frequency lose no digits to a common one.
  const double first = omega[0] / (damping == nullptr ? 1 : damping[0]);
  double excess = 0;
  double friction = 0;
  for (std::size_t i = 0; i < graph.n; ++i) {
    const double own = damping == nullptr ? 1 : damping[i];
    const double share = 1 / graph.row_scale[i];
    excess += share * (omega[i] - own * first);
    friction += share * own;
  }
  return first + excess / friction;
}

void CohesiveSolver::set_frequencies(const double* omega, const double* damping, double coupling) {
  const double common = frequency(omega, damping);
  power.resize(strength.size());
  for (Eigen::Index i = 0; i < power.size(); ++i) {
    power[i] = (omega[i] - (damping == nullptr ? 1 : damping[i]) * common) /
               (graph.row_scale[i] * coupling);
  }
  power.array() -= power.mean();
}

double CohesiveSolver::evaluate(const Vector& phases, const Offsets& offsets, Vector& force) {
  constexpr double least_slope = 1e-9;
  const EdgeList& list = matrix_.edges;
  angles.resize(list.size());
  for (Eigen::Index e = 0; e < list.size(); ++e) {
    angles[e] = list.ends[e].across(phases) + two_pi * offsets[e];
  }
  EdgeWeights& slopes = matrix_.weights;
  KURASYNC_ACTIVE(phase_kernels)
      .sincos(angles.data(), offsets.size(), flows_.data(), slopes.data());
  double energy = -power.dot(phases);
  for (Eigen::Index e = 0; e < list.size(); ++e) {
    const double beyond = std::abs(angles[e]) - pi / 2;
    energy += weights[e] * (beyond < 0 ? -slopes(e, 0) : beyond * (1 + beyond / 2));
    flows_(e, 0) = -weights[e] * (beyond < 0 ? flows_(e, 0) : std::copysign(1 + beyond, angles[e]));
    slopes(e, 0) = weights[e] * (beyond < 0 ? std::max(slopes(e, 0), least_slope) : 1);
  }
  force = power;
  list.add_to_nodes(flows_, force, -1);
  return energy;
}

CohesiveSolver::Found CohesiveSolver::solve(const Offsets& offsets) {
  constexpr int most_steps = 300;
  // A state whose angle is this close to pi / 2 has a mode that is neutral to rounding.
  constexpr double clearance = 1e-7;
  // The first guess takes each force to be proportional to its angle.
  matrix_.weights = weights;
  for (Eigen::Index e = 0; e < weights.size(); ++e)
    flows_(e, 0) = -two_pi * offsets[e] * weights[e];
  theta = power;
  matrix_.edges.add_to_nodes(flows_, theta, -1);
  if (!solver_.factor() || !solver_.solve(theta)) return Found::unknown;
  Vector step;
  Vector force;
  double energy = evaluate(theta, offsets, force);
  for (int count = 0; count < most_steps; ++count) {
    step = force;
    if (!solver_.factor() || !solver_.solve(step)) break;
    const double size = step.maxCoeff() - step.minCoeff();
    const double gain = step.dot(force);
    const double rounding = 1e-14 * (std::abs(energy) + strength.sum());
    const Vector before = theta;
    const double old_energy = energy;
    for (int halvings = 0; halvings < 60; ++halvings) {
      const double share = std::ldexp(1.0, -halvings);
      theta = before + share * step;
      energy = evaluate(theta, offsets, force);
      if (energy <= old_energy - 0.1 * share * gain + rounding) break;
    }
    const double widest = angles.size() == 0 ? 0 : angles.abs().maxCoeff();
    if (size < 1e-9 * (1 + widest)) return widest < pi / 2 - clearance ? Found::state : Found::none;
  }
  return Found::unknown;
}

}  // namespace kurasync
