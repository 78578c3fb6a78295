// For networks whose factor would fill in. They are as a rule so well connected that a diagonal
// is all the preconditioning they need.
#include <algorithm>
#include <cmath>

#include "equilibria/linear/krylov.hpp"
#include "integrate/stiff/edge_solver.hpp"

namespace kurasync {
namespace {

class IterativeSolver final : public EdgeSolver {
 public:
  IterativeSolver(const Team& team, int n, const std::vector<Edge>& edges)
      : team_(team), edges_(edges), diagonal_(n) {}

  bool factorise(const double* shift, const Sides& weights) override {
    products_ = 0;
    return take(shift, weights);
  }

  /// Conjugate gradients meet a negative curvature before they can solve for a generic load.
  bool is_definite(const double* shift, const Sides& weights) override {
    if (!take(shift, weights)) return false;
    if (!weights.symmetric()) return true;
    Vector x = generic_vector(diagonal_.size()).cwiseProduct(diagonal_);
    return descend(x, 0);
  }

  bool solve(double* x, double accuracy) override {
    Eigen::Map<Vector> values(x, diagonal_.size());
    if (weights_->symmetric()) return descend(values, accuracy);
    const Product times = [&](const Vector& y) {
      multiply(y);
      return image_;
    };
    const double needed =
        accuracy * shift().cwiseProduct(inverse_).minCoeff() / values.cwiseProduct(inverse_).norm();
    const Effort effort{std::clamp(needed, least_residual, most_residual), most_products / 2};
    if (!biconjugate_gradients(times, diagonal_, values, direction_, effort)) return false;
    values = direction_;
    return true;
  }

  [[nodiscard]] double cost() const override {
    return products_ *
           (1.5 * static_cast<double>(edges_.size()) + 2.5 * static_cast<double>(diagonal_.size()));
  }

  void forget() override { products_ = usual_products; }

 private:
  /// In one solve. Beyond them a shorter step, with its heavier diagonal, is the cheaper way.
  static constexpr int most_products = 1000;
  /// As shares of the load. The larger keeps a disturbance that is far below the accuracy alive.
  static constexpr double least_residual = 1e-12;
  static constexpr double most_residual = 1e-4;
  /// In the solves of one step.
  static constexpr double usual_products = 100;

  bool take(const double* shift, const Sides& weights) {
    shift_ = shift;
    weights_ = &weights;
    sum_diagonal(edges_, shift, weights, diagonal_);
    inverse_ = diagonal_.cwiseInverse();
    return (diagonal_.array() > 0).all();
  }

  [[nodiscard]] Eigen::Map<const Vector> shift() const { return {shift_, diagonal_.size()}; }

  /// Into `image_`. By differences, so that a common shift of the phases meets no rounding.
  void multiply(const Vector& x) {
    checkpoint(team_);
    products_ += 1;
    image_ = shift().cwiseProduct(x);
    const double* from = weights_->from.data();
    const double* to = weights_->at_to().data();
    for (std::size_t e = 0; e < edges_.size(); ++e) {
      const Edge edge = edges_[e];
      const double difference = edge.across(x);
      image_[edge.from] += from[e] * difference;
      image_[edge.to] -= to[e] * difference;
    }
  }

  /// Conjugate gradients. With positive weights, no error exceeds the largest residual / shift.
  bool descend(Eigen::Ref<Vector> x, double accuracy) {
    // In units of the largest diagonal entry, so that squares neither overflow nor vanish.
    const double unit = 1 / diagonal_.maxCoeff();
    residual_ = x;
    x.setZero();
    direction_ = residual_.cwiseProduct(inverse_);
    double size = (unit * residual_).dot(direction_);
    const double first_size = size;
    for (int count = 0; count < most_products && std::isfinite(size); ++count) {
      const auto below = [&](double share) { return size <= share * share * first_size; };
      if (below(most_residual) && (below(least_residual) ||
                                   (residual_.array().abs() <= accuracy * shift().array()).all())) {
        return true;
      }
      multiply(direction_);
      const double curvature = (unit * image_).dot(direction_);
      if (!(curvature > 0)) return false;
      x += (size / curvature) * direction_;
      residual_ -= (size / curvature) * image_;
      const double next_size = (unit * residual_).dot(residual_.cwiseProduct(inverse_));
      direction_ = residual_.cwiseProduct(inverse_) + (next_size / size) * direction_;
      size = next_size;
    }
    return false;
  }

  Team team_;
  const std::vector<Edge>& edges_;
  double products_ = usual_products;
  const double* shift_ = nullptr;
  const Sides* weights_ = nullptr;
  Vector diagonal_, inverse_, residual_, direction_, image_;
};

}  // namespace

std::unique_ptr<EdgeSolver> make_iterative_solver(const Team& team, int n,
                                                  const std::vector<Edge>& edges) {
  return std::make_unique<IterativeSolver>(team, n, edges);
}

}  // namespace kurasync
