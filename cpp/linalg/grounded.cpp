#include "linalg/grounded.hpp"

namespace kurasync {

void sum_over_leaders(const Parts& parts, const Vector& values, Vector& sums) {
  sums.setZero(static_cast<Eigen::Index>(parts.roots.size()));
  if (parts.count == 1) {
    sums[0] = values.sum();
    return;
  }
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    if (parts.leader[i] >= 0) sums[parts.leader[i]] += values[i];
  }
}

// All leaders must drift alike in the end, so the nodes that follow them can take the first one's.
void GroundedSolver::subtract(const Vector& amounts, const Vector& shape, Vector& x) const {
  if (amounts.size() == 1) x -= amounts[0] * shape;
  for (Eigen::Index i = 0; amounts.size() > 1 && i < x.size(); ++i) {
    x[i] -= amounts[std::max(parts_.leader[i], 0)] * shape[i];
  }
}

void GroundedSolver::add_springs(double shift) {
  diagonal_ = shift * mass_;
  roots_ = parts_.roots;
  double firmest = 0;
  for (int& root : roots_) {
    root = matrix->best_root(diagonal_, root);
    if (strength_[root] == 0 && firmest == 0) firmest = strength_.maxCoeff();
    diagonal_[root] += strength_[root] > 0 ? 2 * strength_[root] : (firmest > 0 ? firmest : 1);
  }
}

bool GroundedSolver::factor(double shift, bool separated, Accuracy accuracy) {
  add_springs(shift);
  border_ = mass_;
  for (Eigen::Index i = 0; separated && i < mass_.size(); ++i) {
    if (parts_.leader[i] < 0) border_[i] = 0;
  }
  sum_over_leaders(parts_, border_, border_sums_);
  if (!matrix->factor(diagonal_)) return false;
  if (matrix->symmetric && shift == 0) {
    response_.resize(0);
    return true;
  }
  response_ = border_;
  return matrix->solve(response_.data(), accuracy);
}

// The forces of a symmetric L cancel within each leader, so a sum gives its drift. Otherwise that
// is only a first guess, which is corrected so that the roots stay at zero.
bool GroundedSolver::solve(Vector& x, Accuracy accuracy) {
  sum_over_leaders(parts_, x, drifts);
  drifts.array() /= border_sums_.array();
  subtract(drifts, border_, x);
  for (const int root : roots_) {
    if (strength_[root] == 0) x[root] = 0;  // a lone node has only a rounding error left
  }
  if (!matrix->solve(x.data(), accuracy)) return false;
  if (response_.size() > 0) {
    corrections_.resize(drifts.size());
    for (Eigen::Index k = 0; k < drifts.size(); ++k) {
      corrections_[k] = x[roots_[k]] / response_[roots_[k]];
    }
    drifts += corrections_;
    subtract(corrections_, response_, x);
  }
  return std::isfinite(x.sum());
}

Eigen::ArrayXcd GroundedSolver::complex_pivots(double y) {
  if (y == 0) add_springs(0);
  return matrix->complex_pivots(diagonal_, roots_[0], mass_, y);
}

}  // namespace kurasync
