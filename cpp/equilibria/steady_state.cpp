#include "equilibria/steady_state.hpp"

#include <stdexcept>

namespace kurasync {
namespace {

using RowSum = Laplacian::RowSum;

/// The multiplications that one factorisation may take: a third of a second, and a few seconds.
constexpr double usual_budget = 3e8;
constexpr double utmost_budget = 5e9;

}  // namespace

SteadyStateEquations::SteadyStateEquations(const Team& team, std::size_t n, const Graph* graph,
                                           const double* given_damping)
    : jacobian(team),
      damping(Vector::Ones(static_cast<Eigen::Index>(n))),
      strength(damping),
      degree(graph == nullptr ? static_cast<double>(n) : 0),
      parts_(graph, n),
      solver_(parts_, mass, strength) {
  if (parts_.roots.size() != 1) throw std::invalid_argument("no part of network reaches all");
  if (given_damping != nullptr) std::copy_n(given_damping, n, damping.data());
  model_.n = n;
  model_.graph = graph;
  for (int i = 0; graph != nullptr && i < strength.size(); ++i) {
    degree = std::max(degree, static_cast<double>(graph->starts[i + 1] - graph->starts[i]));
    strength[i] = 0;
    for_entries(*graph, static_cast<std::size_t>(i), [&](std::size_t, double weight) {
      strength[i] += std::abs(weight);
      any_negative_weight = any_negative_weight || weight < 0;
    });
  }
  // A power of two changes no digit, so weights that cancel exactly still do.
  if (strength.maxCoeff() > 0) weight_unit = std::ldexp(1.0, std::ilogb(strength.maxCoeff()));
  strength /= weight_unit;
  reread_graph();

  // Where a factorisation is not cheap, one solve shows whether iterations converge quickly.
  Laplacian& matrix = jacobian.laplacian();
  solver_.matrix = &matrix;
  matrix.choose_solver(1e6 + 100 * static_cast<double>(n));
  counts_modes_ = cheap_ = matrix.direct();
  if (cheap_) return;
  matrix.choose_solver(usual_budget, trial_products_ = 200);
  linearise_at(Vector::Zero(mass.size()), 0);
  Vector probe = generic_vector(mass.size());
  if (factor()) solve(probe);
  if (matrix.direct()) matrix.choose_solver(usual_budget, trial_products_ = 0);
}

void SteadyStateEquations::reread_graph() {
  jacobian.set_model(model_);
  mass = jacobian.scaled(damping.data(), 1);
}

void SteadyStateEquations::linearise_at(const Vector& theta, double lag) {
  if (std::exchange(model_.lag, lag) != lag) jacobian.set_model(model_);
  jacobian.linearise(theta.data(), 1 / weight_unit);
  factored_ = false;
}

int SteadyStateEquations::unstable_modes_in_phase() {
  if (!any_negative_weight) return 0;
  Laplacian& matrix = jacobian.laplacian();
  const auto count = [&](double budget, int trial_products) {
    matrix.choose_solver(budget, trial_products);
    linearise_at(Vector::Zero(mass.size()), 0);
    // A factorisation replaces a pivot of zero, so only a solve shows that the matrix is singular.
    Vector probe = generic_vector(mass.size());
    return matrix.direct() && !(factor() && solve(probe)) ? uncountable : unstable_modes();
  };
  counts_modes_ = cheap_;
  if (const int modes = count(usual_budget, trial_products_); modes == 0 || cheap_) return modes;
  matrix.choose_solver(utmost_budget);
  counts_modes_ = matrix.direct();
  if (counts_modes_) return count(utmost_budget, 0);
  throw std::domain_error(
      "network has negative weights that make equal phases unstable, and is too large and too "
      "tangled for its unstable modes to be counted: use simulate");
}

int SteadyStateEquations::unstable_modes() {
  if (jacobian.attracts(0)) return 0;
  Laplacian& matrix = jacobian.laplacian();
  // No row of the all-to-all matrix sums to more than 2 in size, so here the masses outweigh it.
  if (model_.graph == nullptr) return count_unstable_modes(solver_, 4 / mass.minCoeff());
  if (!matrix.symmetric) {
    factored_ = false;
    if (!any_negative_weight && jacobian.sparse()->is_provably_stable()) return 0;
    if (!counts_modes_) return search_modes(false, {0, 20, 0.01}) > 0 ? 0 : 1;
    // Gershgorin's discs and Bendixson's theorem each bound the frequency of an unstable mode.
    const Vector product =
        matrix.row_sums(RowSum::size).cwiseProduct(matrix.row_sums(RowSum::repulsion));
    const double highest =
        std::min(2 * product.cwiseSqrt().cwiseQuotient(mass).maxCoeff(),
                 matrix.row_sums(RowSum::asymmetry).cwiseQuotient(mass).maxCoeff() / 2);
    if (highest > 0) return count_unstable_modes(solver_, 1.5 * highest);
  }
  return factored_ || factor() ? matrix.negative_eigenvalues() : uncountable;
}

double SteadyStateEquations::slowest_rate(bool stable) {
  const bool real = model_.graph != nullptr && jacobian.laplacian().symmetric;
  return search_modes(stable, {0, real ? 4 : (model_.graph == nullptr ? 20 : 40)});
}

double SteadyStateEquations::search_modes(bool stable, ModeSearch search) {
  Laplacian& matrix = jacobian.laplacian();
  // By Gershgorin's theorem, no mode grows faster than twice the repulsion in its row.
  if (!stable)
    search.shift = 2.02 * matrix.row_sums(RowSum::repulsion).cwiseQuotient(mass).maxCoeff();
  // Iterations converge slowly if the shift is close to an eigenvalue.
  if (!matrix.direct() || trial_products_ > 0) search.clearance = 0.1;
  matrix.separate_parts(parts_.part);
  return slowest_decay_rate(solver_, parts_, mass, search);
}

// Two springs, one at each node, hold the rotation and the angle between them.
bool SteadyStateEquations::stable_with_rigid(Edge edge) {
  Vector springs = Vector::Zero(mass.size());
  springs[edge.from] = springs[edge.to] = 2 * std::max(strength[edge.from], strength[edge.to]);
  return jacobian.factor(springs) && jacobian.laplacian().negative_eigenvalues() == 0;
}

// The eigenvalues of a symmetric Laplacian rise with each weight. So it is enough to compare the
// two matrices that have the least and the largest weight of this range on every edge.
bool SteadyStateEquations::regular_up_to(const Vector& theta, const Vector& other) {
  EdgeWeights& weights = jacobian.sparse()->weights;
  linearise_at(Vector::Zero(mass.size()), 0);
  const EdgeWeights in_phase = weights;
  EdgeWeights largest = weights;
  for (const Vector* phases : {&other, &theta}) {
    if (!(jacobian.widest_edge(*phases).across(*phases) < pi)) return false;
    linearise_at(*phases, 0);
    largest = largest.max(weights);
  }
  weights = weights.min(in_phase);
  const int most_modes = unstable_modes();
  weights = largest;
  factored_ = false;
  return most_modes == 0 || (most_modes > 0 && most_modes == unstable_modes());
}

}  // namespace kurasync
