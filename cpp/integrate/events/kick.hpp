// The runs of basin_stability: kicks one node of a locked state, watches the velocities, and tells
// whether the run has come back.
#pragma once

#include "integrate/run.hpp"
#include "simd/random.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class Kick final : public Callback {
 public:
  explicit Kick(Run<Layout>& run) : run_(run), kicks_(run.problem().output.kicks) {}

  /// Comes after the state has been set to the locked one.
  void start_member(size_t system) override {
    const Member& member = run_.members[system];
    const Problem& problem = member.problem;
    const double* rest = problem.start.velocity;
    const double frequency =
        rest == nullptr ? 0 : (*rest - member.frame.pivot) - member.frame.shift;
    assign<Layout>(frequency_, system, splat(frequency));
    if (member.solver_state == nullptr) kick(system, problem);
    const bool watched = problem.results.survived != nullptr && *problem.results.survived > 0;
    assign<Layout>(observes_from, system, splat(watched ? -infinity : infinity));
  }

  /// A step spans three radians of an oscillation at most. Four points then find its peak within a
  /// tenth, and 32 within a thousandth.
  void on_step_accepted(Step& step) override {
    const LaneSet watched = Layout::lanes(step.accepted & (observes_from < infinity));
    Vec peak = largest_velocity(watched, 4);
    const LaneSet near = watched & Layout::lanes((peak > 0.85 * kicks_.max_velocity) &
                                                 (peak <= kicks_.max_velocity));
    if (near != 0) peak = select(Layout::mask(near), largest_velocity(near, 32), peak);
    for_lanes(watched & Layout::lanes(peak > kicks_.max_velocity), [&](size_t system) {
      *run_.problem(system).results.survived = 0;
      assign<Layout>(observes_from, system, splat(infinity));
    });
  }

  void finish_member(size_t system, Outcome& outcome) override {
    const Problem& problem = run_.problem(system);
    const States y = run_.stepper->state();
    const double shift = lane(y.phase(0), system) - problem.start.theta[0];
    Vec distance{};
    for (size_t i = 0; i < run_.layout.size(); ++i) {
      const Vec angle = y.phase(i) - run_.layout.read(problem.start.theta, i) - shift;
      distance = max(distance, abs(subtract_turns(angle, nearest_turns(angle), 1)));
    }
    if (Layout::over_nodes) distance = max_of_lanes(distance);
    *problem.results.returned = outcome.locked && lane(distance, system) < same_state ? 1 : 0;
  }

 private:
  /// The draws depend on the node and the sample, and not on which other nodes are kicked.
  void kick(size_t system, const Problem& problem) {
    const std::uint64_t sample = problem.start.stream % kicks_.samples;
    const auto node = static_cast<size_t>(kicks_.nodes[problem.start.stream / kicks_.samples]);
    const BitPair bits =
        threefry({splat_bits(problem.start.seed), splat_bits(sample)}, {splat_bits(node), Bits{}});
    const bool heavy = problem.model.inertia != nullptr && problem.model.inertia[node] > 0;
    double* drawn = problem.results.kick;
    drawn[0] = kicks_.phase_range * (2 * lane(uniform(bits.first), 0) - 1);
    drawn[1] = heavy ? kicks_.velocity_range * (2 * lane(uniform(bits.second), 0) - 1) : 0;
    const States y = run_.stepper->state();
    for (size_t i = 0; i < run_.layout.size(); ++i) {
      // Spare lanes repeat oscillator 0.
      const Vec numbers =
          small_integer_to_vec(Layout::oscillator_numbers(i)) * run_.layout.last_weight(i + 1);
      const Mask own = (numbers == static_cast<double>(node)) & Layout::mask(1U << system);
      y.phase(i) += select(own, splat(drawn[0]), Vec{});
      if (heavy) y.velocity(i) += select(own, splat(drawn[1]), Vec{});
    }
    if (problem.results.survived == nullptr) return;
    *problem.results.survived = std::fabs(drawn[1]) <= kicks_.max_velocity ? 1 : 0;
  }

  /// Over so many even intervals of the step. A run's first point also has velocities that no kick
  /// has set, where there is no inertia.
  Vec largest_velocity(LaneSet systems, int intervals) {
    Vec largest{};
    const bool first = (systems & Layout::lanes(run_.steps == 0.0)) != 0;
    for (int k = first ? 0 : 1; k <= intervals; ++k) {
      const States y =
          run_.stepper->states(systems, splat(static_cast<double>(k) / intervals), true);
      for (size_t i = 0; i < run_.layout.size(); ++i) {
        const Vec speed = abs(y.velocity(i) - frequency_);
        largest = max(largest, k > 0 ? speed : select(run_.steps == 0.0, speed, Vec{}));
      }
    }
    return Layout::over_nodes ? max_of_lanes(largest) : largest;
  }

  /// That of the locked state, in the rotating frame.
  Vec frequency_{};
  Run<Layout>& run_;
  const Kicks& kicks_;
};

}  // namespace kurasync::KURASYNC_ISA
