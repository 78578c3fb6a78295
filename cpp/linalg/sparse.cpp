#include "linalg/sparse.hpp"

namespace kurasync {

// Differences are taken first, so that a common shift of x causes no rounding error.
void SparseLaplacian::multiply(const Vector& row_sums, const Vector& x, Vector& product) const {
  checkpoint(team_);
  product = row_sums.cwiseProduct(x);
  const double* at_from = weights.data();
  const double* at_to = weights.rightCols(1).data();
  const Edge* ends = edges.ends.data();
  for (Eigen::Index from = 0, e = 0; from < x.size(); ++from) {
    double sum = 0;
    for (const double own = x[from]; e < edges.stops[from]; ++e) {
      const double difference = own - x[ends[e].to];
      sum += at_from[e] * difference;
      product[ends[e].to] -= at_to[e] * difference;
    }
    product[from] += sum;
  }
}

Vector SparseLaplacian::apply(const Vector& x, bool transposed) const {
  Vector product;
  multiply(leak, x, product);
  // The transpose differs only where an edge's two weights do.
  for (Eigen::Index e = 0; transposed && !symmetric && e < edges.size(); ++e) {
    const auto [from, to] = edges.ends[e];
    product[from] += (weights(e, 0) - weights(e, 1)) * x[to];
    product[to] -= (weights(e, 0) - weights(e, 1)) * x[from];
  }
  return product;
}

Vector SparseLaplacian::row_sums(RowSum kind) const {
  Vector sums = kind == RowSum::diagonal ? leak : Vector::Zero(leak.size());
  if (kind == RowSum::diagonal) edges.add_to_nodes(weights, sums);
  if (kind == RowSum::size) edges.add_to_nodes(weights.abs(), sums);
  if (kind == RowSum::repulsion && any_negative()) edges.add_to_nodes((-weights).max(0.0), sums);
  if (kind == RowSum::asymmetry) {
    edges.add_to_nodes((weights.leftCols(1) - weights.rightCols(1)).abs(), sums);
  }
  return sums;
}

void SparseLaplacian::choose_solver(double budget, int trial_products) {
  constexpr double products_in_a_usual_step = 100;
  budget_ = budget;
  trial_products_ = trial_products;
  products_ = products_in_a_usual_step;
  direct_ = trial_products == 0 && has_pattern();
}

bool SparseLaplacian::has_pattern() {
  if (!pattern_ && budget_ > refused_budget_) {
    auto order = order_by_degree(team_, static_cast<int>(leak.size()), edges.ends, budget_);
    if (order) pattern_.emplace(edges.ends, std::move(*order));
    refused_budget_ = budget_;
  }
  return pattern_ && pattern_->products <= budget_;
}

// NOLINTBEGIN(bugprone-unchecked-optional-access): there is a pattern whenever `direct_` is set
bool SparseLaplacian::eliminate() {
  const double* sizes = signed_ ? row_sizes_.data() : nullptr;
  return factor_.factor(team_, *pattern_, edges.ends, weights, diagonal_, sizes);
}

bool SparseLaplacian::factor(const Vector& shift) {
  checkpoint(team_);
  diagonal_ = row_sums_ = leak + shift;
  edges.add_to_nodes(weights, diagonal_);
  signed_ = any_negative() || row_sums_.minCoeff() < 0;
  if (signed_) {
    row_sizes_ = row_sums_.cwiseAbs();
    edges.add_to_nodes(weights.abs(), row_sizes_);
  }
  products_ = 0;
  direct_ = trial_products_ == 0 && has_pattern();
  return !direct_ || eliminate();
}

bool SparseLaplacian::iterate(Eigen::Ref<Vector> x, Accuracy accuracy, bool definite) {
  const auto times = [&](const Vector& y, Vector& product) {
    products_ += 1;
    multiply(row_sums_, y, product);
  };
  const KrylovMatrix matrix{times, row_sums_, signed_ ? row_sizes_ : diagonal_};
  // The solution is scaled to about 1, so that its squares neither overflow nor vanish.
  const double unit = x.cwiseQuotient(matrix.row_sizes).cwiseAbs().maxCoeff();
  if (unit == 0) return true;
  Vector y = x / unit;
  accuracy.absolute /= unit;
  accuracy.most_products = std::min(accuracy.most_products, 100 + 20 * static_cast<int>(x.size()));
  const bool found = weights.cols() == 1 ? conjugate_gradients(matrix, y, accuracy, definite)
                                         : biconjugate_gradients(matrix, y, accuracy);
  if (found) x = unit * y;
  return found;
}

bool SparseLaplacian::solve(double* x, Accuracy accuracy) {
  constexpr int max_refinements = 12;
  constexpr double rounding = 1e-14;
  Eigen::Map<Vector> solution(x, leak.size());
  if (!direct_ && trial_products_ > 0 && (pattern_ || budget_ > refused_budget_)) {
    if (iterate(solution, {accuracy.relative, accuracy.absolute, trial_products_})) return true;
    direct_ = has_pattern();
    if (direct_ && !eliminate()) return false;
  }
  if (!direct_) return iterate(solution, accuracy);
  const Vector rhs = factor_.inexact ? Vector(solution) : Vector();
  factor_.solve(*pattern_, x);
  if (!factor_.inexact) return true;
  Vector residual;
  for (int refinement = 0; refinement < max_refinements; ++refinement) {
    multiply(row_sums_, solution, residual);
    residual = rhs - residual;
    const double size =
        rhs.cwiseAbs().maxCoeff() + row_sizes_.maxCoeff() * solution.cwiseAbs().maxCoeff();
    const bool last = residual.cwiseAbs().maxCoeff() <= rounding * size;
    factor_.solve(*pattern_, residual.data());
    solution += residual;
    if (last) return true;
  }
  return false;
}

// The springs make a regular matrix A, and det(L + s M) / s = det(A) (A^-1 mass)_root. That last
// factor is given as one over its conjugate, which has the same phase and is nearly linear in y.
Eigen::ArrayXcd SparseLaplacian::complex_pivots(const Vector& springs, int root, const Vector& mass,
                                                double y) const {
  checkpoint(team_);
  const Vector sizes = row_sums(RowSum::size) + springs;
  const Vector diagonal = row_sums(RowSum::diagonal) + springs;
  SparseFactor<std::complex<double>> factor;
  if (!factor.factor(team_, *pattern_, edges.ends, weights,
                     diagonal + std::complex<double>(0, y) * mass, sizes.data())) {
    return {};
  }
  Eigen::VectorXcd response = mass;
  factor.solve(*pattern_, response.data());
  Eigen::ArrayXcd inverses(mass.size() + 1);
  inverses << factor.inverse_pivots, std::conj(response[root]);
  return inverses.conjugate() / inverses.abs2();
}

double SparseLaplacian::cost() const {
  const auto count = static_cast<double>(edges.size());
  if (!direct_) return products_ * (1.5 * count + 2.5 * static_cast<double>(leak.size()));
  return 24 * static_cast<double>(pattern_->by_column.size()) + 8 * count + pattern_->products;
}
// NOLINTEND(bugprone-unchecked-optional-access)

// By Sylvester's law, the pivots have the signs of the eigenvalues. Without them, conjugate
// gradients cannot solve for a generic right-hand side unless they meet any negative curvature.
int SparseLaplacian::negative_eigenvalues() {
  if (direct_) return static_cast<int>((factor_.inverse_pivots.array() < 0).count());
  if (!signed_ || weights.cols() > 1) return diagonal_.minCoeff() > 0 ? 0 : 1;
  Vector x = generic_vector(leak.size()) * row_sizes_.mean();
  return iterate(x, {}, true) ? 0 : 1;
}

// Gershgorin's theorem settles most cases. The pivots of a matrix that is not symmetric can miss a
// growing oscillation, so the matrix in which each edge has its mean weight is tested as well.
std::optional<bool> SparseLaplacian::is_definite(const Vector& shift) {
  if ((leak + shift - 2 * row_sums(RowSum::repulsion)).minCoeff() > 0) return true;
  std::optional<bool> definite = Laplacian::is_definite(shift);
  if (symmetric || !definite) return definite;
  EdgeWeights other = weights.rowwise().mean();
  weights.swap(other);
  definite = Laplacian::is_definite(shift);
  weights.swap(other);
  return definite;
}

// With the left null vector p, the sum of p_i mass_i x_i^2 changes as it would under the symmetric
// weights (p_i w_ij + p_j w_ji) / 2. If those are stable, it is a Lyapunov function.
bool SparseLaplacian::is_provably_stable() {
  const EdgeWeights given = weights;
  const Vector diagonal = row_sums(RowSum::diagonal);
  const Vector spring = Vector::Unit(leak.size(), 0) * diagonal.maxCoeff();
  weights = given.rowwise().reverse();  // with the same diagonal, this is the transpose
  Vector p = spring;
  bool stable = factor(spring + diagonal - row_sums(RowSum::diagonal)) &&
                solve(p.data(), {1e-13, 0, 400}) && p.minCoeff() > 1e-4 * p.maxCoeff();
  weights = EdgeWeights::NullaryExpr(edges.size(), 1, [&](Eigen::Index e) {
    return (p[edges.ends[e].from] * given(e, 0) + p[edges.ends[e].to] * given(e, 1)) / 2;
  });
  stable = stable && factor(spring) && negative_eigenvalues() == 0;
  weights = given;
  return stable;
}

void SparseLaplacian::separate_parts(const List<int>& part) {
  for (Eigen::Index e = 0; !symmetric && e < edges.size(); ++e) {
    const auto [from, to] = edges.ends[e];
    if (part[from] == part[to]) continue;
    leak[from] += std::exchange(weights(e, 0), 0);
    leak[to] += std::exchange(weights(e, 1), 0);
  }
}

}  // namespace kurasync
