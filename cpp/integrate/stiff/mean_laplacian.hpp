// The linearised all-to-all coupling: the Laplacian of the weights
// K cos(theta_j - theta_i - lag) / n. It is diagonal plus rank two, so Woodbury's formula solves
// with it in two passes.
#pragma once

#include "integrate/stiff/passes.hpp"
#include "model/mean_field.hpp"

namespace kurasync::KURASYNC_ISA {

/// The cosine of the angle between two phasors, times their lengths.
KURASYNC_INLINE Vec dot(SinCos a, SinCos b) { return mul_add(a.sin, b.sin, a.cos * b.cos); }

/// Its functions are those of NetworkLaplacian.
class MeanLaplacian {
 public:
  MeanLaplacian(SimdOverNodes& layout, const SinCos* pairs)
      : layout_(layout), pairs_(pairs), inverse_(layout.take()) {}

  void linearise(SinCos mean, SinCos turn) {
    mean_ = mean;
    turn_ = turn;
  }

  bool is_definite(const Vec* diagonal) {
    return factorise(diagonal, {Vec{}, turn_.cos}) &&
           (lane(turn_.sin, 0) == 0 || factorise(diagonal));
  }

  bool factorise(const Vec* diagonal) { return factorise(diagonal, turn_); }

  KURASYNC_NOINLINE void solve(Vec* x) {
    const SinCos sums = layout_.reduce([&](size_t begin, size_t end) KURASYNC_LAMBDA {
      return sum_over<SinCos>(begin, end, [x, pairs = pairs_](size_t i, Vec inverse) {
        const Vec alone = x[i] * inverse;
        return SinCos{alone * pairs[i].sin, alone * pairs[i].cos};
      });
    });
    const SinCos field{dot(to_sin_, sums), dot(to_cos_, sums)};
    for_each_vector(layout_,
                    [x, field, pairs = pairs_, inverse = inverse_](size_t i)
                        KURASYNC_LAMBDA { x[i] = (x[i] + dot(field, pairs[i])) * inverse[i]; });
  }

  /// A bound, from mean_j sin^2(theta_j - theta_i) <= 2 - 2 r cos(psi - theta_i).
  void measure_skew(Vec* skew) {
    const Vec odd = abs(turn_.sin);
    const Vec most = odd * min(odd / abs(turn_.cos), splat(1));
    for_each_vector(layout_, [&](size_t i) KURASYNC_LAMBDA {
      skew[i] = most * min(2.0 - 2.0 * dot(mean_, pairs_[i]), splat(1));
    });
  }

 private:
  /// The sums of sin^2, sin cos and cos^2, each over its pivot.
  struct Squares {
    Vec sin, mixed, cos;

    friend Squares merge(const Squares& a, const Squares& b) {
      return {a.sin + b.sin, a.mixed + b.mixed, a.cos + b.cos};
    }
    friend Squares merge_lanes(const Squares& a) {
      return {sum_of_lanes(a.sin), sum_of_lanes(a.mixed), sum_of_lanes(a.cos)};
    }
  };

  /// Sums term(i, inverse pivot), in which spare lanes get zero.
  template <class Sum, class Term>
  [[nodiscard]] KURASYNC_INLINE Sum sum_over(size_t begin, size_t end, Term term) const {
    const Vec* inverse = inverse_;
    Sum sum = term(end - 1, inverse[end - 1] * layout_.last_weight(end));
    for (size_t i = begin; i + 1 < end; ++i) sum = merge(sum, term(i, inverse[i]));
    return sum;
  }

  KURASYNC_NOINLINE bool factorise(const Vec* diagonal, SinCos turn) {
    const Squares squares = layout_.reduce([&](size_t begin, size_t end) KURASYNC_LAMBDA {
      const SinCos field = lagged(mean_, turn);
      const SinCos* pairs = pairs_;
      Vec* inverses = inverse_;
      for (size_t i = begin; i < end; ++i) {
        const Vec pivot = diagonal[i] + dot(field, pairs[i]);
        inverses[i] = select(pivot > 0.0, 1.0 / pivot, splat(static_cast<double>(NAN)));
      }
      return sum_over<Squares>(begin, end, [pairs](size_t i, Vec inverse) {
        const SinCos own = pairs[i];
        return Squares{inverse * own.sin * own.sin, inverse * own.sin * own.cos,
                       inverse * own.cos * own.cos};
      });
    });
    // The field of the solution is (1 - T squares)^-1 T sums, where T applies the lag and K / n.
    const double share = 1 / static_cast<double>(layout_.oscillators());
    const SinCos t{share * turn.sin, share * turn.cos};
    const SinCos first = lagged({squares.sin, squares.mixed}, t);
    const SinCos second = lagged({squares.mixed, squares.cos}, t);
    const SinCos kept{1.0 - first.sin, 1.0 - second.cos};
    const Vec determinant = kept.sin * kept.cos - second.sin * first.cos;
    const SinCos scaled{t.sin / determinant, t.cos / determinant};
    to_sin_ = lagged({kept.cos, second.sin}, {-scaled.sin, scaled.cos});
    to_cos_ = lagged({first.cos, kept.sin}, {-scaled.sin, scaled.cos});
    return lane(determinant, 0) > 0 && lane(kept.sin + kept.cos, 0) > 0;
  }

  SinCos mean_{}, turn_{};
  /// The rows of the matrix that takes the sums of a load to the field of its solution.
  SinCos to_sin_{}, to_cos_{};
  SimdOverNodes& layout_;
  const SinCos* pairs_;
  Vec* inverse_;
};

}  // namespace kurasync::KURASYNC_ISA
