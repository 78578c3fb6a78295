// The product of a graph's matrix with the sines and cosines together, with or without a lag on
// each edge.
#pragma once

#include "model/mean_field.hpp"
#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {

/// The sines and cosines of all oscillators. Across a system they may stand as phasors.
struct Pairs {
  SinCos* stored;
  bool in_phasors;

  [[nodiscard]] KURASYNC_INLINE SinCos operator[](size_t i) const {
    return in_phasors ? from_phasors(stored[i]) : stored[i];
  }
};

/// The pull of `source` on `own`. Across a system, the source is in phasors unless the graph is
/// dense.
void pull_on_graph(const Model& model, SimdOverNodes& layout, const SinCos* source, Pairs own,
                   SinCos turn, Vec* pulls);
void pull_on_graph(const Model& model, SimdOverMembers& layout, const SinCos* source, Pairs own,
                   SinCos turn, Vec* pulls);

}  // namespace kurasync::KURASYNC_ISA
