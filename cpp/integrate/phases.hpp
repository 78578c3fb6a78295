// The link between the integrator's phases, small and in the rotating frame, and the user's,
// unwrapped and in the laboratory frame. It sets a member's first state, keeps its phases small by
// counting their windings, and writes its last state.
#pragma once

#include "integrate/run.hpp"
#include "simd/random.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class Phases final : public Callback {
 public:
  explicit Phases(Run<Layout>& run)
      : run_(run), layout_(run.layout), windings_(layout_.take_zeroed()) {}

  /// The frequency of each system's frame.
  [[nodiscard]] Vec frequency() const { return frequency_; }

  [[nodiscard]] KURASYNC_INLINE Vec laboratory_phase(size_t i, Vec phase, Vec t) const {
    return mul_add(frequency_, t - run_.problem().output.t_start, unwrapped(i, phase));
  }

  void start_member(size_t system) override {
    const Member& member = run_.members[system];
    const double frequency = member.frame.pivot + member.frame.shift;
    assign<Layout>(frequency_, system, splat(frequency));
    assign<Layout>(due_steps, system, run_.steps + steps_per_wrap());
    const States y = run_.stepper->state();
    const auto set = [&](size_t i, Vec phase, Vec velocity, Vec windings) KURASYNC_LAMBDA {
      assign<Layout>(y.phase(i), system, phase);
      if (y.has_velocities()) assign<Layout>(y.velocity(i), system, velocity);
      assign<Layout>(windings_[i], system, windings);
    };
    if (const double* saved = member.solver_state) {
      const size_t n = layout_.oscillators();
      for (size_t i = 0; i < layout_.size(); ++i) {
        set(i, layout_.read(saved, i), layout_.read(saved + n, i), layout_.read(saved + 2 * n, i));
      }
      return;
    }
    const Start start = member.problem.start;
    // The first phases wait in this output, for finish_member to read them.
    double* first = member.problem.results.mean_frequency;
    RandomPhases random{{splat_bits(start.seed), splat_bits(start.stream)}, {}, 0};
    for (size_t i = 0; i < layout_.size(); ++i) {
      const Vec theta =
          start.theta != nullptr ? layout_.read(start.theta, i) : random.read(layout_, i);
      if (first != nullptr) layout_.write(first, i, system, theta);
      const Vec phase = small_phase(theta);
      const Vec velocity = start.velocity == nullptr ? Vec{} : layout_.read(start.velocity, i);
      set(i, phase, velocity - frequency, (theta - phase) * (1 / two_pi));
    }
    for (size_t i = layout_.size(); i < layout_.state_size(); ++i) set(i, Vec{}, Vec{}, Vec{});
  }

  void handle_event(LaneSet due) override {
    const Mask systems = Layout::mask(due & Layout::lanes(run_.t < run_.problem().output.t_end));
    wrap(systems);
    due_steps = select(systems, run_.steps + steps_per_wrap(), due_steps);
    if (run_.problem().model.noise != nullptr) run_.stepper->restart();
  }

  /// Fills a Member::solver_state.
  void write_solver_state(size_t system, double* saved) {
    const size_t n = layout_.oscillators();
    const States y = wrap(Layout::mask(1U << system));
    for (size_t i = 0; i < layout_.size(); ++i) {
      layout_.write(saved, i, system, y.phase(i));
      if (y.has_velocities()) layout_.write(saved + n, i, system, y.velocity(i));
      layout_.write(saved + 2 * n, i, system, windings_[i]);
    }
  }

  void finish_member(size_t system, Outcome& outcome) override {
    const Results& out = run_.problem(system).results;
    const double span = outcome.t_stop - run_.problem().output.t_start;
    const auto write = [&](double* values, auto value_at) KURASYNC_LAMBDA {
      for (size_t i = 0; values != nullptr && i < layout_.size(); ++i) {
        layout_.write(values, i, system, value_at(i));
      }
    };
    States y = run_.stepper->state();
    const auto phase = [&, t = run_.t](size_t i) { return laboratory_phase(i, y.phase(i), t); };
    const auto velocity = [&](size_t i) { return y.velocity(i) + frequency_; };
    write(out.final_theta, phase);
    write(out.next_theta, phase);
    write(out.next_velocity, velocity);
    for (size_t row = 0; row < run_.problem().model.further_rows; ++row) {
      write(out.final_further + row * layout_.oscillators(),
            [&](size_t i) { return y.phase((row + 1) * layout_.size() + i); });
    }
    if (span > 0) {
      write(out.mean_frequency, [&, inverse = splat(1 / span)](size_t i) {
        return mul_add(unwrapped(i, y.phase(i)) - layout_.read(out.mean_frequency, i), inverse,
                       frequency_);
      });
    }
    if (out.final_velocity != nullptr) y = run_.stepper->reported_state();
    write(out.final_velocity, velocity);
    if (span > 0) return;
    // The mean frequencies of a run of no length are their limits.
    y = run_.stepper->rhs();
    write(out.mean_frequency, [&](size_t i) { return y.phase(i) + frequency_; });
  }

 private:
  /// An explicit step moves a phase by a few radians at most, so phases stay within a few hundred.
  /// The maps count the windings within their windows.
  [[nodiscard]] double steps_per_wrap() const {
    if (run_.scheme == Scheme::rodas || run_.scheme == Scheme::multirate) return 1;
    return run_.scheme == Scheme::moebius ? infinity : 128;
  }

  /// Moves whole multiples of 2 pi from the phases of some systems to their winding counts.
  States wrap(Mask systems) {
    const States y = run_.stepper->state();
    layout_.for_blocks([&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        const Vec windings = select(systems, nearest_turns(y.phase(i)), Vec{});
        y.phase(i) = subtract_turns(y.phase(i), windings, 1);
        windings_[i] += windings;
      }
    });
    return y;
  }

  [[nodiscard]] KURASYNC_INLINE Vec unwrapped(size_t i, Vec phase) const {
    return mul_add(windings_[i], splat(two_pi), phase);
  }

  /// Uniform phases, drawn a vector of oscillators at a time and read in order.
  struct RandomPhases {
    BitPair key;
    Vec drawn;
    double first;

    Vec read(const Layout& layout, size_t i) {
      if (Layout::over_nodes || i % width == 0) {
        const Bits oscillators = lane_numbers() + (Layout::over_nodes ? i * width : i);
        drawn = uniform_angle(threefry(key, {oscillators, Bits{}}).first);
      }
      if (!Layout::over_nodes) return splat(lane(drawn, i % width));
      if (i == 0) first = lane(drawn, 0);
      return select(layout.last_weight(i + 1) > 0.0, drawn, splat(first));
    }
  };

  /// theta itself if it is small, so that the sample at t = 0 is exact; else its remainder.
  static KURASYNC_INLINE Vec small_phase(Vec theta) {
    const Mask large = abs(theta) > 8 * two_pi;
    if (lanes_of(large) == 0) return theta;
    const SinCos pair = sincos_anywhere(theta);
    return select(large, atan2(pair.sin, pair.cos), theta);
  }

  Vec frequency_{};
  Run<Layout>& run_;
  Layout& layout_;
  Vec* windings_;
};

}  // namespace kurasync::KURASYNC_ISA
