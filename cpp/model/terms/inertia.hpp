// How an oscillator responds to a force: in first order, or with damping and inertia.
#pragma once

#include "model/model.hpp"
#include "model/state.hpp"
#include "model/tangents.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

/// theta' = force
struct FirstOrder {
  using State = Vec;
  static constexpr bool second_order = false;

  explicit FirstOrder(Storage& /*layout*/) {}

  /// The change of state that an impulse makes.
  [[nodiscard]] static KURASYNC_INLINE State kick(size_t /*i*/, Vec impulse) { return impulse; }
  [[nodiscard]] static KURASYNC_INLINE State rhs(size_t /*i*/, State /*at*/, Vec force) {
    return force;
  }
  /// The size of an error, in the unit of tol.
  [[nodiscard]] static KURASYNC_INLINE Vec radians(State error) { return abs(error); }
};

/// inertia theta'' + damping theta' = force. An oscillator without inertia is first order, and
/// its velocity is unused. So is that of a further variable.
struct SecondOrder {
  using State = Motion;
  static constexpr bool second_order = true;

  /// For each system, what turns an error of a velocity into one of a phase.
  Vec time_scale{};
  /// Of each oscillator, one of the first two is zero.
  Vec *inverse_inertia, *mobility, *damping;

  explicit SecondOrder(Storage& layout)
      : inverse_inertia(layout.take_zeroed()),
        mobility(layout.take_zeroed()),
        damping(layout.take_zeroed()) {
    for (size_t i = layout.size(); i < layout.state_size(); ++i) mobility[i] = splat(1);
  }

  template <class Layout>
  void start_member(const Layout& layout, size_t system, const Model& model, double span) {
    assign<Layout>(time_scale, system, splat(velocity_time_scale(model, span)));
    for (size_t i = 0; i < layout.size(); ++i) {
      const Vec inertia = model.inertia == nullptr ? Vec{} : layout.read(model.inertia, i);
      const Vec friction = layout.read(model.damping, i);
      const Vec inverse = 1.0 / select(inertia > 0.0, inertia, friction);
      assign<Layout>(inverse_inertia[i], system, select(inertia > 0.0, inverse, Vec{}));
      assign<Layout>(mobility[i], system, select(inertia > 0.0, Vec{}, inverse));
      assign<Layout>(damping[i], system, friction);
    }
    // Each component of a tangent vector responds as its oscillator does.
    const TangentPlaces<Layout> places(model);
    for (size_t k = 0; k < places.columns * model.n; ++k) {
      const size_t i = k % model.n;
      const size_t group = places.in_a_column;
      const auto copy = [&](Vec* values) {
        const double own = lane(values[i / group], Layout::over_nodes ? i % group : system);
        assign<Layout>(values[places.begin + k], system, splat(own));
      };
      copy(inverse_inertia);
      copy(mobility);
      copy(damping);
    }
  }

  [[nodiscard]] KURASYNC_INLINE State kick(size_t i, Vec impulse) const {
    return {mobility[i] * impulse, inverse_inertia[i] * impulse};
  }
  [[nodiscard]] KURASYNC_INLINE State rhs(size_t i, State at, Vec force) const {
    return {select(mobility[i] > 0.0, mobility[i] * force, at.velocity),
            inverse_inertia[i] * mul_add(-damping[i], at.velocity, force)};
  }
  [[nodiscard]] KURASYNC_INLINE Vec radians(State error) const {
    return max(abs(error.phase), time_scale * abs(error.velocity));
  }
};

}  // namespace kurasync::KURASYNC_ISA
