// Interpolation on -1 to 1, through the zeros of T_8.
#pragma once

#include "integrate/moebius/truncation.hpp"
#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA {

constexpr size_t node_vectors = bin_nodes / width;

/// Writes T_q(x) to terms[q], for q from 1 to Count - 1.
template <size_t Count>
KURASYNC_INLINE void chebyshev(Vec x, Vec* terms) {
  Vec before = splat(1);
  Vec last = x;
  for (size_t q = 1; q < Count; ++q) {
    terms[q] = last;
    last = mul_add(x + x, last, -before);
    before = terms[q];
  }
}

struct ChebyshevNodes {
  double x[bin_nodes];
  /// shares[q][p] is the weight of the value at node p in coefficient q. So it is also the weight
  /// with which node p stands for a sum of T_q(x).
  double shares[bin_nodes][bin_nodes];

  ChebyshevNodes() {
    for (size_t p = 0; p < bin_nodes; ++p) {
      x[p] = std::cos(pi * (static_cast<double>(p) + 0.5) / bin_nodes);
    }
    for (size_t p = 0; p < bin_nodes; p += width) {
      Vec terms[bin_nodes] = {splat(0.5)};
      chebyshev<bin_nodes>(load(x + p), terms);
      for (size_t q = 0; q < bin_nodes; ++q) store(shares[q] + p, terms[q] * (2.0 / bin_nodes));
    }
  }

  [[nodiscard]] Vec x_vector(size_t v) const { return load(x + v * width); }
  [[nodiscard]] Vec share_vector(size_t q, size_t v) const { return load(shares[q] + v * width); }

  /// Coefficient q of the series through these values, in every lane.
  [[nodiscard]] KURASYNC_INLINE Vec coefficient(size_t q, const Vec* values) const {
    Vec sum{};
    for (size_t v = 0; v < node_vectors; ++v) sum = mul_add(share_vector(q, v), values[v], sum);
    return sum_of_lanes(sum);
  }
};

}  // namespace kurasync::KURASYNC_ISA
