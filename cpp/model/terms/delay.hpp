// The delay term: carries phasors between a layout's vectors and the History, which holds them.
// It needs SimdOverNodes, since members side by side would read at unrelated times.
#pragma once

#include "model/history.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"
#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class DelayTerm {
 public:
  DelayTerm(Layout& layout, const Model& model, History* history)
      : layout_(layout),
        of_mean_(model.graph == nullptr),
        scratch_(history == nullptr ? nullptr : layout.template take_zeroed<SinCos>()),
        history_(history) {}

  [[nodiscard]] bool present() const { return Layout::over_nodes && history_ != nullptr; }

  void start_member(const Frame& frame, States y) {
    auto* theta = reinterpret_cast<double*>(scratch_);
    for (size_t i = 0; i < layout_.size(); ++i) layout_.write(theta, i, 0, y.phase(i));
    history_->begin(frame, theta);
  }

  /// All-to-all: the delayed mean sine and cosine.
  SinCos mean(const Moment& at, SinCos now) {
    const double given[] = {lane(now.sin, 0), lane(now.cos, 0)};
    double delayed[2];
    history_->read(time(at), given, delayed);
    return {splat(delayed[0]), splat(delayed[1])};
  }

  /// What History::read gives for the phasors `now`: interleaved like them, or as vectors.
  const SinCos* phasors(const Moment& at, const SinCos* now, bool interleaved) {
    history_->read(time(at), reinterpret_cast<const double*>(now),
                   reinterpret_cast<double*>(scratch_));
    for (size_t i = 0; !interleaved && i < layout_.size(); ++i)
      scratch_[i] = from_phasors(scratch_[i]);
    return scratch_;
  }

  /// Gives the history the state at one node of the open step.
  void record(size_t node, States y) {
    const SinCos mean = mean_sincos(
        layout_, [y](size_t i) KURASYNC_LAMBDA { return y.phase(i); },
        [to = scratch_](size_t i, SinCos pair) KURASYNC_LAMBDA { to[i] = as_phasors(pair); });
    const double means[] = {lane(mean.sin, 0), lane(mean.cos, 0)};
    history_->record(node, of_mean_ ? means : reinterpret_cast<const double*>(scratch_));
  }

 private:
  static double time(const Moment& at) { return lane(at.t + at.offset, 0); }

  Layout& layout_;
  bool of_mean_;
  SinCos* scratch_;
  History* history_;
};

}  // namespace kurasync::KURASYNC_ISA
