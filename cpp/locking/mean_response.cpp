#include "locking/mean_response.hpp"

#include <algorithm>
#include <utility>

namespace kurasync {
namespace {

std::complex<double> response(double x) {
  const double square = (1 - x) * (1 + x);
  const double root = std::sqrt(std::abs(square));
  if (square >= 0) return {root, x};
  return {0, 1 / (x + std::copysign(root, x))};
}

}  // namespace

std::array<MeanResponse::Group, 2> MeanResponse::Group::halves() const {
  const std::size_t middle = (begin + end) / 2;
  return {{{2 * index + 1, begin, middle}, {2 * index + 2, middle, end}}};
}

MeanResponse::MeanResponse(const Team& team, const double* omega, std::size_t n)
    : omega_(omega), n_(n) {
  constexpr double pi = 3.141592653589793;
  if (n <= largest_leaf) return;
  for (std::size_t k = 0; k < points; ++k) {
    for (std::size_t q = 0; q < points; ++q) {
      chebyshev_[k][q] = std::cos(pi * static_cast<double>(k * (2 * q + 1)) / (2 * points));
    }
  }
  summarise(team, {0, 0, n});
}

MeanResponse::Weights MeanResponse::positions(const Group& group) const {
  const double radius = (omega_[group.end - 1] - omega_[group.begin]) / 2;
  Weights result = chebyshev_[1];
  for (double& x : result) x = omega_[group.begin] + radius * (1 + x);
  return result;
}

// NOLINTBEGIN(misc-no-recursion): the tree is log2(n) deep
void MeanResponse::summarise(const Team& team, const Group& group) {
  const double low = omega_[group.begin];
  const double width = omega_[group.end - 1] - low;
  Weights moments{};
  const auto add = [&](double omega, double weight) {
    const double t = width > 0 ? 2 * (omega - low) / width - 1 : 0;
    double previous = weight * t;
    for (double& moment : moments) {
      moment += weight;
      previous = std::exchange(weight, 2 * t * weight - previous);
    }
  };
  for (const Group& half : group.halves()) {
    if (half.leaf()) {
      for (std::size_t i = half.begin; i < half.end; ++i) add(omega_[i], 1);
      continue;
    }
    checkpoint(team);
    summarise(team, half);
    const Weights places = positions(half);
    for (std::size_t q = 0; q < points; ++q) add(places[q], weights_[half.index][q]);
  }
  moments[0] /= 2;
  Weights weights{};
  for (std::size_t k = 0; k < points; ++k) {
    for (std::size_t q = 0; q < points; ++q) weights[q] += moments[k] * chebyshev_[k][q];
  }
  for (double& weight : weights) weight *= 2.0 / points;
  weights_.resize(std::max(weights_.size(), group.index + 1));
  weights_[group.index] = weights;
}

std::complex<double> MeanResponse::sum(const Group& group, double field, double frequency) const {
  const double inverse = 1 / field;
  std::complex<double> total = 0;
  if (group.leaf()) {
    for (std::size_t i = group.begin; i < group.end; ++i) {
      total += response((omega_[i] - frequency) * inverse);
    }
    return total;
  }
  const double width = omega_[group.end - 1] - omega_[group.begin];
  const double distance = std::abs(std::abs(omega_[group.begin] + width / 2 - frequency) - field);
  if (distance < 1.5 * width) {
    for (const Group& half : group.halves()) total += sum(half, field, frequency);
    return total;
  }
  const Weights places = positions(group);
  for (std::size_t q = 0; q < points; ++q) {
    total += weights_[group.index][q] * response((places[q] - frequency) * inverse);
  }
  return total;
}
// NOLINTEND(misc-no-recursion)

std::complex<double> MeanResponse::at(double field, double frequency) const {
  return sum({0, 0, n_}, field, frequency) / static_cast<double>(n_);
}

double MeanResponse::share(double low, double high) const {
  const double* end = omega_ + n_;
  const auto count = std::upper_bound(omega_, end, high) - std::lower_bound(omega_, end, low);
  return static_cast<double>(count) / static_cast<double>(n_);
}

}  // namespace kurasync
