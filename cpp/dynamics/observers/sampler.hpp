// Output at the requested times, and the average of r.
#pragma once

#include "dynamics/phases.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout, class State>
class Sampler {
 public:
  Sampler(Layout& layout, const Problem& problem, const Phases<Layout, State>& phases)
      : layout_(layout), plan_(problem.plan), out_(problem.out), phases_(phases) {}

  /// The time of each system's next sample; infinite after the last.
  [[nodiscard]] Vec next_time() const { return next_time_; }

  void load(size_t system, size_t member) {
    first_row_[system] = member * plan_.n_times;
    taken_[system] = 0;
    assign<Layout>(next_time_, system, splat(time(0)));
    assign<Layout>(r_sum_, system, Vec{});
  }

  /// Takes the next sample of the systems in `due`, from state(i) with means `order`.
  template <class StateAt>
  void record(LaneSet due, StateAt state, SinCos order) {
    if (out_.theta != nullptr) record_states(due, state);
    if (plan_.average == Average::over_samples) {
      r_sum_ += select(Layout::mask(due), magnitude(order), Vec{});
    }
    for_lanes(due, [&](size_t system) {
      // The means wait in r and psi, for finish to convert a vector at a time.
      if (out_.r != nullptr) {
        out_.r[first_row_[system] + taken_[system]] = lane(order.cos, system);
        out_.psi[first_row_[system] + taken_[system]] = lane(order.sin, system);
      }
      assign<Layout>(next_time_, system, splat(time(++taken_[system])));
    });
  }

  /// Adds a step from t to t_next with the given mean r, as far as it lies after the transient.
  KURASYNC_INLINE void integrate(Mask accepted, Vec t, Vec t_next, Vec r_mean) {
    const Vec counted = max(t_next - max(t, splat(plan_.transient)), Vec{});
    r_sum_ += select(accepted, counted * r_mean, Vec{});
  }

  /// Completes a member's output. In the average, a run that ended at t < t_end keeps its last r.
  void finish(size_t system, size_t member, double t, double r) const {
    const size_t taken = taken_[system];
    const size_t missed = plan_.n_times - taken;
    if (plan_.average != Average::none) {
      const bool timed = plan_.average == Average::over_time;
      const double span =
          timed ? plan_.t_end - plan_.transient : static_cast<double>(plan_.n_times);
      const double rest = timed ? plan_.t_end - t : static_cast<double>(missed);
      const double mean = rest >= span ? r : (lane(r_sum_, system) + rest * r) / span;
      out_.r_average[member] = mean > 1 ? 1 : mean;
    }
    if (out_.r == nullptr) return;
    convert_means(first_row_[system], taken, lane(phases_.frequency(), system));
    const auto blank = [&](double* rows, size_t length) {
      if (rows == nullptr) return;
      double* first = rows + (first_row_[system] + taken) * length;
      for (size_t i = 0; i < missed * length; ++i) first[i] = static_cast<double>(NAN);
    };
    blank(out_.r, 1);
    blank(out_.psi, 1);
    blank(out_.theta, layout_.oscillators());
    blank(out_.velocity, layout_.oscillators());
  }

 private:
  [[nodiscard]] double time(size_t k) const {
    return k < plan_.n_times ? plan_.times[k] : infinity;
  }

  template <class StateAt>
  void record_states(LaneSet due, StateAt state) {
    layout_.for_blocks([&](size_t begin, size_t end) {
      for_lanes(due, [&](size_t system) {
        const size_t offset = (first_row_[system] + taken_[system]) * layout_.oscillators();
        for (size_t i = begin; i < end; ++i) {
          const State x = state(i);
          layout_.write(out_.theta + offset, i, system, phases_.laboratory_phase(i, x, next_time_));
          if (out_.velocity == nullptr) continue;
          layout_.write(out_.velocity + offset, i, system, phases_.laboratory_velocity(x));
        }
      });
    });
  }

  void convert_means(size_t first, size_t count, double frequency) const {
    for_vectors(count, [&](size_t at, size_t length) KURASYNC_LAMBDA {
      double* r = out_.r + first + at;
      double* psi = out_.psi + first + at;
      const SinCos mean{KURASYNC_ISA::load(psi, length, 0), KURASYNC_ISA::load(r, length, 1)};
      const SinCos turn =
          sincos_anywhere(frequency * KURASYNC_ISA::load(plan_.times + at, length, 0));
      store(r, magnitude(mean), length);
      store(psi,
            atan2(mean.sin * turn.cos + mean.cos * turn.sin,
                  mean.cos * turn.cos - mean.sin * turn.sin),
            length);
    });
  }

  Vec next_time_ = splat(infinity);
  Vec r_sum_{};
  Layout& layout_;
  const Plan& plan_;
  const Outputs& out_;
  const Phases<Layout, State>& phases_;
  size_t first_row_[Layout::systems] = {};
  size_t taken_[Layout::systems] = {};
};

}  // namespace kurasync::KURASYNC_ISA
