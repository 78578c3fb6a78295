// The link between the integrator's phases, small and in the rotating frame, and the user's,
// unwrapped and in the laboratory frame.
#pragma once

#include "integrate/member_queue.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"
#include "simd/random.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout, class State>
class Phases {
 public:
  Phases(Layout& layout, const Problem& problem)
      : layout_(layout), problem_(problem), turns_(layout.take_zeroed()) {}

  /// The frequency of each system's frame.
  [[nodiscard]] Vec frequency() const { return frequency_; }

  /// Sets a member's initial state. Its phases wait in the output for finish to read them.
  void load(size_t system, size_t member, Frame frame, State* y) {
    const Members& members = problem_.members;
    const double frequency = frame.pivot + frame.shift;
    assign<Layout>(frequency_, system, splat(frequency));
    const Mask own = Layout::mask(1U << system);
    const double* theta0 = members.theta0.data == nullptr ? nullptr : row(members.theta0, member);
    const double* velocity0 =
        members.velocity0.data == nullptr ? nullptr : row(members.velocity0, member);
    double* waiting = output_row(problem_.results.mean_frequency, member);
    RandomPhases random{{splat_bits(members.seed), splat_bits(members.first + member)}, {}, 0};
    for (size_t i = 0; i < layout_.size(); ++i) {
      const Vec theta = theta0 != nullptr ? layout_.read(theta0, i) : random.read(layout_, i);
      if (waiting != nullptr) layout_.write(waiting, i, system, theta);
      const Vec phase = small_phase(theta);
      const Vec velocity = (velocity0 == nullptr ? Vec{} : layout_.read(velocity0, i)) - frequency;
      y[i] = select(own, make_state<State>(phase, velocity), y[i]);
      turns_[i] = select(own, (theta - phase) * (1 / two_pi), turns_[i]);
    }
  }

  /// Takes over the state in which another scheme left a member.
  void resume(size_t system, const SolverState& baton, Frame frame, State* y) {
    assign<Layout>(frequency_, system, splat(frame.pivot + frame.shift));
    const Mask own = Layout::mask(1U << system);
    for (size_t i = 0; i < layout_.size(); ++i) {
      const auto state =
          make_state<State>(layout_.read(baton.phase, i), layout_.read(baton.velocity, i));
      y[i] = select(own, state, y[i]);
      turns_[i] = select(own, layout_.read(baton.turns, i), turns_[i]);
    }
  }

  void pass_on(size_t system, const State* y, SolverState& baton) const {
    for (size_t i = 0; i < layout_.size(); ++i) {
      layout_.write(baton.phase, i, system, phase_of(y[i]));
      layout_.write(baton.velocity, i, system, velocity_of(y[i]));
      layout_.write(baton.turns, i, system, turns_[i]);
    }
  }

  /// Moves whole turns from the phases of some systems to their winding counts.
  void wrap(Mask systems, State* y) {
    layout_.for_blocks([&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        const Vec turns = select(systems, nearest_turns(phase_of(y[i])), Vec{});
        y[i] = make_state<State>(subtract_turns(phase_of(y[i]), turns, 1), velocity_of(y[i]));
        turns_[i] += turns;
      }
    });
  }

  [[nodiscard]] KURASYNC_INLINE Vec laboratory_phase(size_t i, State state, Vec t) const {
    return mul_add(frequency_, t - problem_.output.t_start, unwrapped(i, state));
  }
  [[nodiscard]] KURASYNC_INLINE Vec laboratory_velocity(State state) const {
    return velocity_of(state) + frequency_;
  }

  /// Writes a member's final state and mean frequencies.
  void finish(size_t system, size_t member, const State* y, Vec t) const {
    const Results& out = problem_.results;
    double* theta = output_row(out.final_theta, member);
    double* velocity = output_row(out.final_velocity, member);
    double* mean = output_row(out.mean_frequency, member);
    const Vec inverse_t = 1.0 / (t - problem_.output.t_start);
    for (size_t i = 0; theta != nullptr && i < layout_.size(); ++i) {
      layout_.write(theta, i, system, laboratory_phase(i, y[i], t));
      if (velocity != nullptr) layout_.write(velocity, i, system, laboratory_velocity(y[i]));
      if (mean == nullptr) continue;
      const Vec travelled = unwrapped(i, y[i]) - layout_.read(mean, i);
      layout_.write(mean, i, system, mul_add(travelled, inverse_t, frequency_));
    }
  }

  /// The mean frequencies of a run of no length are their limits, the rates in `slopes`.
  void finish_at_once(size_t system, size_t member, const State* slopes) const {
    double* mean = output_row(problem_.results.mean_frequency, member);
    for (size_t i = 0; mean != nullptr && i < layout_.size(); ++i) {
      layout_.write(mean, i, system, phase_of(slopes[i]) + frequency_);
    }
  }

 private:
  [[nodiscard]] KURASYNC_INLINE Vec unwrapped(size_t i, State state) const {
    return mul_add(turns_[i], splat(two_pi), phase_of(state));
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

  [[nodiscard]] double* output_row(double* rows, size_t member) const {
    return rows == nullptr ? nullptr : rows + member * layout_.oscillators();
  }

  Vec frequency_{};
  Layout& layout_;
  const Problem& problem_;
  Vec* turns_;
};

}  // namespace kurasync::KURASYNC_ISA
