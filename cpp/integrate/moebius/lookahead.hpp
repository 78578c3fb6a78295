// Halves the number of windows, by taking the moments in the middle of each.
//
// The series hold while a map is near a rotation, on either side of it. So a bin's oscillators are
// moved ahead by a guess at the first half of the window, and the nodes start from the inverse of
// that guess. Any guess gives the right result; a poor one only ends the window early.
#pragma once

#include "integrate/moebius/nodes.hpp"
#include "simd/elementary.hpp"

namespace kurasync::KURASYNC_ISA {

/// Writes to `ahead` the nodes' maps in `y` followed by the guess, and to `y` the guess's inverse.
/// The guess is the flow over `time` if the field keeps its strength and rotates at `frequency`.
inline void look_ahead(double time, SinCos field, double frequency, const NodeEquations& nodes,
                       Vec* y, Vec* ahead) {
  const NodePlaces at = nodes.places();
  const SinCos impulse = scaled(splat(time / 2), field);
  const double size = std::sqrt(lane(squared_size(impulse), 0));
  const double boost = std::tanh(size);
  for (size_t i = 0; i < at.singles; ++i) {
    const Vec slip = (nodes.omega()[i] - frequency) * (time / 2);
    const SinCos slipped = sincos(slip);
    const Vec scale =
        (size > 0 ? boost / size : 1) * select(slip == 0.0, splat(1), slipped.sin / slip);
    const SinCos beta = lagged(scaled(scale, impulse), slipped);
    const Vec phi = nodes.omega()[i] * time - 2.0 / 3 * boost * boost * slipped.sin;

    const SinCos first{y[at.beta_imaginary + i], y[at.beta_real + i]};
    const SinCos second = lagged(beta, sincos(y[i]));
    const SinCos denominator = merge(lagged(second, first), {Vec{}, splat(1)});
    const SinCos numerator = lagged(merge(first, second), denominator);
    ahead[i] = y[i] + phi + 2.0 * atan2(denominator.sin, denominator.cos);
    ahead[at.beta_real + i] = numerator.cos / squared_size(denominator);
    ahead[at.beta_imaginary + i] = numerator.sin / squared_size(denominator);

    const SinCos rotated = product(beta, sincos(phi));
    y[i] = -phi;
    y[at.beta_real + i] = -rotated.cos;
    y[at.beta_imaginary + i] = -rotated.sin;
  }
}

}  // namespace kurasync::KURASYNC_ISA
