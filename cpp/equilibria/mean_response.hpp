// The order parameter of oscillators that each follow a steady mean field, locked or drifting.
#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <vector>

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
  MeanResponse(const Team& team, const double* omega, std::size_t n);

  [[nodiscard]] std::complex<double> at(double field, double frequency) const;
  [[nodiscard]] std::size_t size() const { return n_; }
  /// The largest magnitude of a frequency.
  [[nodiscard]] double largest() const { return std::max(-omega_[0], omega_[n_ - 1]); }
  /// The share of the oscillators between two frequencies.
  [[nodiscard]] double share(double low, double high) const;
  /// False if no interval of this width between two frequencies holds that share of the
  /// oscillators, and at least two.
  [[nodiscard]] bool may_hold(double low, double high, double width, double share) const;

 private:
  static constexpr std::size_t points = 16;
  static constexpr std::size_t largest_leaf = 48;
  using Weights = std::array<double, points>;

  /// A node of a binary tree, numbered as in a heap.
  struct Group {
    std::size_t index, begin, end;

    [[nodiscard]] bool leaf() const { return end - begin <= largest_leaf; }
    [[nodiscard]] std::array<Group, 2> halves() const;
  };

  [[nodiscard]] Weights positions(const Group& group) const;
  void summarise(const Team& team, const Group& group);
  [[nodiscard]] std::complex<double> sum(const Group& group, double field, double frequency) const;

  const double* omega_;
  std::size_t n_;
  /// The Chebyshev polynomials at their points: [degree][point].
  std::array<Weights, points> chebyshev_{};
  std::vector<Weights> weights_;
};

}  // namespace kurasync
