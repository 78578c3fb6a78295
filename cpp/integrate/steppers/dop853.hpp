// The DOP853 step: eighth order in twelve evaluations, and three more for a dense output.
// The interface and the fused passes are those of DormandPrince.
//
// The pass that finishes slope 9 folds all slopes so far into the four sums that still need them.
// A step then touches eight arrays of its own, or fourteen if it is interpolated.
#pragma once

#include "integrate/problem.hpp"
#include "integrate/steppers/closing.hpp"
#include "integrate/steppers/dop853_tableau.hpp"

namespace kurasync::KURASYNC_ISA {

/// The largest differences between the solution and those of fifth and third order, over h.
struct Estimates {
  Vec fifth, third;
};

KURASYNC_INLINE Estimates merge(Estimates a, Estimates b) {
  return {max(a.fifth, b.fifth), max(a.third, b.third)};
}
KURASYNC_INLINE Estimates merge_lanes(Estimates a) {
  return {max_of_lanes(a.fifth), max_of_lanes(a.third)};
}

template <class EquationsType>
class Dop853 {
 public:
  using Equations = EquationsType;
  using Layout = typename Equations::Layout;
  using State = typename Equations::State;
  using View = typename Equations::View;
  static constexpr bool stochastic = false;
  /// It is stable to 5.9 in every direction of the left half plane.
  static constexpr SchemeTraits traits{Scheme::dop853, 8, 12, 3, 2, false};
  static constexpr size_t slots = dop853::slots;

  Dop853(Equations& equations, const Problem& /*problem*/)
      : equations_(equations),
        y_(equations.layout().template take_zeroed<State>()),
        at_(Equations::reads_state ? equations.layout().template take<State>() : nullptr) {
    k_[0] = equations.layout().template take_zeroed<State>();
    for (size_t j = 1; j < slots; ++j) k_[j] = equations.layout().template take<State>();
  }

  [[nodiscard]] State* state() const { return y_; }

  StepReport start(Mask fresh, Vec t) { return first_rhs(equations_, fresh, t, y_, k_[0]); }

  StepReport attempt(const StepRequest& request) {
    const Vec h = request.h;
    request_ = request;
    slot_of_ = request.dense ? dop853::dense_slots : dop853::lean_slots;
    stage<1>(h);
    stage<2>(h);
    stage<3>(h);
    stage<4>(h);
    stage<5>(h);
    stage<6>(h);
    stage<7>(h);
    stage<8>(h);
    stage<9>(h);
    fold(h);
    next_stage<1, Equations::reads_state>(dop853::folded_row_11, request.end(), h, at_);
    StepReport report{};
    report.order = next_stage<2, true>(dop853::folded_solution, request.end(), h, k_[next_slot]);
    report.extremes = store_rhs(dop853::solution, k_[next_slot]);
    // The maximum drops a NaN, but the sums carry it.
    report.extremes.error = error(h) + report.order.cos * 0.0;
    return report;
  }

  /// Must come between a dense attempt and interpolant.
  void prepare_interpolant(Vec h) {
    stage<13>(h);
    stage<14>(h);
    stage<15>(h);
    store_rhs(15, at_ == nullptr ? y_ : at_);
  }

  [[nodiscard]] auto interpolant(Vec h, Vec fraction) const {
    const Vec s = fraction;
    const Vec bubble = s * (1.0 - s);
    const Vec w_high = h * bubble * bubble;
    const Vec w_change = s * s * (3.0 - 2.0 * s);
    const auto& dense = dop853::dense;
    Sum<12> bend = sum<12>(dense[0], Vec{});
    for (size_t j = 0; j < 12; ++j) {
      const Vec top = mul_add(s, splat(dense[3].weight[j]), splat(dense[2].weight[j]));
      bend.w[j] = w_high * (dense[0].weight[j] + s * dense[1].weight[j] + bubble * top);
    }
    bend.w[0] += h * bubble * (1.0 - s);
    bend.w[8] -= h * bubble * s;  // slope 12, at the end of the step
    return [bend, w_change, y = y_, next = k_[next_slot]](size_t i)
               KURASYNC_LAMBDA { return y[i] + mul_add(w_change, next[i] - y[i], bend(i)); };
  }

  void commit(Mask accepted) {
    advance(equations_.layout(), accepted, y_, k_[next_slot]);
    advance(equations_.layout(), accepted, k_[0], k_[slot_of_[dop853::solution]]);
  }

 private:
  /// The new state overwrites the sum that it completes.
  static constexpr size_t next_slot = dop853::lean_slots[dop853::solution_sum];
  static_assert(next_slot == dop853::dense_slots[dop853::solution_sum]);

  [[nodiscard]] State* array(size_t slope) const { return k_[slot_of_[slope]]; }

  template <size_t Terms>
  struct Sum {
    Vec w[Terms];
    const State* k[Terms];

    KURASYNC_INLINE State operator()(size_t i) const {
      State total = w[0] * k[0][i];
      for (size_t j = 1; j < Terms; ++j) total = mul_add(w[j], k[j][i], total);
      return total;
    }
  };

  /// The first terms of a row, times `scale`.
  template <size_t Terms>
  [[nodiscard]] KURASYNC_INLINE Sum<Terms> sum(const dop853::Row& row, Vec scale) const {
    Sum<Terms> result;
    for (size_t j = 0; j < Terms; ++j) {
      result.w[j] = scale * row.weight[j];
      result.k[j] = array(row.slope[j]);
    }
    return result;
  }

  template <size_t J>
  [[nodiscard]] KURASYNC_INLINE Moment moment() const {
    constexpr double node = dop853::node(dop853::rows[J]);
    return request_.at(node);
  }

  /// Moves the equations to the argument of slope J.
  template <size_t J>
  KURASYNC_INLINE void stage(Vec h) {
    constexpr size_t terms = dop853::rows[J].terms;
    const Moment at = moment<J>();
    if constexpr (J == 1 || J == dop853::solution + 1) {
      first_stage<terms>(dop853::rows[J], at, h);
    } else {
      next_stage<terms - 1, Equations::reads_state>(dop853::rows[J], at, h, at_);
    }
  }

  /// A stage whose slopes are all stored.
  template <size_t Terms>
  KURASYNC_NOINLINE SinCos first_stage(const dop853::Row& row, const Moment& when, Vec h) {
    return equations_.evaluate(when, [y = y_, at = at_, increment = sum<Terms>(row, h)](
                                         size_t i, const View&) KURASYNC_LAMBDA {
      const State argument = y[i] + increment(i);
      if (Equations::reads_state) at[i] = argument;
      return argument;
    });
  }

  /// A stage that first finishes the last slope of its row. Rows of one length share the code.
  template <size_t Stored, bool Keeps>
  KURASYNC_NOINLINE SinCos next_stage(const dop853::Row& row, const Moment& when, Vec h,
                                      State* kept) {
    return equations_.evaluate(
        when, [y = y_, at = at_ == nullptr ? y_ : at_, kept, increment = sum<Stored>(row, h),
               newest = array(row.slope[Stored]),
               w = h * row.weight[Stored]](size_t i, const View& view) KURASYNC_LAMBDA {
          const State known = increment(i);
          const State slope = view.rhs(i, at[i]);
          const State argument = y[i] + mul_add(w, slope, known);
          newest[i] = slope;
          if (Keeps) kept[i] = argument;
          return argument;
        });
  }

  /// The terms of a row as far as slope 9.
  template <size_t Terms>
  static KURASYNC_INLINE State head(const dop853::Row& row, const State* k) {
    State total = splat(row.weight[0]) * k[0];
    for (size_t j = 1; j < Terms; ++j) {
      total = mul_add(splat(row.weight[j]), k[row.slope[j]], total);
    }
    return total;
  }

  struct Folding {
    State *k[10], *row_11, *solution, *fifth, *third;
  };

  /// Stage 10, which also writes the four sums.
  KURASYNC_NOINLINE void fold(Vec h) {
    Folding in{};
    for (size_t j = 0; j < 10; ++j) in.k[j] = array(j);
    in.row_11 = array(dop853::row_11_sum);
    in.solution = array(dop853::solution_sum);
    in.fifth = array(dop853::fifth_sum);
    in.third = array(dop853::third_sum);
    State* at = at_ == nullptr ? y_ : at_;
    // The sums overwrite slopes, so all are read first. Slopes 1 and 2 are spent.
    const auto argument_at = [y = y_, at, in, h](size_t i, const View& view) KURASYNC_LAMBDA {
      State k[10] = {in.k[0][i]};
      for (size_t j = 3; j < 9; ++j) k[j] = in.k[j][i];
      k[9] = view.rhs(i, at[i]);
      const State argument = mul_add(h, head<8>(dop853::rows[10], k), y[i]);
      in.k[9][i] = k[9];
      in.row_11[i] = head<8>(dop853::rows[11], k);
      in.solution[i] = head<6>(dop853::rows[dop853::solution], k);
      in.fifth[i] = head<6>(dop853::fifth_order_error, k);
      in.third[i] = head<6>(dop853::third_order_error, k);
      if (Equations::reads_state) at[i] = argument;
      return argument;
    };
    equations_.evaluate(moment<10>(), argument_at);
  }

  KURASYNC_NOINLINE Extremes store_rhs(size_t slope_number, const State* state) {
    return finish_rhs(equations_, state,
                      [k = array(slope_number)](size_t i, State slope) KURASYNC_LAMBDA {
                        k[i] = slope;
                        return State{};
                      });
  }

  /// The fifth-order estimate, lowered by as much as it lies below a tenth of the third-order one.
  Vec error(Vec h) {
    const auto body = [&](size_t begin, size_t end) KURASYNC_LAMBDA {
      const Sum<3> fifth = sum<3>(dop853::folded_fifth, splat(1));
      const Sum<3> third = sum<3>(dop853::folded_third, splat(1));
      const auto dynamics = equations_.view().dynamics;
      Estimates found{};
      for (size_t i = begin; i < end; ++i) {
        found = merge(found, {dynamics.radians(fifth(i)), dynamics.radians(third(i))});
      }
      return found;
    };
    const Estimates largest =
        reduce_state(equations_, body, [](Estimates a, Estimates b) { return merge(a, b); });
    const Vec square = (h * largest.fifth) * (h * largest.fifth);
    const Vec tenth = 0.1 * h * largest.third;
    return square / sqrt(mul_add(tenth, tenth, square) + 0x1p-1022);
  }

  StepRequest request_{};
  Equations& equations_;
  /// `at_` is the state of the last evaluation, if the model reads it; else null.
  State *y_, *at_;
  State* k_[slots];
  const size_t* slot_of_ = dop853::lean_slots;
};

}  // namespace kurasync::KURASYNC_ISA
