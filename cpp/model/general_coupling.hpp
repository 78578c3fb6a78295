// The forces of any model but the paper's: on a network, with a schedule, a delay or further terms.
// It stores the force on each oscillator. Its parts are chosen at run time, outside the steppers'
// loops, so one more slows neither the others nor the build. The interface is that of MeanField.
#pragma once

#include "model/tangents.hpp"
#include "model/term_forces.hpp"
#include "model/terms/delay.hpp"
#include "model/terms/schedule.hpp"

namespace kurasync::KURASYNC_ISA {

template <class LayoutType>
class GeneralCoupling {
 public:
  using Layout = LayoutType;
  static constexpr bool keeps_sines = true;
  static constexpr bool prefetches = false;
  static constexpr bool general = true;

  struct View {
    Phasors phasors;
    /// The derivatives of the further variables follow the forces.
    Vec* forces;

    KURASYNC_INLINE void keep(size_t i, SinCos pair) const {
      Phasors{phasors.stored, Layout::over_nodes && phasors.interleaved}.set(i, pair);
    }
    [[nodiscard]] KURASYNC_INLINE Vec force(size_t i, Vec /*phase*/, Vec omega) const {
      return omega + forces[i];
    }
  };

  /// `history` is null without a delay.
  GeneralCoupling(Layout& layout, const Model& model, History* history)
      : schedule_(layout, model),
        delay_(layout, model, history),
        terms_(layout, model),
        graph_(layout),
        layout_(layout),
        has_graph_(model.graph != nullptr),
        has_edge_delays_(model.delay.edges != nullptr),
        view_{{layout.template take<SinCos>(),
               GraphProduct<Layout>::needs_interleaved(model) || (has_graph_ && delay_.present())},
              layout.take()},
        further_(model.further_rows + model.tangents > 0 ? layout.take() : nullptr),
        tangents_(layout, model, view_.forces),
        rows_(1 + model.further_rows),
        sparse_(GraphProduct<Layout>::needs_interleaved(model)) {}

  [[nodiscard]] const View& view() const { return view_; }
  [[nodiscard]] ScheduleTerm<Layout>& schedule() { return schedule_; }
  [[nodiscard]] DelayTerm<Layout>& delay() { return delay_; }
  /// A pass puts the further variables here, at their places in the state.
  [[nodiscard]] Vec* further() const { return further_; }
  [[nodiscard]] SinCos lag() const { return parameters_.lag; }
  [[nodiscard]] Vec strength(const Moment& at) const {
    return schedule_.present() ? schedule_.coupling_factor(at) * parameters_.strength
                               : parameters_.strength;
  }

  /// The model must stay where it is while the member runs.
  void start_member(size_t system, const Model& model, const Frame& frame, double t) {
    parameters_.start_member(system, model);
    if (has_graph_) graph_.start_member(system, model);
    if (schedule_.present()) schedule_.enter(system, model.schedule, t);
    terms_.start_member(system, model);
    tangents_.start_member(system, model);
    t_start_ = frame.t_start;
    external_ = model.external_field;
    assign<Layout>(first_angle_, system, splat(forcing_angle(model, frame, t_start_)));
    assign<Layout>(forcing_frequency_, system, splat(forcing_frequency_in(model, frame)));
  }

  KURASYNC_NOINLINE void update(SinCos mean, const Moment& at) {
    const Vec coupling = strength(at);
    set_coupling_forces(mean, scaled(coupling, lag()), at);
    if (terms_.any()) {
      terms_.add(has_graph_ ? &graph_ : nullptr, view_.phasors, coupling, lag(), angle(at),
                 further_, view_.forces);
    }
    if (schedule_.present()) schedule_.add_frequencies(at, view_.forces);
    for (size_t row = 0; row < rows_; ++row) {
      fill_spare_lanes(layout_, view_.forces + row * layout_.size());
    }
    if (tangents_.any()) {
      tangents_.set(view_.phasors, mean, coupling, lag(), angle(at), further_, view_.forces);
    }
  }

  /// Replaces the forces by K sum_j W_ij cos(theta_j(t - delay) - theta_i - lag): the force per
  /// radian with which the sine coupling restores an oscillator that is displaced alone.
  Vec* restoring_forces(SinCos mean, const Moment& at) {
    set_coupling_forces(mean, scaled(strength(at), {-lag().cos, lag().sin}), at);
    return view_.forces;
  }

  /// The field F for which each force is Im(F exp(-i theta)), in a model that has one.
  SinCos common_field(SinCos mean, const Moment& at) {
    const SinCos field = coupling_field(mean, scaled(strength(at), lag()), at);
    if (!terms_.any()) return field;
    const SinCos amplitude{splat(external_.sin), splat(external_.cos)};
    return merge(field, product(amplitude, sincos_anywhere(angle(at))));
  }

 private:
  [[nodiscard]] Vec angle(const Moment& at) const {
    return mul_add(forcing_frequency_, (at.t - t_start_) + at.offset, first_angle_);
  }

  SinCos coupling_field(SinCos mean, SinCos coupling, const Moment& at) {
    return lagged(delay_.present() ? delay_.mean(at, mean) : mean, coupling);
  }

  void set_coupling_forces(SinCos mean, SinCos coupling, const Moment& at) {
    const Phasors own = view_.phasors;
    if (!has_graph_) {
      const SinCos field = coupling_field(mean, coupling, at);
      set_forces([field](size_t) KURASYNC_LAMBDA { return field; });
    } else if (has_edge_delays_) {
      set_forces([sums = delay_.phasors(at, own.stored, true), coupling](size_t i)
                     KURASYNC_LAMBDA { return lagged(from_phasors(sums[i]), coupling); });
    } else {
      const SinCos* source =
          delay_.present() ? delay_.phasors(at, own.stored, sparse_) : own.stored;
      graph_.force(source, own, coupling, view_.forces);
    }
  }

  template <class FieldAt>
  void set_forces(FieldAt field) {
    layout_.for_blocks([view = view_, field](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        view.forces[i] = add_coupling_force(Vec{}, field(i), view.phasors[i]);
      }
    });
  }

  CouplingParameters<Layout> parameters_;
  Vec first_angle_{}, forcing_frequency_{};
  ScheduleTerm<Layout> schedule_;
  DelayTerm<Layout> delay_;
  TermForces<Layout> terms_;
  GraphProduct<Layout> graph_;
  Layout& layout_;
  bool has_graph_, has_edge_delays_;
  View view_;
  Vec* further_;
  TangentForces<Layout> tangents_;
  /// Those of the state that have a value for each oscillator.
  size_t rows_;
  bool sparse_;
  double t_start_ = 0;
  FieldAmplitude external_{};
};

}  // namespace kurasync::KURASYNC_ISA
