// All-to-all, the weight K cos(theta_i + lag - theta_j) / n is the product of two rows: `left`
// holds K / n times the cosine and sine of theta + lag, and `right` those of theta. The columns of
// the other terms follow them.
//
// On a network, the angle of an edge is theta_from - theta_to + lag in the row of `from`, and
// theta_from - theta_to - lag in the row of `to`.
#include "model/jacobian.hpp"

#include "parallel/loops.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {

bool Jacobian::set_model(const Model& model) {
  const bool rebuilt = model_ == nullptr || model.graph != graph_;
  model_ = &model;
  graph_ = model.graph;
  if (rebuilt) {
    sparse_.reset();
    if (graph_ != nullptr) sparse_ = std::make_unique<SparseLaplacian>(team_, *graph_);
    matrix_ = sparse_ ? static_cast<Laplacian*>(sparse_.get()) : &low_rank_;
  }
  lag_ = {std::cos(model.lag), std::sin(model.lag)};
  matrix_->symmetric = model.lag == 0 && (model.n_terms == 0 || model.symmetries.reciprocity);
  if (!sparse_) return rebuilt;
  const EdgeList& edges = sparse_->edges;
  matrix_->symmetric =
      edges.size() == 0 || (matrix_->symmetric && graph_->symmetric && model.edge_lags == nullptr);
  adjacency_ = edges.gather(graph_->weights, matrix_->symmetric ? 1 : 2);
  if (model.edge_lags != nullptr) lags_ = edges.gather(model.edge_lags, 2);
  return rebuilt;
}

void Jacobian::linearise(const double* theta, double coupling, double forcing_angle, double scale) {
  checkpoint(team_);
  scale_ = scale;
  coupling_ = scale * coupling;
  slope_ = std::abs(coupling_) * coupling_gain(*model_);
  sparse_ ? linearise_edges(theta) : linearise_all_to_all(theta);
  if (model_->n_terms > 0) add_terms({theta, coupling, forcing_angle});
}

void Jacobian::linearise_all_to_all(const double* theta) {
  const auto n = static_cast<Eigen::Index>(model_->n);
  const auto rank = static_cast<Eigen::Index>(2 + rank_of_terms(*model_));
  Eigen::MatrixXd& left = low_rank_.left;
  Eigen::MatrixXd& right = low_rank_.right;
  left.resize(n, rank);
  right.resize(n, rank);
  low_rank_.diagonal.resize(n);
  const auto [cos, sin] = sum_blocks(team_, model_->n, [&](std::size_t at, std::size_t length) {
    const PhaseSums sums = KURASYNC_ACTIVE(phase_kernels)
                               .sincos(theta + at, length, &right(0, 1) + at, &right(0, 0) + at);
    return std::array{sums.cos, sums.sin};
  });
  sums_ = {cos, sin};
  const Eigen::Vector2d lag = coupling_ / static_cast<double>(n) * lag_;
  low_rank_.combine(right, Eigen::Vector2d(lag[0], -lag[1]), &left(0, 0));
  low_rank_.combine(right, Eigen::Vector2d(lag[1], lag[0]), &left(0, 1));
  low_rank_.combine(left, sums_, low_rank_.diagonal.data());
}

// The sines are taken of the differences, so that the force on a stiff edge keeps its digits.
void Jacobian::linearise_edges(const double* theta) {
  const EdgeList& edges = sparse_->edges;
  EdgeWeights& weights = sparse_->weights;
  sines_.resizeLike(adjacency_);
  weights.resizeLike(adjacency_);
  for (Eigen::Index e = 0; e < edges.size(); ++e) sines_(e, 0) = edges.ends[e].across(theta);
  if (!matrix_->symmetric && model_->edge_lags == nullptr) {
    sines_.col(1) = sines_.col(0) - model_->lag;
    sines_.col(0) += model_->lag;
  } else if (!matrix_->symmetric) {
    sines_.col(1) = sines_.col(0) - lags_.col(1);
    sines_.col(0) += lags_.col(0);
  }
  KURASYNC_ACTIVE(phase_kernels)
      .sincos(sines_.data(), static_cast<std::size_t>(sines_.size()), sines_.data(),
              weights.data());
  weights *= coupling_ * adjacency_;
  sparse_->leak.setZero();
}

void Jacobian::add_terms(const JacobianPoint& at) {
  const auto n = static_cast<Eigen::Index>(model_->n);
  Vector diagonal = Vector::Zero(n);
  if (!sparse_) {
    add_jacobian_of_terms(
        *model_, at,
        {diagonal.data(), nullptr, low_rank_.left.data() + 2 * n, low_rank_.right.data() + 2 * n});
    low_rank_.diagonal -= scale_ * diagonal;
    low_rank_.left.rightCols(low_rank_.left.cols() - 2) *= scale_;
    return;
  }
  Vector entries = Vector::Zero(graph_->starts[n]);
  add_jacobian_of_terms(*model_, at, {diagonal.data(), entries.data(), nullptr, nullptr});
  if (!entries.isZero(0)) {
    for (Eigen::Index i = 0; i < n; ++i) {
      auto row = entries.segment(graph_->starts[i], graph_->starts[i + 1] - graph_->starts[i]);
      diagonal[i] += row.sum();
      row *= scale_ / graph_->row_scale[i];
    }
    sparse_->weights += sparse_->edges.gather(entries.data(), adjacency_.cols());
  }
  if (!model_->symmetries.shift) sparse_->leak = -scale_ * scaled(diagonal.data(), 0);
}

Vector Jacobian::scaled(const double* values, double usual) const {
  const auto n = static_cast<Eigen::Index>(model_->n);
  Vector result = Vector::Constant(n, usual);
  if (values != nullptr) std::copy_n(values, n, result.data());
  if (sparse_) result.array() /= Eigen::Map<const Eigen::ArrayXd>(graph_->row_scale, n);
  return result;
}

Vector Jacobian::coupling_force() const {
  if (!sparse_) return low_rank_.left.col(0) * sums_[1] - low_rank_.left.col(1) * sums_[0];
  Vector force = Vector::Zero(sparse_->leak.size());
  sparse_->edges.add_to_nodes(-coupling_ * adjacency_ * sines_, force, -1);
  for (const auto& [node, entry] : sparse_->edges.loops) {
    const double sine = model_->edge_lags == nullptr ? lag_[1] : std::sin(model_->edge_lags[entry]);
    force[node] -= coupling_ * (graph_->weights == nullptr ? 1 : graph_->weights[entry]) * sine;
  }
  return force;
}

// Each pair's force is multiplied by minus the squared difference of the direction between the two.
Vector Jacobian::second_derivative(const Vector& direction) const {
  if (!sparse_) {
    // This is the coupling force if oscillator j acted with the weight weights[j].
    const auto force = [&](const Vector& weights) -> Eigen::ArrayXd {
      return low_rank_.left.col(0) * low_rank_.right.col(1).dot(weights) -
             low_rank_.left.col(1) * low_rank_.right.col(0).dot(weights);
    };
    const Eigen::ArrayXd x = direction.array() - direction.mean();
    return x * (2 * force(x) - x * coupling_force().array()) - force(x.square());
  }
  const EdgeList& edges = sparse_->edges;
  EdgeWeights forces = coupling_ * adjacency_ * sines_;
  for (Eigen::Index e = 0; e < edges.size(); ++e)
    forces.row(e) *= std::pow(edges.ends[e].across(direction), 2);
  Vector result = Vector::Zero(direction.size());
  edges.add_to_nodes(forces, result, -1);
  return result;
}

Vector Jacobian::strength() const {
  Vector sums = Vector::Zero(static_cast<Eigen::Index>(model_->n));
  for (std::size_t i = 0; model_->n_terms > 0 && i < model_->n; ++i) {
    sums[static_cast<Eigen::Index>(i)] =
        scale_ * fixed_slope(*model_, i) / (sparse_ ? graph_->row_scale[i] : 1);
  }
  if (!sparse_) return sums.array() + slope_;
  sparse_->edges.add_to_nodes(slope_ * adjacency_.abs(), sums);
  return sums;
}

Vector Jacobian::skew() const {
  if (sparse_) {
    const EdgeWeights odd =
        (sparse_->weights.leftCols(1) - sparse_->weights.rightCols(1)).abs() / 2;
    const EdgeWeights even = sparse_->weights.rowwise().mean().abs();
    Vector sums = Vector::Zero(sparse_->leak.size());
    sparse_->edges.add_to_nodes((odd < even).select(odd * (odd / even), odd), sums);
    return sums;
  }
  if (low_rank_.left.cols() > 2) return low_rank_.row_sums(Laplacian::RowSum::asymmetry) / 2;
  // The mean over j of sin^2(theta_j - theta_i) is at most 2 - 2 r cos(psi - theta_i).
  const double most = std::abs(coupling_ * lag_[1]) * std::min(std::abs(lag_[1] / lag_[0]), 1.0);
  const Eigen::Vector2d mean = sums_ / static_cast<double>(model_->n);
  return most * (2 - 2 * low_rank_.right.leftCols<2>().lazyProduct(mean).array()).min(1.0);
}

bool Jacobian::attracts(double margin) const {
  if (sparse_) {
    const EdgeWeights slack = sparse_->weights - margin * slope_ * adjacency_.abs();
    return (slack.size() == 0 || slack.minCoeff() >= 0) && sparse_->leak.minCoeff() >= 0;
  }
  // The diagonal and the force are K r cos and -K r sin of theta - psi + lag. Where all cosines are
  // positive, the range of the forces therefore gives the range of the phases.
  if (model_->n_terms > 0 || !(low_rank_.diagonal.minCoeff() > 0)) return false;
  const Vector sines =
      coupling_force() * (static_cast<double>(model_->n) / std::abs(coupling_) / sums_.norm());
  const double range = std::asin(sines.maxCoeff()) - std::asin(sines.minCoeff());
  // A negative coupling is a positive one with half a turn more of lag.
  return range + std::acos(coupling_ < 0 ? -lag_[0] : lag_[0]) < std::acos(margin);
}

void Jacobian::weaken(double share) {
  if (sparse_) {
    sparse_->weights -= share * slope_ * adjacency_.abs();
    return;
  }
  const double amount = share * slope_;
  low_rank_.diagonal.array() -= amount;
  for (Eigen::MatrixXd* factor : {&low_rank_.left, &low_rank_.right}) {
    factor->conservativeResize(Eigen::NoChange, factor->cols() + 1);
  }
  low_rank_.left.rightCols<1>().setConstant(-amount / static_cast<double>(model_->n));
  low_rank_.right.rightCols<1>().setOnes();
}

Edge Jacobian::widest_edge(const Vector& x) const {
  Edge best;
  if (!sparse_) {
    x.maxCoeff(&best.from);
    x.minCoeff(&best.to);
    return best;
  }
  double width = -1;
  for (Eigen::Index e = 0; e < adjacency_.rows(); ++e) {
    const double difference = std::abs(sparse_->edges.ends[e].across(x));
    if (difference > width && adjacency_(e, 0) != 0) {
      width = difference;
      best = sparse_->edges.ends[e];
    }
  }
  return best.across(x) < 0 ? Edge{best.to, best.from} : best;
}

}  // namespace kurasync
