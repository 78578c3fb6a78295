// The averages of a sweep: the mean of r with an error control of its own, its standard deviation,
// and the phase-locking matrix.
#pragma once

#include "integrate/observers/order_trace.hpp"
#include "integrate/observers/pair_sums.hpp"
#include "integrate/run.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class Averages final : public Callback {
 public:
  explicit Averages(Run<Layout>& run)
      : run_(run),
        output_(run.problem().output),
        accuracy_(accuracy_of_averages(run.problem().method.tol)) {
    if (output_.average != Average::over_time) return;
    observes_from = splat(output_.transient);
    run.averaged_from = output_.transient;
    run.traced_from = std::fmin(run.traced_from, output_.transient);
  }

  void start_member(size_t system) override {
    const Member& member = run_.members[system];
    assign<Layout>(weight_, system, splat(member.statistics.r.weight));
    assign<Layout>(mean_, system, splat(member.statistics.r.mean));
    assign<Layout>(scatter_, system, splat(member.statistics.r.scatter));
    if (!has_pairs()) return;
    if (!pairs_[system]) pairs_[system].reset(new PairSums(run_.team, run_.layout.oscillators()));
    pairs_[system]->begin(member.problem.results.phase_locking, member.solver_state == nullptr);
  }

  /// Adds a step, as far as it lies after the transient. A mean that claims no error at all stands
  /// for any part of its step, and others for the whole alone.
  void on_step_accepted(Step& step) override {
    const Mask counted = step.accepted & (step.t_next > output_.transient);
    const Vec from = max((output_.transient - step.t) / step.h, Vec{});
    const Mask known = step.mean.error <= select(from > 0.0, Vec{}, splat(accuracy_));
    StepMean mean = step.mean;
    if (const LaneSet others = Layout::lanes(counted) & ~Layout::lanes(known)) {
      const StepMean traced =
          trace_mean<Layout>(run_.team, others, step, from, step.r_start, accuracy_, *run_.stepper);
      mean.rise = select(known, mean.rise, traced.rise);
      mean.squared_rise = select(known, mean.squared_rise, traced.squared_rise);
    }
    add(counted, (1.0 - from) * step.h, step.r_start, mean.rise, mean.squared_rise);
    if (has_pairs()) add_pairs_over_step(Layout::lanes(counted), step, from);
  }

  void add_sample(LaneSet systems, States y, SinCos order) {
    add(Layout::mask(systems), splat(1), magnitude(order), Vec{}, Vec{});
    if (has_pairs()) add_pairs(systems, y, splat(1));
  }

  void hand_over(size_t system) override {
    run_.members[system].statistics.r = {lane(weight_, system), lane(mean_, system),
                                         lane(scatter_, system)};
    if (has_pairs()) pairs_[system]->flush();
  }

  /// For what is left of the average, a run that stopped early keeps its last state.
  void finish_member(size_t system, Outcome& outcome) override {
    const size_t samples_left = output_.n_times - run_.members[system].statistics.samples;
    const double left = output_.average == Average::over_time
                            ? output_.t_end - std::fmax(outcome.t_stop, output_.transient)
                            : static_cast<double>(samples_left);
    const bool failed = outcome.status != Status::finished;
    const Vec unknown = splat(static_cast<double>(NAN));
    const States y = run_.stepper->state();
    add(Layout::mask(1U << system), splat(failed ? 1 : left),
        failed ? unknown : magnitude(run_.order), Vec{}, Vec{});
    const Results& out = run_.problem(system).results;
    const double mean = lane(mean_, system);
    const double variance = lane(scatter_ / weight_, system);
    *out.r_average = mean > 1 ? 1 : mean;
    *out.metastability = variance < 0 ? 0 : std::sqrt(variance);
    if (!has_pairs()) return;
    add_pairs(1U << system, y, failed ? unknown : splat(left));
    pairs_[system]->finish(output_.phase_locking == PairOutput::complex);
  }

 private:
  [[nodiscard]] bool has_pairs() const { return output_.phase_locking != PairOutput::none; }

  /// Adds a stretch with this weight, on which r - centre and its square have the given means.
  /// Welford's update keeps the deviation of a nearly constant r.
  KURASYNC_INLINE void add(Mask systems, Vec weight, Vec centre, Vec rise, Vec squared_rise) {
    const Vec total = weight_ + weight;
    const Vec shift = (centre - mean_) + rise;
    const Vec share = weight / total;
    const Vec scatter = weight * (squared_rise - rise * rise) + weight_ * share * shift * shift;
    const Mask counted = systems & (weight > 0.0);
    mean_ = select(counted, mul_add(share, shift, mean_), mean_);
    scatter_ = select(counted, scatter_ + scatter, scatter_);
    weight_ = select(counted, total, weight_);
  }

  KURASYNC_NOINLINE void add_pairs(LaneSet systems, States y, Vec weight) {
    for_lanes(systems, [&](size_t system) {
      double* phases = pairs_[system]->phases();
      for (size_t i = 0; i < run_.layout.size(); ++i)
        run_.layout.write(phases, i, system, y.phase(i));
      pairs_[system]->add(lane(weight, system));
    });
  }

  /// By Gauss's rule, which errs by 1e-7 on pieces of this angle. Under noise, the inside of a step
  /// is smoother than the path, and only its end counts.
  KURASYNC_NOINLINE void add_pairs_over_step(LaneSet systems, const Step& step, Vec from) {
    DenseOutput& dense = *run_.stepper;
    if (run_.problem().model.noise != nullptr) {
      add_pairs(systems, dense.states(systems, splat(1), false), (1.0 - from) * step.h);
      return;
    }
    constexpr double angle = 2;
    const auto add_piece = [&](LaneSet open, Vec begin, Vec length) {
      constexpr double nodes[] = {0.06943184420297371, 0.33000947820757187, 0.6699905217924281,
                                  0.9305681557970262};
      constexpr double weights[] = {0.17392742256872684, 0.3260725774312731};
      for (size_t k = 0; k < 4; ++k) {
        const States y = dense.states(open, begin + nodes[k] * length, false);
        add_pairs(open, y, weights[k == 1 || k == 2 ? 1 : 0] * length * step.h);
      }
      return open;
    };
    for_pieces<Layout>(run_.team, systems, step, from, angle, add_piece);
  }

  Vec weight_{}, mean_{}, scatter_{};
  Run<Layout>& run_;
  const Output& output_;
  double accuracy_;
  Owned<PairSums> pairs_[Layout::systems];
};

}  // namespace kurasync::KURASYNC_ISA
