// The equations of motion: a response to the force of a coupling field.
#pragma once

#include "integrate/problem.hpp"
#include "model/response.hpp"

namespace kurasync::KURASYNC_ISA {

template <class FieldType, class Response>
class Equations {
 public:
  using Field = FieldType;
  using Layout = typename Field::Layout;
  using State = typename Response::State;
  static constexpr bool second_order = sizeof(State) > sizeof(Vec);
  /// Whether View::rhs reads its `at`: for the velocity, or for sines that were not kept.
  static constexpr bool reads_state = second_order || !Field::keeps_sines;

  /// The right-hand side at the state of the last evaluation. It is copied into each pass, so
  /// that its pointers stay in registers.
  struct View {
    Response response;
    typename Field::View coupling;
    const Vec* omega;

    /// `at` is that state again. Where nothing reads it, the compiler does not compute it.
    [[nodiscard]] KURASYNC_INLINE State rhs(size_t i, State at) const {
      prefetch<Layout>(omega + i);
      return response.rhs(i, at, coupling.pull(i, phase_of(at), omega[i]));
    }
  };

  Equations(const Team& team, Layout& layout, const Problem& problem)
      : field_(team, layout, problem),
        response_(layout, problem.model),
        team_(team),
        layout_(layout),
        problem_(problem),
        omega_(layout.take_zeroed()),
        lag_sin_(std::sin(problem.model.lag)),
        lag_cos_(std::cos(problem.model.lag)) {}

  [[nodiscard]] const Team& team() const { return team_; }
  [[nodiscard]] Layout& layout() const { return layout_; }
  [[nodiscard]] Field& field() { return field_; }
  [[nodiscard]] View view() const { return {response_, field_.view(), omega_}; }
  [[nodiscard]] const Vec* omega() const { return omega_; }
  /// K (sin lag, cos lag)
  [[nodiscard]] SinCos turn() const { return turn_; }

  void load(size_t system, size_t member, Frame frame) {
    const Model& model = problem_.model;
    const double* omega = row(problem_.members.omega, member);
    const double coupling = *row(problem_.members.coupling, member);
    assign<Layout>(turn_.sin, system, splat(coupling * lag_sin_));
    assign<Layout>(turn_.cos, system, splat(coupling * lag_cos_));
    for (size_t i = 0; i < layout_.size(); ++i) {
      const Vec damping = model.damping == nullptr ? splat(1) : layout_.read(model.damping, i);
      const Vec offset = mul_add(damping, splat(-frame.pivot), layout_.read(omega, i));
      assign<Layout>(omega_[i], system, offset - damping * frame.shift);
    }
    if constexpr (second_order) {
      const double span = problem_.output.t_end - problem_.output.t_start;
      assign<Layout>(response_.time_scale, system,
                     splat(velocity_time_scale(model.stiffness, coupling, span)));
    }
  }

  /// One fused pass that moves the equations to the state argument(i, view), where `view` still
  /// gives the slope at the state before. Returns the mean sine and cosine of the new phases.
  template <class Argument>
  KURASYNC_INLINE SinCos evaluate(const Moment& at, Argument argument) {
    const View before = view();
    const SinCos mean = mean_sincos(
        layout_,
        [before, argument](size_t i) KURASYNC_LAMBDA { return phase_of(argument(i, before)); },
        [store = before.coupling](size_t i, SinCos pair) KURASYNC_LAMBDA { store.keep(i, pair); });
    field_.gather(mean, turn_, at);
    return mean;
  }

  /// evaluate, for a state that is stored.
  KURASYNC_NOINLINE SinCos move_to(const State* y, const Moment& at) {
    return evaluate(at, [y](size_t i, const View&) KURASYNC_LAMBDA { return y[i]; });
  }

 private:
  SinCos turn_{};
  Field field_;
  Response response_;
  Team team_;
  Layout& layout_;
  const Problem& problem_;
  Vec* omega_;
  double lag_sin_, lag_cos_;
};

}  // namespace kurasync::KURASYNC_ISA
