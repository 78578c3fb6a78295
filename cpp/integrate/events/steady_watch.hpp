// Whether a run under a delay or forcing has locked. One state cannot tell that, so this watches
// the frequencies: all of them, and the forcing's, must have stayed in a narrow band for a while.
#pragma once

#include "integrate/run.hpp"
#include "model/term.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class SteadyWatch final : public Callback {
 public:
  explicit SteadyWatch(Run<Layout>& run) : run_(run) {}

  void start_member(size_t system) override {
    constexpr double relaxation_times = 3;
    const Problem& problem = run_.problem(system);
    const Model& model = problem.model;
    const double tolerance = problem.output.stop_on_lock
                                 ? std::fmin(std::fmax(10 * problem.method.tol, 1e-10), 1e-6)
                                 : 1e-6;
    const double rate = weakest_rate(model, final_coupling(model));
    assign<Layout>(due_spread, system, splat(tolerance * rate));
    bands_[system] = {0, 0, 0, -infinity, model.delay.longest + relaxation_times / rate};
  }

  void handle_event(LaneSet due) override {
    for_lanes(due, [&](size_t system) {
      see(system);
      if (run_.problem().output.stop_on_lock && is_locked(system)) {
        run_.finish(system, Status::finished, true);
      }
    });
  }

  void finish_member(size_t system, Outcome& outcome) override {
    if (outcome.status == Status::finished && !outcome.locked) outcome.locked = is_locked(system);
  }

 private:
  struct Band {
    /// The range of all frequencies from this time up to that step.
    double lowest, highest, since, step;
    /// How long it must last.
    double needed;
  };

  void see(size_t system) {
    const Member& member = run_.members[system];
    double slowest = lane(run_.frequencies.slowest, system);
    double fastest = lane(run_.frequencies.fastest, system);
    if (!member.problem.model.symmetries.shift) {
      const double forcing = forcing_frequency_in(member.problem.model, member.frame);
      slowest = std::fmin(slowest, forcing);
      fastest = std::fmax(fastest, forcing);
    }
    Band& band = bands_[system];
    const double step = lane(run_.steps, system);
    band.lowest = std::fmin(band.lowest, slowest);
    band.highest = std::fmax(band.highest, fastest);
    if (step != band.step + 1 || !(band.highest - band.lowest <= lane(due_spread, system))) {
      band = {slowest, fastest, lane(run_.t, system), step, band.needed};
    }
    band.step = step;
  }

  /// It is locked if it has been steady, and each oscillator, displaced alone, would be restored.
  bool is_locked(size_t system) {
    const Member& member = run_.members[system];
    const Model& model = member.problem.model;
    const Band& band = bands_[system];
    const double t = lane(run_.t, system);
    const bool steady = band.step == lane(run_.steps, system) && t - band.since >= band.needed;
    if (!steady || t < model.schedule.settled) return false;
    Layout& layout = run_.layout;
    if (theta_ == nullptr) theta_ = layout.template take_exactly<double>(2 * model.n);
    double* diagonal = theta_ + model.n;
    const States y = run_.stepper->state();
    const Vec* restoring = run_.stepper->restoring_forces();
    for (size_t i = 0; i < layout.size(); ++i) {
      layout.write(theta_, i, system, y.phase(i));
      layout.write(diagonal, i, system, -restoring[i]);
    }
    const double angle = forcing_angle(model, member.frame, t);
    add_diagonal_of_terms(model, {theta_, final_coupling(model), angle}, diagonal);
    for (size_t i = 0; i < model.n; ++i) {
      if (!(diagonal[i] <= 0)) return false;
    }
    return true;
  }

  Run<Layout>& run_;
  Band bands_[Layout::systems] = {};
  double* theta_ = nullptr;
};

}  // namespace kurasync::KURASYNC_ISA
