// Interpolation on -1 to 1, through the zeros of T_8.
#pragma once

#include "integrate/moebius/truncation.hpp"
#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA {

constexpr size_t node_vectors = bin_nodes / width;

/// T_1(x) to T_(Count - 1)(x), in their places.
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

class ChebyshevNodes {
 public:
  ChebyshevNodes() {
    double x[bin_nodes];
    for (size_t p = 0; p < bin_nodes; ++p) {
      x[p] = std::cos(pi * (static_cast<double>(p) + 0.5) / bin_nodes);
    }
    for (size_t v = 0; v < node_vectors; ++v) {
      Vec terms[bin_nodes] = {splat(0.5)};
      x_[v] = load(x + v * width);
      chebyshev<bin_nodes>(x_[v], terms);
      for (size_t q = 0; q < bin_nodes; ++q) shares_[q][v] = terms[q] * (2.0 / bin_nodes);
    }
  }

  [[nodiscard]] Vec x(size_t v) const { return x_[v]; }
  [[nodiscard]] double x_of(size_t node) const { return lane(x_[node / width], node % width); }

  /// The shares of the nodes' values in coefficient q. So they are also the weights with which the
  /// nodes stand for a sum of T_q(x).
  [[nodiscard]] Vec shares(size_t q, size_t v) const { return shares_[q][v]; }
  [[nodiscard]] double share_of(size_t q, size_t node) const {
    return lane(shares_[q][node / width], node % width);
  }

  /// Coefficient q of the series through these values, in every lane.
  [[nodiscard]] KURASYNC_INLINE Vec coefficient(size_t q, const Vec* values) const {
    Vec sum{};
    for (size_t v = 0; v < node_vectors; ++v) sum = mul_add(shares_[q][v], values[v], sum);
    return sum_of_lanes(sum);
  }

 private:
  Vec x_[node_vectors];
  Vec shares_[bin_nodes][node_vectors];
};

}  // namespace kurasync::KURASYNC_ISA
