// All that is kept of a run: its samples, its averages and its end.
#pragma once

#include "integrate/observers/average.hpp"
#include "integrate/observers/phase_locking.hpp"
#include "integrate/observers/sampler.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout, class State>
class Recorder {
 public:
  Recorder(const Team& team, Layout& layout, const Problem& problem,
           const Phases<Layout, State>& phases)
      : sampler_(layout, problem, phases),
        average_(team, problem),
        locking_(team, layout, problem),
        layout_(layout),
        output_(problem.output),
        results_(problem.results),
        phases_(phases) {}

  /// The time of each system's next sample; infinite after the last.
  [[nodiscard]] Vec next_time() const { return sampler_.next_time(); }

  void load(size_t system, size_t member, const RunStatistics& tally) {
    sampler_.load(system, member, tally.samples);
    average_.load(system, tally.r);
    if (locking_.wanted()) locking_.load(system, member, tally.handovers == 0);
  }

  /// Takes the samples that are due at t, where the states are `y` with means `order`.
  KURASYNC_NOINLINE void sample_here(Mask arrived, Vec t, const State* y, SinCos order) {
    while (const LaneSet due = Layout::lanes(arrived & (next_time() <= t))) sample(due, y, order);
  }

  /// Takes those that lie before the end of a step.
  KURASYNC_NOINLINE void sample_inside(Mask accepted, const Span& step,
                                       DenseOutput<State>& inside) {
    const Vec inverse_h = 1.0 / step.h;
    while (const LaneSet due = Layout::lanes(accepted & (next_time() < step.t_next))) {
      const Vec fraction = select(Layout::mask(due), (next_time() - step.t) * inverse_h, Vec{});
      if (results_.theta == nullptr && !locking_.wanted()) {
        sample(due, nullptr, inside.order(due, fraction));
        continue;
      }
      const State* y = inside.states(due, fraction, results_.velocity != nullptr);
      const auto phase = [y](size_t i) KURASYNC_LAMBDA { return phase_of(y[i]); };
      sample(due, y, mean_sincos(layout_, phase, [](size_t, SinCos) {}));
    }
  }

  /// Adds a step to the averages over time, as far as it lies after the transient. Stages that
  /// claim no error at all stand for any part of their step; others for the whole alone.
  KURASYNC_INLINE void average(Mask accepted, const Span& step, StageMean stages,
                               DenseOutput<State>& inside) {
    const Mask counted = accepted & (step.t_next > output_.transient);
    const Vec from = max((output_.transient - step.t) / step.h, Vec{});
    stages.error = select((from > 0.0) & (stages.error > 0.0), splat(infinity), stages.error);
    average_.add_step(counted, step, from, stages, inside);
    if (locking_.wanted() && Layout::lanes(counted) != 0) {
      locking_.add_step(Layout::lanes(counted), step, from, inside);
    }
  }

  /// Completes a tally for the scheme that goes on with the member.
  void pass_on(size_t system, RunStatistics& tally) {
    tally.samples = sampler_.taken(system);
    tally.r = average_.moments(system);
    if (locking_.wanted()) locking_.sums(system).flush();
  }

  /// Completes the results of a member that ends in the state `y`, with this r.
  KURASYNC_NOINLINE void finish(size_t system, size_t member, const RunStatistics& tally,
                                Status status, bool locked, const State* y, double r) {
    phases_.finish(system, member, y, splat(tally.t));
    sampler_.finish(system);
    if (output_.average != Average::none) {
      const double left = output_.average == Average::over_time
                              ? output_.t_end - std::fmax(tally.t, output_.transient)
                              : static_cast<double>(output_.n_times - sampler_.taken(system));
      const bool failed = status != Status::finished;
      constexpr auto unknown = static_cast<double>(NAN);
      average_.finish(system, member, failed ? 1 : left, failed ? unknown : r);
      if (locking_.wanted()) {
        locking_.add(1U << system, y, splat(failed ? unknown : left));
        locking_.sums(system).finish();
      }
    }
    results_.t_stop[member] = tally.t;
    results_.locked[member] = locked;
    results_.status[member] = status;
    results_.schemes[member] = tally.schemes;
    results_.n_steps[member] = static_cast<std::int64_t>(tally.steps);
    results_.n_rejected[member] = static_cast<std::int64_t>(tally.rejected);
    results_.n_evals[member] = static_cast<std::int64_t>(tally.evaluations);
  }

 private:
  KURASYNC_INLINE void sample(LaneSet due, const State* y, SinCos order) {
    sampler_.record(due, y, order);
    if (output_.average != Average::over_samples) return;
    average_.add(Layout::mask(due), splat(1), magnitude(order), Vec{}, Vec{});
    if (locking_.wanted()) locking_.add(due, y, splat(1));
  }

  Sampler<Layout, State> sampler_;
  OrderAverage<Layout> average_;
  PhaseLocking<Layout, State> locking_;
  Layout& layout_;
  const Output& output_;
  const Results& results_;
  const Phases<Layout, State>& phases_;
};

}  // namespace kurasync::KURASYNC_ISA
