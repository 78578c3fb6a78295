// For networks whose factor would fill in. They are as a rule so well connected that a diagonal
// is all the preconditioning they need.
#include <cmath>
#include <limits>

#include "dynamics/stiff/edge_solver.hpp"
#include "locking/linear/krylov.hpp"

namespace kurasync {
namespace {

class IterativeSolver final : public EdgeSolver {
 public:
  IterativeSolver(const Team& team, int n, const std::vector<Edge>& edges, double accuracy)
      : team_(team), edges_(edges), accuracy_(accuracy), diagonal_(n) {}

  bool factorise(const double* shift, const Sides& weights) override {
    products_ = 0;
    return take(shift, weights);
  }

  /// Conjugate gradients meet a negative curvature before they can solve for a generic load.
  bool is_definite(const double* shift, const Sides& weights) override {
    if (!take(shift, weights)) return false;
    if (!weights.symmetric()) return true;
    Vector x = generic_vector(diagonal_.size()).cwiseProduct(diagonal_);
    return descend(x.data(), 0);
  }

  bool solve(double* x) override {
    if (weights_->symmetric()) return descend(x, accuracy_);
    Eigen::Map<Vector> values(x, diagonal_.size());
    const double last = products_ + most_products;
    const Product times = [&](const Vector& y) {
      multiply(y);
      if (products_ > last) image_[0] = std::numeric_limits<double>::quiet_NaN();  // ends it
      return image_;
    };
    if (!biconjugate_gradients(times, diagonal_, values, direction_)) return false;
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
  bool descend(double* load, double accuracy) {
    constexpr double squared_rounding = 1e-24;
    Eigen::Map<Vector> x(load, diagonal_.size());
    // In units of the largest diagonal entry, so that squares neither overflow nor vanish.
    const double unit = 1 / diagonal_.maxCoeff();
    residual_ = x;
    x.setZero();
    direction_ = residual_.cwiseProduct(inverse_);
    double size = (unit * residual_).dot(direction_);
    const double floor = squared_rounding * size;
    for (int count = 0; count < most_products && std::isfinite(size); ++count) {
      if (size <= floor || (residual_.array().abs() <= accuracy * shift().array()).all()) {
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
  double accuracy_, products_ = usual_products;
  const double* shift_ = nullptr;
  const Sides* weights_ = nullptr;
  Vector diagonal_, inverse_, residual_, direction_, image_;
};

}  // namespace

std::unique_ptr<EdgeSolver> make_iterative_solver(const Team& team, int n,
                                                  const std::vector<Edge>& edges, double accuracy) {
  return std::make_unique<IterativeSolver>(team, n, edges, accuracy);
}

}  // namespace kurasync
