// The preconditioner divides by the size of each row. That alone would leave the constant vector
// with an eigenvalue near zero, so the preconditioner also adds the constant that raises it to 1.
#include "linalg/krylov.hpp"

#include <random>

namespace kurasync {
namespace {

/// The constant that the preconditioner adds is this factor times the sum of the residual.
double constant_factor(const KrylovMatrix& matrix) {
  const double total = matrix.row_sums.lpNorm<1>();
  return total > 0 ? std::max(0.0, 1 / total - 1 / matrix.row_sizes.sum()) : 0;
}

/// `size` and `first` are the squared norms of the residual and of the right-hand side. With
/// positive weights, no error exceeds the largest ratio of the residual to its row's sum.
template <class Residual>
bool converged(const KrylovMatrix& matrix, const Residual& residual, double size, double first,
               Accuracy accuracy) {
  // Four digits are always found, so that a disturbance far below the absolute error can grow.
  return size <= accuracy.relative * accuracy.relative * first ||
         (accuracy.absolute > 0 && size <= 1e-8 * first &&
          (residual.array().abs() <= accuracy.absolute * matrix.row_sums.array()).all());
}

}  // namespace

bool conjugate_gradients(const KrylovMatrix& matrix, Vector& x, Accuracy accuracy, bool definite) {
  const Vector inverse = matrix.row_sizes.cwiseInverse();
  const double factor = constant_factor(matrix);
  Vector residual = x;
  Vector direction = x.setZero();
  Vector image;
  double first = 0;
  double last = 1;
  for (int products = 0; products < accuracy.most_products; ++products) {
    const double size = residual.dot(residual.cwiseProduct(inverse));
    if (!std::isfinite(size)) break;
    if (products == 0) first = size;
    if (converged(matrix, residual, size, first, accuracy)) return true;
    const double sum = residual.sum();
    const double overlap = size + factor * sum * sum;
    direction =
        (residual.cwiseProduct(inverse) + overlap / last * direction).array() + factor * sum;
    last = overlap;
    matrix.multiply(direction, image);
    const double curvature = direction.dot(image);
    if (definite && !(curvature > 0)) break;
    x += (overlap / curvature) * direction;
    residual -= (overlap / curvature) * image;
  }
  return false;
}

// Here each row is divided by its size. The constant is added to the solution only at the end.
bool biconjugate_gradients(const KrylovMatrix& matrix, Vector& x, Accuracy accuracy) {
  constexpr double breakdown = 1e-12;
  const Vector& sizes = matrix.row_sizes;
  const double factor = constant_factor(matrix);
  const auto multiply = [&](const Vector& y, Vector& image) {
    matrix.multiply(y, image);
    image = (image + factor * sizes.dot(y) * matrix.row_sums).cwiseQuotient(sizes);
  };
  Vector residual = x.cwiseQuotient(sizes);
  const double first = residual.squaredNorm();
  const auto done = [&] {
    return converged(matrix, residual.cwiseProduct(sizes), residual.squaredNorm(), first, accuracy);
  };
  const Vector shadow = generic_vector(x.size()).normalized();
  Vector direction = residual;
  Vector image;
  Vector second_image;
  x.setZero();
  double overlap = shadow.dot(residual);
  for (int products = 0; !done(); products += 2) {
    if (products >= accuracy.most_products || !std::isfinite(overlap)) return false;
    multiply(direction, image);
    const double step = overlap / shadow.dot(image);
    x += step * direction;
    residual -= step * image;
    if (done()) break;
    multiply(residual, second_image);
    const double smoothing = second_image.dot(residual) / second_image.squaredNorm();
    x += smoothing * residual;
    residual -= smoothing * second_image;
    const double next_overlap = shadow.dot(residual);
    const bool restart = std::abs(next_overlap) < breakdown * residual.norm();
    const double memory = restart ? 0 : (next_overlap / overlap) * (step / smoothing);
    direction = residual + memory * (direction - smoothing * image);
    overlap = next_overlap;
  }
  x.array() += factor * sizes.dot(x);
  return x.allFinite();
}

Vector generic_vector(Eigen::Index n) {
  std::minstd_rand generator;  // NOLINT(bugprone-random-generator-seed): results must repeat
  Vector result(n);
  for (double& x : result) x = static_cast<double>(generator()) * 0x1p-31 - 0.5;
  return result;
}

}  // namespace kurasync
