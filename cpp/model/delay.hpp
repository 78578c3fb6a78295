// The delay term: carries phasors between a layout's vectors and the History, which holds them.
// One system across the lanes only, since systems side by side would read at unrelated times.
#pragma once

#include "integrate/history/history.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"
#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class DelayTerm {
 public:
  DelayTerm(const Team& team, Layout& layout, const Problem& problem)
      : layout_(layout), of_mean_(problem.model.graph == nullptr) {
    if (!Layout::over_nodes || problem.model.delay.longest == 0) return;
    scratch_ = layout.template take_zeroed<SinCos>();
    past_ = make_past(team, problem);
  }
  ~DelayTerm() { delete past_; }
  DelayTerm(const DelayTerm&) = delete;
  DelayTerm& operator=(const DelayTerm&) = delete;

  [[nodiscard]] bool present() const { return Layout::over_nodes && past_ != nullptr; }
  [[nodiscard]] History& past() const { return *past_; }

  template <class State>
  void begin(size_t member, Frame frame, const State* y) {
    auto* theta = reinterpret_cast<double*>(scratch_);
    for (size_t i = 0; i < layout_.size(); ++i) layout_.write(theta, i, 0, phase_of(y[i]));
    past_->begin(member, frame, theta);
  }

  /// All-to-all: the delayed mean sine and cosine.
  SinCos mean(const Moment& at, SinCos now) {
    const double given[] = {lane(now.sin, 0), lane(now.cos, 0)};
    double delayed[2];
    past_->read(time(at), given, delayed);
    return {splat(delayed[0]), splat(delayed[1])};
  }

  /// What History::read gives for the phasors `now`: as phasors too, or as vectors.
  const SinCos* phasors(const Moment& at, const SinCos* now, bool in_phasors) {
    past_->read(time(at), reinterpret_cast<const double*>(now),
                reinterpret_cast<double*>(scratch_));
    for (size_t i = 0; !in_phasors && i < layout_.size(); ++i)
      scratch_[i] = from_phasors(scratch_[i]);
    return scratch_;
  }

  /// Gives the past the state at one node of the open step.
  template <class State>
  void record(size_t node, const State* y) {
    const SinCos mean = mean_sincos(
        layout_, [y](size_t i) KURASYNC_LAMBDA { return phase_of(y[i]); },
        [to = scratch_](size_t i, SinCos pair) KURASYNC_LAMBDA { to[i] = as_phasors(pair); });
    const double means[] = {lane(mean.sin, 0), lane(mean.cos, 0)};
    past_->record(node, of_mean_ ? means : reinterpret_cast<const double*>(scratch_));
  }

 private:
  static double time(const Moment& at) { return lane(at.t + at.offset, 0); }

  Layout& layout_;
  bool of_mean_;
  SinCos* scratch_ = nullptr;
  History* past_ = nullptr;
};

}  // namespace kurasync::KURASYNC_ISA
