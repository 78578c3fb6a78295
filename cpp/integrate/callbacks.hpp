// The observers and events that a problem asks for, in the order in which they are called.
#pragma once

#include "integrate/events/drift_watch.hpp"
#include "integrate/events/kick.hpp"
#include "integrate/events/lock_watch.hpp"
#include "integrate/events/method_switch.hpp"
#include "integrate/events/order_target.hpp"
#include "integrate/events/proof_watch.hpp"
#include "integrate/events/steady_watch.hpp"
#include "integrate/observers/exponents.hpp"
#include "integrate/observers/sampler.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class Callbacks {
 public:
  Callbacks(Run<Layout>& run, Phases<Layout>& phases)
      : target_(run),
        averages_(run),
        sampler_(run, phases, averages_),
        lock_(run),
        steady_(run),
        switch_(run),
        proof_(run),
        kick_(run) {
    const Problem& problem = run.problem();
    const bool noisy = problem.model.noise != nullptr;
    const bool forced = problem.model.delay.longest > 0 || !problem.model.symmetries.shift;
    // A step that passes the target is rejected before any observer sees it.
    add(target_, problem.output.stop_at_r < infinity);
    add(sampler_, problem.output.n_times > 0);
    add(averages_, problem.output.average != Average::none);
    add(proof_, problem.output.stop_when_proved);
    add(lock_, !noisy && !forced);
    add(steady_, !noisy && forced);
    add(switch_, may_switch(problem.method, run.scheme));
    add(phases, true);
    add(kick_, problem.output.question == Question::kicks);
    if (problem.output.kicks.stop_on_drift) {
      drift_.reset(new DriftWatch<Layout>(run, phases));
      add(*drift_, true);
    }
    if (problem.output.question == Question::exponents) {
      exponents_.reset(new Exponents<Layout>(run));
      add(*exponents_, true);
    }
  }

  [[nodiscard]] Callback* const* begin() const { return list_; }
  [[nodiscard]] Callback* const* end() const { return list_ + count_; }

 private:
  void add(Callback& callback, bool wanted) {
    if (wanted) list_[count_++] = &callback;
  }

  OrderTarget<Layout> target_;
  Averages<Layout> averages_;
  Sampler<Layout> sampler_;
  LockWatch<Layout> lock_;
  SteadyWatch<Layout> steady_;
  MethodSwitch<Layout> switch_;
  ProofWatch<Layout> proof_;
  Kick<Layout> kick_;
  Owned<Exponents<Layout>> exponents_;
  Owned<DriftWatch<Layout>> drift_;
  Callback* list_[11] = {};
  size_t count_ = 0;
};

}  // namespace kurasync::KURASYNC_ISA
