// Halves the windows by taking the moments in their middle.
//
// The series hold while a map is near a rotation, on either side of it. So the members of a bin are
// sent ahead by a guess at the first half of the window, and the nodes start from the inverse of
// that guess. Any guess gives the right result; a poor one only ends the window early.
#pragma once

#include "integrate/moebius/nodes.hpp"
#include "simd/elementary.hpp"

namespace kurasync::KURASYNC_ISA {

/// The guess is the flow, over this time, under a field that keeps its strength and turns steadily.
struct Lead {
  double time, frequency;
  SinCos field;
};

/// Writes to `ahead` the nodes' maps in `y` followed by the guess, and to `y` the guess's inverse.
inline void take_lead(const Lead& lead, const NodeEquations& nodes, Vec* y, Vec* ahead) {
  const NodePlaces at = nodes.places();
  const SinCos push{lead.field.sin * (lead.time / 2), lead.field.cos * (lead.time / 2)};
  const double size = std::sqrt(lane(squared_size(push), 0));
  const double boost = std::tanh(size);
  for (size_t i = 0; i < at.singles; ++i) {
    const Vec slip = (nodes.omega()[i] - lead.frequency) * (lead.time / 2);
    const SinCos slipped = sincos(slip);
    const Vec scale =
        (size > 0 ? boost / size : 1) * select(slip == 0.0, splat(1), slipped.sin / slip);
    const SinCos beta = lagged({scale * push.sin, scale * push.cos}, slipped);
    const Vec phi = nodes.omega()[i] * lead.time - 2.0 / 3 * boost * boost * slipped.sin;

    const SinCos first{y[at.beta_imaginary + i], y[at.beta_real + i]};
    const SinCos second = lagged(beta, sincos(y[i]));
    const SinCos twist = merge(lagged(second, first), {Vec{}, splat(1)});
    const SinCos both = lagged(merge(first, second), twist);
    ahead[i] = y[i] + phi + 2.0 * atan2(twist.sin, twist.cos);
    ahead[at.beta_real + i] = both.cos / squared_size(twist);
    ahead[at.beta_imaginary + i] = both.sin / squared_size(twist);

    const SinCos turned = product(beta, sincos(phi));
    y[i] = -phi;
    y[at.beta_real + i] = -turned.cos;
    y[at.beta_imaginary + i] = -turned.sin;
  }
}

}  // namespace kurasync::KURASYNC_ISA
