// The order parameter of oscillators that each follow a steady mean field, locked or drifting.
#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <utility>
#include <vector>

#include "equilibria/curve_kernels.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// mean f((omega - frequency) / field), where f(x) = sqrt(1 - x^2) + i x for a locked oscillator,
/// and i (x - sign(x) sqrt(x^2 - 1)) for a drifting one.
///
/// f is analytic but at x = +-1. So a group of frequencies that is far from both counts as a few
/// Chebyshev points with weights, and the mean takes O(log n), to about 1e-13.
class MeanResponse {
 public:
  /// The frequencies must be sorted, and outlive this object.
  MeanResponse(const Team& team, const double* omega, std::size_t n) : omega_(omega), n_(n) {
    if (n <= largest_leaf) return;
    for (std::size_t k = 0; k < points; ++k) {
      for (std::size_t q = 0; q < points; ++q) {
        chebyshev_[k][q] = std::cos(pi * static_cast<double>(k * (2 * q + 1)) / (2 * points));
      }
    }
    summarise(team, {0, 0, n});
  }

  [[nodiscard]] std::complex<double> at(double field, double frequency) const {
    return sum({0, 0, n_}, field, frequency) / static_cast<double>(n_);
  }

  [[nodiscard]] std::size_t size() const { return n_; }
  /// The largest magnitude of a frequency.
  [[nodiscard]] double largest() const { return std::max(-omega_[0], omega_[n_ - 1]); }
  /// The share of the oscillators between two frequencies.
  [[nodiscard]] double share(double low, double high) const {
    const double* end = omega_ + n_;
    const auto count = std::upper_bound(omega_, end, high) - std::lower_bound(omega_, end, low);
    return static_cast<double>(count) / static_cast<double>(n_);
  }

  /// False if no interval of this width between two frequencies holds that share of the
  /// oscillators, and at least two.
  // Only every few oscillators are tried as the lowest, which the smaller count makes up for.
  [[nodiscard]] bool may_hold(double low, double high, double width, double share) const {
    const auto count = static_cast<std::ptrdiff_t>(
        std::max(2.0, std::ceil(share * static_cast<double>(n_) - 1e-6)));
    const std::ptrdiff_t stride = 1 + count / 32;
    const std::ptrdiff_t end = std::upper_bound(omega_, omega_ + n_, high) - omega_;
    for (auto i = std::lower_bound(omega_, omega_ + n_, low) - omega_; i + count - stride < end;
         i += stride) {
      if (omega_[i + count - stride] - omega_[i] <= width) return true;
    }
    return false;
  }

 private:
  static constexpr std::size_t points = 16;
  static constexpr std::size_t largest_leaf = 48;
  using Weights = std::array<double, points>;

  /// A node of a binary tree, numbered as in a heap.
  struct Group {
    std::size_t index, begin, end;

    [[nodiscard]] bool leaf() const { return end - begin <= largest_leaf; }
    [[nodiscard]] std::array<Group, 2> halves() const {
      const std::size_t middle = (begin + end) / 2;
      return {{{2 * index + 1, begin, middle}, {2 * index + 2, middle, end}}};
    }
  };

  [[nodiscard]] Weights positions(const Group& group) const {
    const double radius = (omega_[group.end - 1] - omega_[group.begin]) / 2;
    Weights result = chebyshev_[1];
    for (double& x : result) x = omega_[group.begin] + radius * (1 + x);
    return result;
  }

  // NOLINTBEGIN(misc-no-recursion): the tree is log2(n) deep
  void summarise(const Team& team, const Group& group) {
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
      const Weights nodes = positions(half);
      for (std::size_t q = 0; q < points; ++q) add(nodes[q], weights_[half.index][q]);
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

  [[nodiscard]] std::complex<double> sum(const Group& group, double field, double frequency) const {
    const auto response = [&](const double* omega, const double* weights, std::size_t n) {
      const ResponseSums sums =
          KURASYNC_ACTIVE(curve_kernels).response(omega, weights, n, frequency, 1 / field);
      return std::complex<double>(sums.real, sums.imaginary);
    };
    if (group.leaf()) return response(omega_ + group.begin, nullptr, group.end - group.begin);
    const double width = omega_[group.end - 1] - omega_[group.begin];
    const double distance = std::abs(std::abs(omega_[group.begin] + width / 2 - frequency) - field);
    if (distance >= 1.5 * width) {
      return response(positions(group).data(), weights_[group.index].data(), points);
    }
    const std::array<Group, 2> halves = group.halves();
    return sum(halves[0], field, frequency) + sum(halves[1], field, frequency);
  }

  // NOLINTEND(misc-no-recursion)

  const double* omega_;
  std::size_t n_;
  /// The Chebyshev polynomials at their points: [degree][point].
  std::array<Weights, points> chebyshev_{};
  std::vector<Weights> weights_;
};

}  // namespace kurasync
