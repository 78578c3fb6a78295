// Output at the requested times.
#pragma once

#include "integrate/observers/average.hpp"
#include "integrate/phases.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class Sampler final : public Callback {
 public:
  Sampler(Run<Layout>& run, const Phases<Layout>& phases, Averages<Layout>& averages)
      : run_(run), output_(run.problem().output), phases_(phases), averages_(averages) {}

  void start_member(size_t system) override { aim(system); }

  /// Takes the samples that lie before the end of the step.
  void on_step_accepted(Step& step) override {
    const Results& wanted = run_.problem().results;
    const bool needs_phases = wanted.theta != nullptr || wanted.phase_locking != nullptr;
    const Vec inverse_h = 1.0 / step.h;
    while (const LaneSet due = Layout::lanes(step.accepted & (due_time < step.t_next))) {
      const Vec fraction = select(Layout::mask(due), (due_time - step.t) * inverse_h, Vec{});
      if (!needs_phases) {
        record(due, {}, run_.stepper->order(due, fraction));
        continue;
      }
      const States y = run_.stepper->states(due, fraction, wanted.velocity != nullptr);
      const auto phase = [y](size_t i) KURASYNC_LAMBDA { return y.phase(i); };
      record(due, y, mean_sincos(run_.layout, phase, [](size_t, SinCos) {}));
    }
  }

  /// Takes those that fall on the present time.
  void handle_event(LaneSet systems) override {
    Stepper& stepper = *run_.stepper;
    const States y =
        run_.problem().results.velocity != nullptr ? stepper.reported_state() : stepper.state();
    while (const LaneSet due = systems & Layout::lanes(due_time <= run_.t))
      record(due, y, run_.order);
  }

  void finish_member(size_t system, Outcome& /*outcome*/) override {
    if (lane(due_time, system) <= lane(run_.t, system)) handle_event(1U << system);
    const Results& out = run_.problem(system).results;
    if (out.r == nullptr) return;
    const size_t taken = run_.members[system].statistics.samples;
    convert_means(out, taken, lane(phases_.frequency(), system));
    const auto blank = [&](double* rows, size_t length) {
      for (size_t i = taken * length; rows != nullptr && i < output_.n_times * length; ++i) {
        rows[i] = static_cast<double>(NAN);
      }
    };
    blank(out.r, 1);
    blank(out.psi, 1);
    blank(out.theta, run_.layout.oscillators());
    blank(out.velocity, run_.layout.oscillators());
  }

 private:
  /// Sets the time of a system's next sample.
  KURASYNC_INLINE void aim(size_t system) {
    const size_t next = run_.members[system].statistics.samples;
    assign<Layout>(due_time, system,
                   splat(next < output_.n_times ? output_.times[next] : infinity));
    observes_from = due_time;
  }

  /// The states are read only if the results have room for them.
  KURASYNC_INLINE void record(LaneSet due, States y, SinCos order) {
    if (run_.problem().results.theta != nullptr) record_states(due, y);
    if (output_.average == Average::over_samples) averages_.add_sample(due, y, order);
    for_lanes(due, [&](size_t system) KURASYNC_LAMBDA {
      const Results& out = run_.problem(system).results;
      const size_t sample = run_.members[system].statistics.samples++;
      // The means wait in r and psi, for finish_member to convert a vector at a time.
      if (out.r != nullptr) {
        out.r[sample] = lane(order.cos, system);
        out.psi[sample] = lane(order.sin, system);
      }
      aim(system);
    });
  }

  void record_states(LaneSet due, States y) {
    Layout& layout = run_.layout;
    layout.for_blocks([&](size_t begin, size_t end) {
      for_lanes(due, [&](size_t system) {
        const Results& out = run_.problem(system).results;
        const size_t offset = run_.members[system].statistics.samples * layout.oscillators();
        for (size_t i = begin; i < end; ++i) {
          layout.write(out.theta + offset, i, system,
                       phases_.laboratory_phase(i, y.phase(i), due_time));
          if (out.velocity == nullptr) continue;
          layout.write(out.velocity + offset, i, system, y.velocity(i) + phases_.frequency());
        }
      });
    });
  }

  void convert_means(const Results& out, size_t count, double frequency) const {
    for_vectors(count, [&](size_t at, size_t length) KURASYNC_LAMBDA {
      const SinCos mean{load(out.psi + at, length, 0), load(out.r + at, length, 1)};
      const SinCos frame =
          sincos_anywhere(frequency * (load(output_.times + at, length, 0) - output_.t_start));
      store(out.r + at, magnitude(mean), length);
      store(out.psi + at,
            atan2(mean.sin * frame.cos + mean.cos * frame.sin,
                  mean.cos * frame.cos - mean.sin * frame.sin),
            length);
    });
  }

  Run<Layout>& run_;
  const Output& output_;
  const Phases<Layout>& phases_;
  Averages<Layout>& averages_;
};

}  // namespace kurasync::KURASYNC_ISA
