// Polynomials of degree 7 on an interval of time, held as their values at its eight Gauss points.
// The lanes of a vector are points in time here, so a sum over neighbours needs no gather.
#pragma once

#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA::gauss {

constexpr size_t count = 8;
constexpr size_t parts = count / width;

/// The points as fractions of the interval, and then its two ends.
constexpr double points[count + 2] = {0.019855071751231884,
                                      0.10166676129318664,
                                      0.2372337950418355,
                                      0.4082826787521751,
                                      0.591717321247825,
                                      0.7627662049581645,
                                      0.8983332387068134,
                                      0.9801449282487681,
                                      0,
                                      1};
constexpr double weights[count] = {0.05061426814518813, 0.11119051722668724, 0.15685332293894363,
                                   0.181341891689181,   0.181341891689181,   0.15685332293894363,
                                   0.11119051722668724, 0.05061426814518813};

struct Values {
  Vec part[parts];

  [[nodiscard]] KURASYNC_INLINE double operator[](size_t k) const {
    return reinterpret_cast<const double*>(part)[k];
  }
};

/// The values whose part p is make(p).
template <class Make>
KURASYNC_INLINE Values each(Make make) {
  Values values;
  for (size_t p = 0; p < parts; ++p) values.part[p] = make(p);
  return values;
}

/// The polynomial that is 1 at point k and 0 at the others of the first `used` points.
inline double lagrange(size_t k, double x, size_t used = count) {
  double value = 1;
  for (size_t j = 0; j < used; ++j) {
    if (j != k) value *= (x - points[j]) / (points[k] - points[j]);
  }
  return value;
}

/// Legendre's polynomial on [0, 1].
inline double legendre(int degree, double x) {
  double before = 0;
  double value = 1;
  for (int d = 0; d < degree; ++d) {
    const double next = ((2 * d + 1) * (2 * x - 1) * value - d * before) / (d + 1);
    before = value;
    value = next;
  }
  return value;
}

class Matrix {
 public:
  template <class Entry>
  explicit Matrix(Entry entry) {
    for (size_t k = 0; k < count; ++k) {
      double column[count];
      for (size_t j = 0; j < count; ++j) column[j] = entry(j, k);
      columns_[k] = each([&](size_t p) { return load(column + p * width); });
    }
  }

  /// sum + this x
  [[nodiscard]] KURASYNC_INLINE Values times(const Values& x, Values sum = {}) const {
    // Two chains of sums take half as long as one.
    return each([&](size_t p) KURASYNC_LAMBDA {
      Vec even = sum.part[p];
      Vec odd{};
      for (size_t k = 0; k < count; k += 2) {
        even = mul_add(splat(x[k]), columns_[k].part[p], even);
        odd = mul_add(splat(x[k + 1]), columns_[k + 1].part[p], odd);
      }
      return even + odd;
    });
  }

 private:
  Values columns_[count];
};

/// The values on one half of the interval.
inline Matrix interpolation(double half) {
  return Matrix([half](size_t j, size_t k) { return lagrange(k, (half + points[j]) / 2); });
}

/// What one half adds to the best fit on the whole, in the sense of least squares. Unlike samples,
/// that fit keeps the integral of a fast oscillation against any polynomial of degree 7.
inline Matrix projection(double half) {
  return Matrix([half](size_t j, size_t k) {
    return weights[k] / (2 * weights[j]) * lagrange(j, (half + points[k]) / 2);
  });
}

struct Matrices {
  Matrix to_half[2] = {interpolation(0), interpolation(1)};
  Matrix from_half[2] = {projection(0), projection(1)};
  /// The integral from the start of the interval to each point.
  Matrix integral{[](size_t j, size_t k) {
    double sum = 0;
    for (size_t m = 0; m < count; ++m) sum += weights[m] * lagrange(k, points[j] * points[m]);
    return points[j] * sum;
  }};
  /// Row 0 is the integral over the interval. Row 1 is the Legendre term of degree 8 of the
  /// integral, which the values leave out. Row 2 is a third of that of degree 7, in case the other
  /// is small by symmetry.
  Matrix summary{[](size_t j, size_t k) {
    const double factors[] = {1, legendre(7, points[k]) / 2, legendre(6, points[k]) / 6};
    return j < 3 ? weights[k] * factors[j] : 0;
  }};
};

}  // namespace kurasync::KURASYNC_ISA::gauss
