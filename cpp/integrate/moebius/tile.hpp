// The inner loops of a window, on a few oscillators of one bin: their map, and their moments.
//
// x is an oscillator's frequency, scaled so that its bin spans -1 to 1.
#pragma once

#include "integrate/moebius/chebyshev.hpp"
#include "integrate/moebius/index_list.hpp"
#include "simd/elementary.hpp"

namespace kurasync::KURASYNC_ISA {

/// In vectors. The working set of a tile fits into the L1 cache.
constexpr size_t tile_size = 192 / width;

template <size_t Count>
struct Orders {
  static constexpr size_t count = Count;
};

/// Calls body(Orders<count>{}), so that loops over the orders are unrolled.
template <size_t Least = 1, class Body>
KURASYNC_INLINE void with_orders(size_t count, Body body) {
  if constexpr (Least < bin_nodes) {
    if (count > Least) {
      with_orders<Least + 1>(count, body);
      return;
    }
  }
  body(Orders<Least>{});
}

/// theta -> theta + phi + 2 arg(1 + beta exp(-i theta)), with phi and beta as series in T_q(x).
struct BinMap {
  size_t orders;
  Vec phi[bin_nodes];
  SinCos beta[bin_nodes];
};

/// Writes the images of `count` vectors of phases, whose sines and cosines are z.
inline void apply_map(const BinMap& map, size_t count, const Vec* x, const SinCos* z,
                      const Vec* theta, Vec* images) {
  SinCos factor[tile_size];
  with_orders(map.orders, [&](auto orders) KURASYNC_LAMBDA {
    for (size_t i = 0; i < count; ++i) {
      Vec terms[bin_nodes];
      chebyshev<decltype(orders)::count>(x[i], terms);
      Vec phi = map.phi[0];
      SinCos beta = map.beta[0];
      for (size_t q = 1; q < decltype(orders)::count; ++q) {
        phi = mul_add(terms[q], map.phi[q], phi);
        beta = {mul_add(terms[q], map.beta[q].sin, beta.sin),
                mul_add(terms[q], map.beta[q].cos, beta.cos)};
      }
      factor[i] = {mul_add(beta.sin, z[i].cos, -(beta.cos * z[i].sin)),
                   mul_add(beta.sin, z[i].sin, mul_add(beta.cos, z[i].cos, splat(1)))};
      images[i] = theta[i] + phi;
    }
  });
  for (size_t i = 0; i < count; ++i) {
    images[i] = mul_add(splat(2), atan2(factor[i].sin, factor[i].cos), images[i]);
  }
}

/// The sums of T_q(x) z^m for one pair of powers: by part (real, imaginary), power and q.
template <class Number>
struct PairMoments {
  Number of[2][2][bin_nodes];
};

/// Both parts of z^m obey u(m + 1) = 2 cos(theta) u(m) - u(m - 1), which costs one operation.
class PowerTile {
 public:
  /// The last vector counts with `last_weight`.
  void fill(size_t count, const Vec* x, const SinCos* z, Vec last_weight, size_t orders) {
    count_ = count;
    with_orders(orders, [&](auto known) KURASYNC_LAMBDA {
      for (size_t i = 0; i < count; ++i) {
        Row& row = rows_[i];
        chebyshev<decltype(known)::count>(x[i], row.terms);
        row.terms[0] = z[i].cos + z[i].cos;
        row.before[0] = z[i].cos;
        row.last[0] = splat(1);
        row.before[1] = -z[i].sin;
        row.last[1] = Vec{};
      }
    });
    Row& tail = rows_[count - 1];
    tail.before[0] *= last_weight;
    tail.before[1] *= last_weight;
    tail.last[0] = last_weight;
  }

  /// Adds the next two powers to their sums.
  void add_pair(size_t orders, PairMoments<Vec>& sums) {
    with_orders(orders, [&](auto known) KURASYNC_LAMBDA {
      constexpr size_t count = decltype(known)::count;
      // As many sums at a time as there are registers for.
      if constexpr (count <= (width == 8 ? 6 : 3)) {
        accumulate<count, 2>(0, sums);
      } else {
        accumulate<count, 1>(0, sums);
        accumulate<count, 1>(1, sums);
      }
    });
  }

 private:
  struct Row {
    /// terms[0] holds 2 cos(theta).
    Vec terms[bin_nodes];
    Vec before[2], last[2];
  };

  template <size_t Count, size_t Parts>
  KURASYNC_NOINLINE void accumulate(size_t first, PairMoments<Vec>& sums) {
    Vec odd[Parts][Count];
    Vec even[Parts][Count];
    for (size_t k = 0; k < Parts * Count; ++k) {
      odd[k / Count][k % Count] = sums.of[first + k / Count][0][k % Count];
      even[k / Count][k % Count] = sums.of[first + k / Count][1][k % Count];
    }
    for (Row *row = rows_, *end = rows_ + count_; row != end; ++row) {
      for (size_t p = 0; p < Parts; ++p) {
        const Vec last = row->last[first + p];
        const Vec a = mul_add(row->terms[0], last, -row->before[first + p]);
        const Vec b = mul_add(row->terms[0], a, -last);
        odd[p][0] += a;
        even[p][0] += b;
        for (size_t q = 1; q < Count; ++q) {
          odd[p][q] = mul_add(row->terms[q], a, odd[p][q]);
          even[p][q] = mul_add(row->terms[q], b, even[p][q]);
        }
        row->before[first + p] = a;
        row->last[first + p] = b;
      }
    }
    for (size_t k = 0; k < Parts * Count; ++k) {
      sums.of[first + k / Count][0][k % Count] = odd[k / Count][k % Count];
      sums.of[first + k / Count][1][k % Count] = even[k / Count][k % Count];
    }
  }

  Row rows_[tile_size];
  size_t count_;
};

}  // namespace kurasync::KURASYNC_ISA
