// What the driver, its stepper and its callbacks share, and what each may ask of the others.
#pragma once

#include "integrate/member_queue.hpp"
#include "integrate/steppers/step.hpp"
#include "model/tangents.hpp"

namespace kurasync::KURASYNC_ISA {

/// A scheme with its equations and its choice of step sizes. As a DenseOutput, it shows the step
/// that it has attempted.
class Stepper : public DenseOutput {
 public:
  virtual ~Stepper() = default;

  /// Takes the parameters of a member, whose state has been written to state().
  virtual void start_member(size_t system) = 0;
  /// Prepares the first step of those systems.
  virtual void start(Mask systems) = 0;
  /// Tries a step of each active system, which does not pass its tstop.
  virtual void attempt(Step& step) = 0;
  /// Moves some systems to the end of that step. Run::t is there already.
  virtual void commit(Mask accepted) = 0;
  virtual void on_tstop(Mask /*systems*/) {}
  /// Makes the next step start from exactly what state() holds, which the caller may have changed.
  virtual void restart() = 0;
  /// The same after a change that moves the right-hand side too, unlike one by whole turns.
  virtual void on_state_changed(Mask systems) {
    restart();
    start(systems);
  }
  virtual void finish_member(size_t /*system*/) {}

  /// The state at Run::t. After this call, Run::order and Run::frequencies are exact too.
  virtual States state() = 0;
  /// A copy with the velocities that users are given, and the right-hand side of that state. Both
  /// are valid until the next call of the stepper.
  virtual States reported_state() { return state(); }
  virtual States rhs() = 0;
  /// The natural frequencies in the rotating frame.
  [[nodiscard]] virtual const Vec* omega() const = 0;
  /// That of GeneralCoupling, in models that have one.
  virtual Vec* restoring_forces() { return nullptr; }

  /// For schemes that may be exchanged in mid-run: the next step size, and StepStatistics' cost.
  [[nodiscard]] virtual double step_size(size_t /*system*/) const { return 0; }
  virtual void set_step_size(size_t /*system*/, double /*h*/) {}
  [[nodiscard]] virtual double solve_cost() const { return 0; }
};

/// An observer or an event. The driver calls it only for what it has asked for.
class Callback {
 public:
  /// It is shown the steps that end after this time.
  Vec observes_from = splat(infinity);
  /// It handles the states that have reached this time or this number of steps, and those in which
  /// the frequencies differ by no more than this.
  Vec due_time = splat(infinity), due_steps = splat(infinity), due_spread = splat(-infinity);

  virtual void start_member(size_t system) = 0;
  /// Comes before the systems move. It may reject a step, and must then lower Run::tstop.
  virtual void on_step_accepted(Step& /*step*/) {}
  virtual void handle_event(LaneSet /*due*/) {}
  /// Puts what it has gathered into the member's statistics, for another scheme to go on from.
  virtual void hand_over(size_t /*system*/) {}
  virtual void finish_member(size_t /*system*/, Outcome& /*outcome*/) {}

 protected:
  ~Callback() = default;
};

/// The members that one driver has under way, one for each system of the layout.
template <class Layout>
class Run : public Engine {
 public:
  Vec t{};
  /// The time that the next step must not pass.
  Vec tstop{};
  /// Counted over the whole run, under all schemes.
  Vec steps{}, rejected{}, evaluations{};
  Vec stable_step{};
  /// At time t: the order parameter, and the range of the frequencies.
  SinCos order{};
  Extremes frequencies{};
  /// The earliest Callback::observes_from.
  Vec observed_from{};
  /// From these times on, the observers want the mean of r over each step, and follow r through it.
  double averaged_from = infinity, traced_from = infinity;
  LaneSet active = 0;
  Team team;
  Scheme scheme;
  Layout layout;
  Member members[Layout::systems];
  Owned<Stepper> stepper;

  /// The method, the output and the kinds of term are the same for all members.
  [[nodiscard]] const Problem& problem(size_t system = 0) const { return members[system].problem; }
  [[nodiscard]] KURASYNC_INLINE Vec spread() const {
    return frequencies.fastest - frequencies.slowest;
  }

  virtual void finish(size_t system, Status status, bool locked) = 0;
  virtual void switch_scheme(size_t system, Scheme next) = 0;

 protected:
  Run(const Team& threads, const Problem& first, Scheme own)
      : team(threads),
        scheme(own),
        layout(threads, first.model.n, work_per_evaluation(first.model),
               first.model.further_rows + TangentPlaces<Layout>(first.model).rows()) {
    members[0].problem = first;
  }
};

/// One for each scheme, defined beside it. The caller deletes the stepper.
Stepper* make_rk45(Run<SimdOverNodes>& run);
Stepper* make_rk45(Run<SimdOverMembers>& run);
Stepper* make_dop853(Run<SimdOverNodes>& run);
Stepper* make_dop853(Run<SimdOverMembers>& run);
Stepper* make_stochastic(Run<SimdOverNodes>& run);
Stepper* make_stochastic(Run<SimdOverMembers>& run);
Stepper* make_rodas(Run<SimdOverNodes>& run);
Stepper* make_trapezoid(Run<SimdOverNodes>& run);
Stepper* make_moebius(Run<SimdOverNodes>& run);
Stepper* make_multirate(Run<SimdOverNodes>& run);

}  // namespace kurasync::KURASYNC_ISA
