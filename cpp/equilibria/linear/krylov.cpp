#include "equilibria/linear/krylov.hpp"

#include <random>

namespace kurasync {
namespace {

constexpr Eigen::Index iterations_per_node = 10;

}  // namespace

bool conjugate_gradients(const Product& times, const Vector& diagonal, const Vector& load,
                         bool definite, Vector& x) {
  constexpr double squared_tolerance = 1e-26;
  x = Vector::Zero(load.size());
  Vector residual = load.array() - load.mean();
  Vector direction = residual.cwiseQuotient(diagonal);
  double size = residual.dot(direction);
  const double goal = squared_tolerance * size;
  for (Eigen::Index iteration = 0; size > goal; ++iteration) {
    const Vector image = times(direction);
    const double curvature = direction.dot(image);
    if ((definite && !(curvature > 0)) || iteration > iterations_per_node * x.size()) return false;
    x += (size / curvature) * direction;
    residual -= (size / curvature) * image;
    residual.array() -= residual.mean();
    const Vector scaled = residual.cwiseQuotient(diagonal);
    const double next_size = residual.dot(scaled);
    direction = scaled + (next_size / size) * direction;
    size = next_size;
  }
  return std::isfinite(size);
}

bool biconjugate_gradients(const Product& times, const Vector& diagonal, const Vector& load,
                           Vector& x, Effort effort) {
  constexpr double breakdown = 1e-12;
  const auto scaled_times = [&](const Vector& y) -> Vector {
    return times(y).cwiseQuotient(diagonal);
  };
  x = Vector::Zero(load.size());
  Vector residual = load.cwiseQuotient(diagonal);
  const double goal = effort.tolerance * effort.tolerance * residual.squaredNorm();
  const Vector shadow = generic_vector(x.size()).normalized();
  Vector direction = residual;
  double overlap = shadow.dot(residual);
  for (Eigen::Index iteration = 0; residual.squaredNorm() > goal; ++iteration) {
    if (iteration > std::min(effort.most_iterations, iterations_per_node * x.size())) return false;
    const Vector image = scaled_times(direction);
    const double step = overlap / shadow.dot(image);
    x += step * direction;
    residual -= step * image;
    if (residual.squaredNorm() <= goal) break;
    const Vector second_image = scaled_times(residual);
    const double smoothing = second_image.dot(residual) / second_image.squaredNorm();
    x += smoothing * residual;
    residual -= smoothing * second_image;
    const double next_overlap = shadow.dot(residual);
    const bool restart = std::abs(next_overlap) < breakdown * residual.norm();
    const double memory = restart ? 0 : (next_overlap / overlap) * (step / smoothing);
    direction = residual + memory * (direction - smoothing * image);
    overlap = next_overlap;
  }
  return residual.allFinite();
}

Vector generic_vector(Eigen::Index n) {
  std::minstd_rand generator;  // NOLINT(bugprone-random-generator-seed): results must repeat
  Vector result(n);
  for (double& x : result) x = static_cast<double>(generator()) * 0x1p-31 - 0.5;
  return result;
}

}  // namespace kurasync
