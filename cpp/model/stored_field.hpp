// The field for all but the paper's coupling: it stores the pull on each oscillator. Its terms are
// chosen at run time, outside the steppers' loops, so one more costs neither the others nor the
// build. The interface is that of MeanField.
#pragma once

#include "model/delay.hpp"
#include "model/drive.hpp"
#include "model/schedule.hpp"

namespace kurasync::KURASYNC_ISA {

template <class LayoutType>
class StoredField {
 public:
  using Layout = LayoutType;
  static constexpr bool keeps_sines = true;
  static constexpr bool takes_time = true;

  struct View {
    Pairs pairs;
    Vec* pulls;

    KURASYNC_INLINE void keep(size_t i, SinCos pair) const {
      pairs.stored[i] = Layout::over_nodes && pairs.in_phasors ? as_phasors(pair) : pair;
    }
    [[nodiscard]] KURASYNC_INLINE Vec pull(size_t i, Vec /*phase*/, Vec force) const {
      return force + pulls[i];
    }
  };

  StoredField(const Team& team, Layout& layout, const Problem& problem)
      : drive_(layout, problem),
        schedule_(layout, problem.model),
        delay_(team, layout, problem),
        layout_(layout),
        model_(problem.model),
        view_{{layout.template take<SinCos>(),
               Layout::over_nodes && model_.graph != nullptr &&
                   (model_.graph->dense == nullptr || delay_.present())},
              layout.take()} {}

  [[nodiscard]] const View& view() const { return view_; }
  [[nodiscard]] ScheduleTerm<Layout>& schedule() { return schedule_; }
  [[nodiscard]] DelayTerm<Layout>& delay() { return delay_; }

  /// Prepares the terms for a member whose state is `y` at time t.
  template <class State>
  void load(size_t system, size_t member, Frame frame, const State* y, double t) {
    drive_.load(system, frame);
    if (schedule_.present()) schedule_.enter(system, t);
    if (delay_.present()) delay_.begin(member, frame, y);
  }

  KURASYNC_NOINLINE void gather(SinCos mean, SinCos turn, const Moment& at) {
    couple(mean, turn, at);
    if (drive_.present()) drive_.add(layout_, drive_.phasor(at), view_.pairs, view_.pulls);
    if (schedule_.present()) schedule_.add_frequencies(at, view_.pulls);
    fill_spare_lanes();
  }

  /// The least force per radian with which an oscillator of the last evaluation, nudged alone,
  /// would be pulled back. The sines of gather become cosines; its pulls are lost.
  Vec least_restoring_force(SinCos mean, SinCos turn, const Moment& at) {
    couple(mean, {-turn.cos, turn.sin}, at);
    if (drive_.present()) {
      const SinCos phasor = drive_.phasor(at);
      drive_.add(layout_, {phasor.cos, -phasor.sin}, view_.pairs, view_.pulls);
    }
    fill_spare_lanes();
    Vec least = view_.pulls[0];
    for (size_t i = 1; i < layout_.size(); ++i) least = min(least, view_.pulls[i]);
    return Layout::over_nodes ? min_of_lanes(least) : least;
  }

 private:
  void couple(SinCos mean, SinCos turn, const Moment& at) {
    if (schedule_.present()) {
      const Vec factor = schedule_.coupling_factor(at);
      turn = {factor * turn.sin, factor * turn.cos};
    }
    const Pairs own = view_.pairs;
    if (model_.graph == nullptr) {
      const SinCos field = lagged(delay_.present() ? delay_.mean(at, mean) : mean, turn);
      pull_by([field](size_t) KURASYNC_LAMBDA { return field; });
    } else if (model_.delay.edges != nullptr) {
      const SinCos* sums = delay_.phasors(at, own.stored, true);
      pull_by([sums, turn](size_t i)
                  KURASYNC_LAMBDA { return lagged(from_phasors(sums[i]), turn); });
    } else {
      const bool sparse = model_.graph->dense == nullptr;
      const SinCos* source = delay_.present() ? delay_.phasors(at, own.stored, sparse) : own.stored;
      pull_on_graph(model_, layout_, source, own, turn, view_.pulls);
    }
  }

  template <class FieldAt>
  void pull_by(FieldAt field) {
    layout_.for_blocks([view = view_, field](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i)
        view.pulls[i] = add_coupling_force(Vec{}, field(i), view.pairs[i]);
    });
  }

  void fill_spare_lanes() {
    if constexpr (Layout::over_nodes) {
      auto* pulls = reinterpret_cast<double*>(view_.pulls);
      for (size_t i = model_.n; i < layout_.size() * width; ++i) pulls[i] = pulls[0];
    }
  }

  DriveTerm<Layout> drive_;
  ScheduleTerm<Layout> schedule_;
  DelayTerm<Layout> delay_;
  Layout& layout_;
  const Model& model_;
  View view_;
};

}  // namespace kurasync::KURASYNC_ISA
