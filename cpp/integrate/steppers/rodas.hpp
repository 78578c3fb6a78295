// The linearly implicit Rodas5P step, for one system across all lanes. The interface is that of
// DormandPrince.
//
// A step is taken in a frame of its own, which rotates with any forcing, or else with the
// oscillators. In that frame the forcing stands still, and so does a locked state, however fast a
// lag makes it rotate.
#pragma once

#include "integrate/steppers/closing.hpp"
#include "integrate/steppers/rodas_tableau.hpp"
#include "integrate/stiff/stage_solver.hpp"

namespace kurasync::KURASYNC_ISA {

template <class EquationsType>
class Rodas {
 public:
  using Equations = EquationsType;
  using Layout = typename Equations::Layout;
  using State = typename Equations::State;
  using View = typename Equations::View;
  static constexpr bool stochastic = false;
  /// No step is too long to be stable.
  static constexpr SchemeTraits traits{Scheme::rodas, 5, rodas::stages + 1, 0, 0x1p200, false};

  Rodas(Equations& equations, const Problem& problem)
      : equations_(equations),
        layout_(equations.layout()),
        problem_(problem),
        solver_(equations, problem.model, rodas::gamma),
        y_(layout_.template take_zeroed<State>()),
        slope_(layout_.template take_zeroed<State>()),
        at_(layout_.template take<State>()),
        trend_(problem.model.schedule.pieces > 0 ? layout_.template take<State>() : nullptr) {
    for (State*& k : k_) k = layout_.template take<State>();
  }

  [[nodiscard]] State* state() const { return y_; }

  void start_member(const Frame& frame) {
    solver_.start_member(frame);
    ceiling_ = opening_ = infinity;
  }

  StepReport start(Mask fresh, Vec t) {
    const StepReport report = first_rhs(equations_, fresh, t, y_, slope_);
    speeds_ = report.extremes;
    opens_ = lane(t, 0) > problem_.output.t_start;
    return report;
  }

  /// The longest next step that is worth an attempt.
  [[nodiscard]] Vec longest_step() const {
    // A phase that has advanced this far is still good to 1e-11.
    constexpr double largest_rotation = 1e5;
    const Vec fastest = max(abs(frame_frequency()), max(-speeds_.slowest, speeds_.fastest));
    return min(largest_rotation / fastest,
               splat(opens_ ? std::fmin(opening_, ceiling_) : ceiling_));
  }

  /// What the solves of an attempt cost, as StepStatistics::solve_cost.
  [[nodiscard]] double solve_cost() const { return solver_.cost(); }

  StepReport attempt(const StepRequest& request) {
    h_ = request.h;
    rotation_ = frame_frequency() * h_;
    solved_ = solver_.factor(y_, request, true);
    if (!solved_) return refuse();
    find_trend(request);
    each([k = k_[0]](size_t i) KURASYNC_LAMBDA { k[i] = State{}; });
    solve(k_[0], rodas::time_weights[0],
          [slope = slope_](size_t i) KURASYNC_LAMBDA { return slope[i]; });
    stage<1>(request);
    stage<2>(request);
    stage<3>(request);
    stage<4>(request);
    stage<5>(request);
    stage<6>(request);
    stage<7>(request);
    const Extremes change = conclude();
    solve_at(request.at(probe), k_[defect_slot], 0);
    if (!solved_) return refuse();

    StepReport report{};
    report.order = equations_.move_to(k_[next_slot], request.end());
    report.extremes = finish_rhs(equations_, k_[next_slot],
                                 [defect = k_[defect_slot]](size_t i, State slope) KURASYNC_LAMBDA {
                                   const State error = defect[i];
                                   defect[i] = slope;
                                   return error;
                                 });
    next_speeds_ = report.extremes;
    const Vec error = max(change.error, probe_weight * report.extremes.error);
    // The maximum drops a NaN, but the sums carry it.
    report.extremes.error = mul_add(error, caution(change), report.order.cos * 0.0);
    return report;
  }

  /// A function of i that gives the state at `fraction` of the attempted step.
  [[nodiscard]] auto interpolant(Vec /*h*/, Vec fraction) const {
    return [s = fraction, y = y_, next = k_[next_slot], q0 = k_[0], q1 = k_[1],
            q2 = k_[2]](size_t i) KURASYNC_LAMBDA {
      const State bend = mul_add(s, mul_add(s, q2[i], q1[i]), q0[i]);
      return mul_add(s, mul_add(1.0 - s, bend, next[i] - y[i]), y[i]);
    };
  }

  void commit(Mask accepted) {
    if (Layout::lanes(accepted) == 0) return;
    advance(layout_, accepted, y_, k_[next_slot]);
    advance(layout_, accepted, slope_, k_[defect_slot]);
    speeds_ = next_speeds_;
    ceiling_ *= ceiling_growth;
    if (opens_) opening_ = opening_growth * lane(h_, 0);
    opens_ = false;
  }

 private:
  /// When the stages are done, the first three slots get the terms of the interpolant.
  static constexpr size_t defect_slot = 3;
  static constexpr size_t next_slot = 4;
  /// The method's own estimate misses a stiff oscillator that ends in the right place by a wrong
  /// path. So the interpolant's defect is solved for too, at the fraction where that told its
  /// largest error best on Prothero and Robinson's equation: to a factor of about two.
  static constexpr double probe = 0.85;
  static constexpr double probe_weight = 2;
  /// After a refusal steps grow slowly, or every other one would be refused.
  static constexpr double ceiling_growth = 1.2;
  /// Each breakpoint of a schedule starts a fast transient. The step that opened the last piece is
  /// a better guess for it than the one that closed it, which would be rejected many times.
  static constexpr double opening_growth = 2;

  /// The frequency of the step's own frame.
  [[nodiscard]] Vec frame_frequency() const {
    if (!problem_.model.symmetries.shift)
      return splat(forcing_frequency_in(problem_.model, solver_.frame()));
    return 0.5 * speeds_.slowest + 0.5 * speeds_.fastest;
  }

  /// The factor on the error that holds it below a thousandth of what the step changes, however
  /// loose the tolerance. A slow passage is narrower than such a tolerance, and would be jumped.
  [[nodiscard]] Vec caution(const Extremes& change) const {
    constexpr double share = 1e-3;
    constexpr double least_error = 1e-8;
    const bool forced = !problem_.model.symmetries.shift;
    const Vec size =
        forced ? max(change.fastest, -change.slowest) : change.fastest - change.slowest;
    return max(splat(1), problem_.method.tol / max(share * size, splat(least_error)));
  }

  StepReport refuse() {
    ceiling_ = 0.5 * lane(h_, 0);
    StepReport report{};
    report.extremes.error = splat(infinity);
    return report;
  }

  /// h^2 df/dt. A difference is exact, since a schedule is linear in time within a step.
  void find_trend(const StepRequest& request) {
    trending_ = trend_ != nullptr && lane(request.t, 0) < problem_.model.schedule.settled;
    if constexpr (Equations::general) {
      if (!trending_) return;
      each([&](size_t i) KURASYNC_LAMBDA { at_[i] = rotated(y_[i], rotation_); });
      equations_.move_to(at_, request.end());
      layout_.for_blocks([&, view = equations_.view()](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) trend_[i] = h_ * (view.rhs(i, at_[i]) - slope_[i]);
      });
    }
  }

  /// The weighted sum of the first values of k.
  template <size_t Terms>
  static KURASYNC_INLINE State combine(const double* weights, const State* k) {
    State sum = splat(weights[0]) * k[0];
    for (size_t j = 1; j < Terms; ++j) sum = mul_add(splat(weights[j]), k[j], sum);
    return sum;
  }

  struct Stages {
    State* k[rodas::stages];

    template <size_t Count>
    KURASYNC_INLINE void read(size_t i, State (&values)[Count]) const {
      for (size_t j = 0; j < Count; ++j) values[j] = k[j][i];
    }
  };

  [[nodiscard]] Stages stages() const {
    return {{k_[0], k_[1], k_[2], k_[3], k_[4], k_[5], k_[6], k_[7]}};
  }

  template <size_t S>
  KURASYNC_INLINE void stage(const StepRequest& request) {
    const Vec rotation = rodas::nodes[S] * rotation_;
    each([y = y_, at = at_, all = stages(), rotation](size_t i) KURASYNC_LAMBDA {
      State k[S];
      all.read(i, k);
      at[i] = y[i] + rotated(combine<S>(rodas::a[S], k), rotation);
      all.k[S][i] = combine<S>(rodas::c[S], k);
    });
    solve_at(request.at(rodas::nodes[S]), k_[S], rodas::time_weights[S]);
  }

  /// Adds h f at `at_` to k, and solves for it.
  KURASYNC_NOINLINE void solve_at(const Moment& when, State* k, double time_weight) {
    equations_.move_to(at_, when);
    solve(k, time_weight, [view = equations_.view(), at = at_](size_t i) KURASYNC_LAMBDA {
      return view.rhs(i, at[i]);
    });
  }

  template <class Slope>
  KURASYNC_INLINE void solve(State* k, double time_weight, Slope slope) {
    if (trending_ && time_weight != 0) {
      each([k, trend = trend_, weight = splat(time_weight)](size_t i)
               KURASYNC_LAMBDA { k[i] = mul_add(weight, trend[i], k[i]); });
    }
    const auto side = [k, slope, h = h_, rotation = rotation_](size_t i)
                          KURASYNC_LAMBDA { return k[i] + rotated(h * slope(i), -rotation); };
    // The stages add their solutions up with weights of ten or so.
    solved_ = solved_ && solver_.solve(k, side, 0.01 * problem_.method.tol);
  }

  /// Forms the new state and the interpolant, and at the probe its value and minus its slope.
  /// Returns the error, and the range of the changes of the phases.
  KURASYNC_NOINLINE Extremes conclude() {
    return layout_.reduce([&](size_t begin, size_t end) KURASYNC_LAMBDA {
      constexpr size_t last = rodas::stages - 1;
      constexpr double s = probe;
      constexpr double value[] = {s, s * (1 - s), s * s * (1 - s), s * s * s * (1 - s)};
      constexpr double fall[] = {-1, 2 * s - 1, (3 * s - 2) * s, (4 * s - 3) * s * s};
      const auto dynamics = equations_.view().dynamics;
      const Stages all = stages();
      const State* y = y_;
      State* at = at_;
      const Vec rotation = rotation_;
      Extremes found{Vec{}, splat(infinity), splat(-infinity)};
      for (size_t i = begin; i < end; ++i) {
        State k[rodas::stages];
        all.read(i, k);
        State terms[4] = {combine<last>(rodas::a[last], k) + k[last]};
        for (size_t p = 0; p < 3; ++p) {
          all.k[p][i] = terms[p + 1] = combine<rodas::stages>(rodas::dense[p], k);
        }
        all.k[next_slot][i] = y[i] + rotated(terms[0], rotation);
        all.k[defect_slot][i] = combine<4>(fall, terms);
        at[i] = y[i] + rotated(combine<4>(value, terms), s * rotation);
        found = merge(found, {dynamics.radians(k[last]), phase_of(terms[0]), phase_of(terms[0])});
      }
      return found;
    });
  }

  template <class Body>
  KURASYNC_INLINE void each(const Body& body) {
    for_each_vector(layout_, body);
  }

  /// The attempted step, and the angle by which its frame rotates.
  Vec h_{}, rotation_{};
  /// The range of the frequencies now, and at the end of the attempt.
  Extremes speeds_{}, next_speeds_{};
  Equations& equations_;
  Layout& layout_;
  const Problem& problem_;
  StageSolver<Equations> solver_;
  /// `at_` is the argument of a stage.
  State *y_, *slope_, *at_, *trend_;
  State* k_[rodas::stages] = {};
  double ceiling_ = infinity, opening_ = infinity;
  bool solved_ = false, trending_ = false, opens_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
