// The sums over oscillators behind every all-to-all threshold and locked state.
#pragma once

#include "simd/dispatch.hpp"

namespace kurasync {

/// The sum, minimum and maximum of omega - pivot.
struct Extent {
  double sum, lowest, highest;
};

/// The centred frequency is (omega - pivot) - shift. Its largest magnitude is M.
struct Centring {
  double pivot, shift, largest, inverse_largest;
};

/// The sums of c, 1 / c and 1 / c^3, where c_j = sqrt(1 - (omega_j / u)^2).
struct CurveSums {
  double cos, secant, secant_cubed;
};

/// With w = 1 / (cos - mu): the sums of cos w, sin w and sin^2 w, and their derivatives in mu.
struct SecularSums {
  double cos, sin, sin_squared, d_cos, d_sin, d_sin_squared;
};

/// The real and the imaginary part of a sum of the f that mean_response.hpp describes.
struct ResponseSums {
  double real, imaginary;
};

/// `gap` is 1 - (M / u)^2, the squared cosine of the extreme oscillator, and must be positive.
struct CurveKernels {
  Extent (*extent)(const double* omega, std::size_t n, double pivot);
  CurveSums (*curve)(const double* omega, std::size_t n, const Centring& centring, double gap);
  /// arcsin(omega_j / u), where `sine` is M / u.
  void (*phases)(const double* omega, std::size_t n, const Centring& centring, double gap,
                 double sine, double* out);
  SecularSums (*secular)(const double* sines, const double* cosines, std::size_t n, double mu);
  /// At x = (omega - frequency) / field. Null weights are all 1.
  ResponseSums (*response)(const double* omega, const double* weights, std::size_t n,
                           double frequency, double inverse_field);
};

KURASYNC_DECLARE_KERNELS(CurveKernels, curve_kernels)

}  // namespace kurasync
