// The right-hand side of the equations of motion: the forces of a Coupling, and the Dynamics, of
// first or second order, by which they move the phases.
#pragma once

#include "model/mean_field.hpp"
#include "model/terms/inertia.hpp"

namespace kurasync::KURASYNC_ISA {

template <class CouplingType, class Dynamics>
class Equations {
 public:
  using Coupling = CouplingType;
  using Layout = typename Coupling::Layout;
  using State = typename Dynamics::State;
  static constexpr bool second_order = Dynamics::second_order;
  static constexpr bool general = Coupling::general;
  static constexpr bool prefetches = Coupling::prefetches;
  /// Whether View::rhs reads its `at`: for the velocity, or for sines that were not kept.
  static constexpr bool reads_state = second_order || !Coupling::keeps_sines;

  /// The right-hand side at the state of the last evaluation. It is copied into each pass, so
  /// that its pointers stay in registers.
  struct View {
    Dynamics dynamics;
    typename Coupling::View coupling;
    const Vec* omega;

    /// `at` is that state again. Where nothing reads it, the compiler does not compute it.
    [[nodiscard]] KURASYNC_INLINE State rhs(size_t i, State at) const {
      prefetch<prefetches>(omega + i);
      return dynamics.rhs(i, at, coupling.force(i, phase_of(at), omega[i]));
    }
  };

  /// `model` has the terms that all members will have. `history` is null without a delay.
  Equations(const Team& team, Layout& layout, const Model& model, History* history = nullptr)
      : coupling_(layout, model, history),
        dynamics_(layout),
        team_(team),
        layout_(layout),
        omega_(layout.take_zeroed()) {}

  [[nodiscard]] const Team& team() const { return team_; }
  [[nodiscard]] Layout& layout() const { return layout_; }
  [[nodiscard]] Coupling& coupling() { return coupling_; }
  [[nodiscard]] View view() const { return {dynamics_, coupling_.view(), omega_}; }
  /// The natural frequencies in the rotating frame.
  [[nodiscard]] const Vec* omega() const { return omega_; }

  /// Takes the parameters of a member that is at time t of a run of length `span`.
  void start_member(size_t system, const Model& model, const Frame& frame, double t, double span) {
    coupling_.start_member(system, model, frame, t);
    if constexpr (second_order) dynamics_.start_member(layout_, system, model, span);
    for (size_t i = 0; i < layout_.size(); ++i) {
      const Vec damping = model.damping == nullptr ? splat(1) : layout_.read(model.damping, i);
      const Vec offset = mul_add(damping, splat(-frame.pivot), layout_.read(model.omega, i));
      assign<Layout>(omega_[i], system, offset - damping * frame.shift);
    }
  }

  /// One fused pass that moves the equations to the state argument(i, view), where `view` still
  /// gives the right-hand side at the state before. Returns the order parameter of the new phases.
  template <class Argument>
  KURASYNC_INLINE SinCos evaluate(const Moment& at, Argument argument) {
    const View before = view();
    const SinCos mean = mean_sincos(
        layout_,
        [before, argument](size_t i) KURASYNC_LAMBDA { return phase_of(argument(i, before)); },
        [store = before.coupling](size_t i, SinCos pair) KURASYNC_LAMBDA { store.keep(i, pair); });
    if constexpr (general) {
      for (size_t i = layout_.size(); i < layout_.state_size(); ++i) {
        coupling_.further()[i] = phase_of(argument(i, before));
      }
    }
    coupling_.update(mean, at);
    return mean;
  }

  /// evaluate, for a state that is stored.
  KURASYNC_NOINLINE SinCos move_to(const State* y, const Moment& at) {
    return evaluate(at, [y](size_t i, const View&) KURASYNC_LAMBDA { return y[i]; });
  }

 private:
  Coupling coupling_;
  Dynamics dynamics_;
  Team team_;
  Layout& layout_;
  Vec* omega_;
};

}  // namespace kurasync::KURASYNC_ISA
