#include "locking/laplacian.hpp"

#include <Eigen/OrderingMethods>
#include <algorithm>

#include "graph/entries.hpp"

namespace kurasync {
namespace {

/// Whether factorising this upper triangle takes at most `budget` multiplications. It walks the
/// elimination tree as Eigen's own analysis does, but gives up before the count, or the memory
/// that Eigen would then reserve, grows huge.
bool factor_is_cheap(const Eigen::SparseMatrix<double>& upper, double budget) {
  const auto n = static_cast<int>(upper.cols());
  Eigen::VectorXi parent = Eigen::VectorXi::Constant(n, -1);
  Eigen::VectorXi visited_by = parent;
  Eigen::VectorXi length = Eigen::VectorXi::Zero(n);
  for (int k = 0; k < n && budget >= 0; ++k) {
    visited_by[k] = k;
    for (Eigen::SparseMatrix<double>::InnerIterator entry(upper, k); entry; ++entry) {
      for (int i = entry.index(); visited_by[i] != k; i = parent[i]) {
        if (parent[i] < 0) parent[i] = k;
        visited_by[i] = k;
        budget -= ++length[i];
      }
    }
  }
  return budget >= 0;
}

}  // namespace

Laplacian::Laplacian(const Team& team, const Graph& graph)
    : team_(team),
      n_(static_cast<int>(graph.n)),
      mass_(Eigen::Map<const Vector>(graph.row_scale, n_).cwiseInverse()),
      position_(Eigen::VectorXi::LinSpaced(n_, 0, n_ - 1)) {
  std::vector<double> weights;
  for (std::size_t i = 0; i < graph.n; ++i) {
    for_entries(graph, i, [&](std::size_t j, double weight) {
      if (j <= i) return;
      edges_.push_back({static_cast<int>(i), static_cast<int>(j)});
      weights.push_back(weight);
    });
  }
  weights_ = Eigen::Map<EdgeValues>(weights.data(), static_cast<Eigen::Index>(weights.size()));
  weight_unit_ = weights_.maxCoeff();
  weights_ /= weight_unit_;
  order_for_elimination();
}

void Laplacian::order_for_elimination() {
  // About a third of a second: a factorisation cannot be interrupted.
  constexpr double multiplication_budget = 3e8;
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(grounded_matrix(weights_).selfadjointView<Eigen::Upper>(), order);
  for (int k = 0; k < n_ - 1; ++k) position_[order.indices()[k]] = k;
  checkpoint(team_);
  const Matrix pattern = grounded_matrix(weights_);
  direct_ = factor_is_cheap(pattern, multiplication_budget);
  if (direct_) factor_.analyzePattern(pattern);
}

Laplacian::Matrix Laplacian::grounded_matrix(const EdgeValues& stiffness) const {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(edges_.size() + static_cast<std::size_t>(n_));
  Vector diagonal = Vector::Zero(n_);
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) {
    const int low = std::min(position_[edge.from], position_[edge.to]);
    const int high = std::max(position_[edge.from], position_[edge.to]);
    diagonal[low] += stiffness[e];
    diagonal[high] += stiffness[e];
    if (high < n_ - 1) entries.emplace_back(low, high, -stiffness[e]);
    ++e;
  }
  for (int k = 0; k < n_ - 1; ++k) entries.emplace_back(k, k, diagonal[k]);
  Matrix matrix(n_ - 1, n_ - 1);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

EdgeValues Laplacian::differences(const Vector& x) const {
  EdgeValues result(weights_.size());
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) result[e++] = x[edge.from] - x[edge.to];
  return result;
}

Vector Laplacian::outflow(const EdgeValues& flow) const {
  Vector result = Vector::Zero(n_);
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) {
    result[edge.from] += flow[e];
    result[edge.to] -= flow[e++];
  }
  return result;
}

bool Laplacian::set_stiffness(const EdgeValues& stiffness) {
  checkpoint(team_);
  if (direct_) {
    factor_.factorize(grounded_matrix(stiffness));
    return factor_.info() == Eigen::Success && (factor_.vectorD().array() > 0).all();
  }
  stiffness_ = stiffness;
  diagonal_ = Vector::Zero(n_);
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) {
    diagonal_[edge.from] += stiffness[e];
    diagonal_[edge.to] += stiffness[e++];
  }
  return (diagonal_.array() > 0).all();
}

bool Laplacian::solve(const Vector& load, Vector& x) const {
  checkpoint(team_);
  if (!direct_) return solve_iteratively(load, x);
  Vector ordered(n_);
  for (int i = 0; i < n_; ++i) ordered[position_[i]] = load[i];
  ordered.head(n_ - 1) = factor_.solve(ordered.head(n_ - 1).eval());
  ordered[n_ - 1] = 0;
  x.resize(n_);
  for (int i = 0; i < n_; ++i) x[i] = ordered[position_[i]];
  return x.allFinite();
}

// Eigen's ConjugateGradient can be neither interrupted nor asked about negative curvature, which
// is the sign that a step has passed the fold.
bool Laplacian::solve_iteratively(const Vector& load, Vector& x) const {
  constexpr double squared_tolerance = 1e-26;
  x = Vector::Zero(n_);
  Vector residual = load.array() - load.mean();
  Vector direction = residual.cwiseQuotient(diagonal_);
  double size = residual.dot(direction);
  const double goal = squared_tolerance * size;
  for (Eigen::Index iteration = 0; size > goal; ++iteration) {
    checkpoint(team_);
    const Vector image = outflow(stiffness_ * differences(direction));
    const double curvature = direction.dot(image);
    if (!(curvature > 0) || iteration > 10 * x.size()) return false;
    x += (size / curvature) * direction;
    residual -= (size / curvature) * image;
    residual.array() -= residual.mean();
    const Vector scaled = residual.cwiseQuotient(diagonal_);
    const double next_size = residual.dot(scaled);
    direction = scaled + (next_size / size) * direction;
    size = next_size;
  }
  return true;
}

}  // namespace kurasync
