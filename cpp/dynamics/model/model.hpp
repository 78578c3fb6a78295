// The equations of motion: a response (direct, or with damping and inertia) to the force of a
// coupling.
#pragma once

#include "dynamics/layout.hpp"
#include "dynamics/model/state.hpp"
#include "dynamics/problem.hpp"

namespace kurasync::KURASYNC_ISA {

/// theta' = force
struct Direct {
  using State = Vec;
  static constexpr size_t arrays = 0;

  template <class Layout>
  Direct(Layout& /*layout*/, const Physics& /*physics*/) {}

  /// The change of state that an impulse makes.
  [[nodiscard]] static KURASYNC_INLINE State kick(size_t /*i*/, Vec impulse) { return impulse; }
  [[nodiscard]] static KURASYNC_INLINE State slope(size_t /*i*/, State /*at*/, Vec force) {
    return force;
  }
};

/// inertia theta'' + damping theta' = force. An oscillator without inertia is first order, and
/// its velocity is unused.
struct Inertial {
  using State = Motion;
  static constexpr size_t arrays = 3;

  /// Of each oscillator, one of the first two is zero.
  Vec *inverse_inertia, *mobility, *damping;

  template <class Layout>
  Inertial(Layout& layout, const Physics& physics)
      : inverse_inertia(physics.inertia == nullptr ? layout.take_zeroed()
                                                   : spread(layout, physics.inertia)),
        mobility(layout.take()),
        damping(spread(layout, physics.damping)) {
    for (size_t i = 0; i < layout.size(); ++i) {
      const Mask massive = inverse_inertia[i] > 0.0;
      const Vec inverse = 1.0 / select(massive, inverse_inertia[i], damping[i]);
      inverse_inertia[i] = select(massive, inverse, Vec{});
      mobility[i] = select(massive, Vec{}, inverse);
    }
  }

  [[nodiscard]] KURASYNC_INLINE State kick(size_t i, Vec impulse) const {
    return {mobility[i] * impulse, inverse_inertia[i] * impulse};
  }
  [[nodiscard]] KURASYNC_INLINE State slope(size_t i, State at, Vec force) const {
    return {select(mobility[i] > 0.0, mobility[i] * force, at.velocity),
            inverse_inertia[i] * mul_add(-damping[i], at.velocity, force)};
  }
};

template <class Coupling, class Response>
class Model {
 public:
  using Layout = typename Coupling::Layout;
  using State = typename Response::State;
  static constexpr size_t arrays = Coupling::arrays + Response::arrays + 1;
  /// Whether View::slope reads its `at`: for the velocity, or for sines that were not kept.
  static constexpr bool reads_state = sizeof(State) > sizeof(Vec) || Coupling::arrays == 0;

  /// The right-hand side at the state of the last evaluation. It is copied into each pass, so
  /// that its pointers stay in registers.
  struct View {
    typename Coupling::View coupling;
    Response response;
    const Vec* omega;

    /// `at` is that state again. Where nothing reads it, the compiler does not compute it.
    [[nodiscard]] KURASYNC_INLINE State slope(size_t i, State at) const {
      prefetch<Layout>(omega + i);
      return response.slope(i, at, coupling.pull(i, phase_of(at), omega[i]));
    }
  };

  Model(Layout& layout, const Physics& physics)
      : coupling_(layout, physics),
        layout_(layout),
        physics_(physics),
        response_(layout, physics),
        omega_(layout.take_zeroed()),
        lag_sin_(std::sin(physics.lag)),
        lag_cos_(std::cos(physics.lag)) {}

  [[nodiscard]] Layout& layout() const { return layout_; }
  [[nodiscard]] View view() const { return {coupling_.view(), response_, omega_}; }
  [[nodiscard]] const Vec* omega() const { return omega_; }

  void load(size_t system, const double* omega, double coupling, Frame frame) {
    assign<Layout>(turn_.sin, system, splat(coupling * lag_sin_));
    assign<Layout>(turn_.cos, system, splat(coupling * lag_cos_));
    for (size_t i = 0; i < layout_.size(); ++i) {
      const Vec damping =
          physics_.damping == nullptr ? splat(1) : layout_.read(physics_.damping, i);
      const Vec offset = mul_add(damping, splat(-frame.pivot), layout_.read(omega, i));
      assign<Layout>(omega_[i], system, offset - damping * frame.shift);
    }
  }

  /// One fused pass that moves the model to the state argument(i, view), where `view` still gives
  /// the slope at the state before. Returns the mean sine and cosine of the new phases.
  template <class Argument>
  KURASYNC_INLINE SinCos evaluate(Argument argument) {
    const View before = view();
    const SinCos mean = mean_sincos(
        layout_,
        [before, argument](size_t i) KURASYNC_LAMBDA { return phase_of(argument(i, before)); },
        [store = before.coupling](size_t i, SinCos pair) KURASYNC_LAMBDA { store.keep(i, pair); });
    coupling_.gather(mean, turn_);
    return mean;
  }

 private:
  /// K (sin lag, cos lag)
  SinCos turn_{};
  Coupling coupling_;
  Layout& layout_;
  const Physics& physics_;
  Response response_;
  Vec* omega_;
  double lag_sin_, lag_cos_;
};

}  // namespace kurasync::KURASYNC_ISA
