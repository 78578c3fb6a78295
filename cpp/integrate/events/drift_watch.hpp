// Ends a run of basin_stability once some nodes have settled into slipping against the others.
//
// This is no proof. The time is cut into windows, each longer than friction takes to act. A run has
// settled if, twice in a row, every node's mean frequency is that of the window before, and those
// frequencies differ widely between the nodes.
#pragma once

#include "integrate/phases.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class DriftWatch final : public Callback {
 public:
  DriftWatch(Run<Layout>& run, const Phases<Layout>& phases)
      : run_(run),
        phases_(phases),
        last_phases_(run.layout.take_zeroed()),
        last_frequencies_(run.layout.take_zeroed()) {}

  void start_member(size_t system) override {
    const Model& model = run_.problem(system).model;
    const double rate =
        std::fmin(model.stiffness.least_friction, weakest_rate(model, model.coupling));
    assign<Layout>(shortest_window_, system, splat(2 / rate));
    assign<Layout>(windows_, system, Vec{});
    assign<Layout>(agreements_, system, Vec{});
    assign<Layout>(due_time, system, rate > 0 ? run_.t : splat(infinity));
  }

  void handle_event(LaneSet due) override {
    // The changes that are allowed, as a share of the range of the frequencies, and the least
    // number of slips in a window. A node can linger at a resonance of the network for a long time,
    // and ten times this tolerance takes one run in fifty for lost that later comes back.
    constexpr double tolerance = 1e-3;
    constexpr double slips = 4;
    const Mask own = Layout::mask(due);
    const States y = run_.stepper->state();
    const Vec length = run_.t - last_time_;
    Extremes found{Vec{}, splat(infinity), splat(-infinity)};
    for (size_t i = 0; i < run_.layout.size(); ++i) {
      const Vec phase = phases_.laboratory_phase(i, y.phase(i), run_.t);
      const Vec frequency = (phase - last_phases_[i]) / length;
      found = merge(found, {abs(frequency - last_frequencies_[i]), frequency, frequency});
      last_phases_[i] = select(own, phase, last_phases_[i]);
      last_frequencies_[i] = select(own, frequency, last_frequencies_[i]);
    }
    if (Layout::over_nodes) found = merge_lanes(found);
    const Vec range = found.fastest - found.slowest;
    const Mask agrees =
        (windows_ >= 2.0) & (found.error < tolerance * range) & (range * length > slips * two_pi);
    agreements_ = select(own, select(agrees, agreements_ + 1.0, Vec{}), agreements_);
    windows_ += select(own, splat(1), Vec{});
    last_time_ = select(own, run_.t, last_time_);
    // Longer windows average out more of the ripple.
    due_time = select(own, run_.t + max(shortest_window_, 0.2 * run_.t), due_time);
    for_lanes(due & Layout::lanes(agreements_ >= 2.0), [&](size_t system) {
      // A run that has kept within its limit on the velocities could still leave it.
      const double* survived = run_.problem(system).results.survived;
      if (survived == nullptr || *survived == 0) run_.finish(system, Status::finished, false);
    });
  }

  void finish_member(size_t system, Outcome& /*outcome*/) override {
    *run_.problem(system).results.drifts = lane(agreements_, system) >= 2 ? 1 : 0;
  }

 private:
  Vec shortest_window_{}, last_time_{}, windows_{}, agreements_{};
  Run<Layout>& run_;
  const Phases<Layout>& phases_;
  Vec *last_phases_, *last_frequencies_;
};

}  // namespace kurasync::KURASYNC_ISA
