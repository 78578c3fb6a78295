// The Dormand-Prince 5(4) step, first same as last, with its dense output.
//
// The right-hand side at a stage is called its slope. Each stage is one pass over the oscillators:
// it finishes the slope of the stage before, forms its own argument, and takes the sine and cosine.
// Results overwrite slopes that are no longer needed, so the step touches six arrays of its own.
#pragma once

#include "integrate/problem.hpp"
#include "integrate/steppers/closing.hpp"
#include "integrate/steppers/dormand_prince_tableau.hpp"

namespace kurasync::KURASYNC_ISA {

template <class EquationsType>
class DormandPrince {
 public:
  using Equations = EquationsType;
  using Layout = typename Equations::Layout;
  using State = typename Equations::State;
  using View = typename Equations::View;
  static constexpr bool stochastic = false;
  static constexpr SchemeTraits traits{Scheme::rk45, 5, 6, 0, 1, true};

  DormandPrince(Equations& equations, const Problem& /*problem*/)
      : equations_(equations), y_(equations.layout().template take_zeroed<State>()) {
    k_[0] = equations.layout().template take_zeroed<State>();
    for (size_t j = 1; j < 5; ++j) k_[j] = equations.layout().template take<State>();
  }

  [[nodiscard]] State* state() const { return y_; }

  /// Prepares the systems in `fresh`, whose state has been set.
  StepReport start(Mask fresh, Vec t) { return first_rhs(equations_, fresh, t, y_, k_[0]); }

  KURASYNC_INLINE StepReport attempt(const StepRequest& request) {
    const Vec h = request.h;
    equations_.evaluate(request.at(tableau::nodes[0]), [y = y_, s = slopes(), row = Row<0>(h)](
                                                           size_t i, const View&) KURASYNC_LAMBDA {
      s.look_ahead(y, i, 1);
      return row.from(y[i], s, i);
    });
    const SinCos inner[] = {stage<1>(request), stage<2>(request), stage<3>(request),
                            stage<4>(request)};
    StepReport report{};
    report.order = request.dense ? last_stage<true>(request) : last_stage<false>(request);
    report.extremes =
        finish_rhs(equations_, k_[2], [k7 = k_[1]](size_t i, State slope) KURASYNC_LAMBDA {
          const State error = mul_add(splat(tableau::error[6]), slope, k7[i]);
          k7[i] = slope;
          return error;
        });
    // The maximum drops a NaN, but the sums carry it.
    report.extremes.error = report.extremes.error * h + report.order.cos * 0.0;
    if (request.average) {
      for (size_t j = 0; j < 4; ++j) inner_r_[j] = magnitude(inner[j]);
    }
    return report;
  }

  /// The integral of r is one more component of the state, with an error estimate of its own. That
  /// holds where r is smooth, which it is not near zero.
  [[nodiscard]] KURASYNC_INLINE StepMean mean_of_r(const Step& step) const {
    constexpr double widest_ratio = 1.6;
    constexpr double widest_angle = 2;
    StepMean mean{};
    Vec error = tableau::error[6] * (step.r_end - step.r_start);
    Vec least = min(step.r_start, step.r_end);
    Vec most = max(step.r_start, step.r_end);
    for (size_t j = 0; j < 4; ++j) {
      const Vec rise = inner_r_[j] - step.r_start;
      mean.rise += tableau::a[5][j + 2] * rise;
      mean.squared_rise += tableau::a[5][j + 2] * rise * rise;
      error += tableau::error[j + 2] * rise;
      least = min(least, inner_r_[j]);
      most = max(most, inner_r_[j]);
    }
    const Mask smooth = (most <= widest_ratio * least) & (step.relative_angle <= widest_angle);
    mean.error = select(smooth, abs(error), splat(infinity));
    return mean;
  }

  /// A function of i that gives the state at `fraction` of the attempted step.
  [[nodiscard]] auto interpolant(Vec h, Vec fraction) const {
    const Vec s = fraction;
    const Vec bubble = s * (1.0 - s);
    const Vec w_quartic = h * bubble * bubble;
    const Vec w_change = s * s * (3.0 - 2.0 * s);
    const Vec w_first = h * bubble * (1.0 - s);
    const Vec w_last = w_quartic * tableau::dense[6] - h * bubble * s;
    return [=, y = y_, k1 = k_[0], k7 = k_[1], next = k_[2],
            quartic = k_[3]](size_t i) KURASYNC_LAMBDA {
      const State bend = mul_add(w_first, k1[i], mul_add(w_last, k7[i], w_quartic * quartic[i]));
      return y[i] + mul_add(w_change, next[i] - y[i], bend);
    };
  }

  KURASYNC_INLINE void commit(Mask accepted) {
    advance(equations_.layout(), accepted, y_, k_[2]);
    advance(equations_.layout(), accepted, k_[0], k_[1]);
  }

 private:
  struct Slopes {
    State* k[5];

    KURASYNC_INLINE void look_ahead(const State* y, size_t i, size_t slopes) const {
      prefetch<Equations::prefetches>(y + i);
      for (size_t j = 0; j < slopes; ++j) prefetch<Equations::prefetches>(k[j] + i);
    }
  };

  [[nodiscard]] Slopes slopes() const { return {{k_[0], k_[1], k_[2], k_[3], k_[4]}}; }

  /// Row J of the tableau times h: the way to the argument of slope J + 2.
  template <size_t J>
  struct Row {
    Vec w[J + 1];

    explicit Row(Vec h) {
      for (size_t j = 0; j <= J; ++j) w[j] = h * tableau::a[J][j];
    }

    /// `start` plus the first `terms` weighted slopes.
    [[nodiscard]] KURASYNC_INLINE State from(State start, const Slopes& s, size_t i,
                                             size_t terms = J + 1) const {
      for (size_t j = 0; j < terms; ++j) start = mul_add(w[j], s.k[j][i], start);
      return start;
    }
  };

  /// Finishes and stores slope J + 1, and moves to the argument of slope J + 2.
  template <size_t J>
  KURASYNC_INLINE SinCos stage(const StepRequest& request) {
    const Vec h = request.h;
    return equations_.evaluate(request.at(tableau::nodes[J]),
                               [y = y_, s = slopes(), before = Row<J - 1>(h), row = Row<J>(h)](
                                   size_t i, const View& view) KURASYNC_LAMBDA {
                                 s.look_ahead(y, i, J + 1);
                                 const State known = row.from(y[i], s, i, J);
                                 const State slope = view.rhs(i, before.from(y[i], s, i));
                                 s.k[J][i] = slope;
                                 return mul_add(row.w[J], slope, known);
                               });
  }

  /// Moves to the new state. Slots 1 to 3 get the error and the quartic term, both still without
  /// the last slope, and between them the new state.
  template <bool Dense>
  KURASYNC_INLINE SinCos last_stage(const StepRequest& request) {
    const Vec h = request.h;
    return equations_.evaluate(request.end(), [y = y_, s = slopes(), before = Row<4>(h), h](
                                                  size_t i, const View& view) KURASYNC_LAMBDA {
      s.look_ahead(y, i, 5);
      const State k1 = s.k[0][i];
      const State k3 = s.k[2][i];
      const State k4 = s.k[3][i];
      const State k5 = s.k[4][i];
      const State k6 = view.rhs(i, before.from(y[i], s, i));
      const auto combine = [&](const double* w) KURASYNC_LAMBDA {
        const State early = mul_add(splat(w[3]), k4, mul_add(splat(w[2]), k3, splat(w[0]) * k1));
        return mul_add(splat(w[5]), k6, mul_add(splat(w[4]), k5, early));
      };
      const State next = mul_add(h, combine(tableau::a[5]), y[i]);
      s.k[1][i] = combine(tableau::error);
      s.k[2][i] = next;
      if constexpr (Dense) s.k[3][i] = combine(tableau::dense);
      return next;
    });
  }

  /// r at stages 3 to 6 of a step that is averaged.
  Vec inner_r_[4] = {};
  Equations& equations_;
  State* y_;
  State* k_[5];
};

}  // namespace kurasync::KURASYNC_ISA
