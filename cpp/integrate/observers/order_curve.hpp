// r over a stretch of time, from a few samples.
//
// r has a corner wherever it touches zero, but its square is as smooth as the phases. So the square
// is interpolated, and the corners are resolved on that polynomial, at a cost independent of n.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include <cstddef>

namespace kurasync {

/// The means of r - centre and of its square.
struct Rises {
  double rise, squared_rise;
};

class OrderCurve {
 public:
  static constexpr std::size_t most_degree = 32;

  /// The time of sample k, as a fraction of the stretch. The places below are such fractions too.
  static double node(std::size_t k);

  /// `degree` is a power of two. Of the most_degree + 1 squares, it reads the first and then every
  /// (most_degree / degree)th.
  OrderCurve(const double* squares, std::size_t degree);

  /// Whether its highest terms change r by less than this.
  [[nodiscard]] bool resolves(double accuracy) const;
  [[nodiscard]] Rises mean(double centre, double accuracy) const;
  /// The first place at which r reaches the target; above 1 if it never does.
  [[nodiscard]] double first_reach(double target) const;

 private:
  /// The sum of the sizes of all terms but the constant.
  [[nodiscard]] double amplitude() const;
  /// Writes 0, the places of the square's minima or else maxima, and 1. Returns their number.
  std::size_t cut_at_extrema(bool minima, double* places) const;

  std::size_t degree_;
  /// The Chebyshev series of the square.
  double terms_[most_degree + 1];
};

}  // namespace kurasync
