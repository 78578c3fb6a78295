// Whether a run under a delay or a drive has locked. One state cannot tell that, so this watches
// the frequencies: all of them, and the drive's, must have stayed in a narrow band for a while.
#pragma once

#include "integrate/observers/weakest_rate.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class SteadyWatch {
 public:
  explicit SteadyWatch(const Problem& problem)
      : problem_(problem),
        driven_(problem.model.drive.strength != nullptr),
        tolerance_(problem.output.stop_on_lock
                       ? std::fmin(std::fmax(10 * problem.method.tol, 1e-10), 1e-6)
                       : 1e-6) {}

  [[nodiscard]] bool applies() const { return driven_ || problem_.model.delay.longest > 0; }

  void load(size_t system, size_t member, Frame frame) {
    constexpr double relaxation_times = 3;
    const Model& model = problem_.model;
    const double rate = weakest_rate(model, final_coupling(problem_, member));
    assign<Layout>(band_, system, splat(tolerance_ * rate));
    assign<Layout>(window_, system, splat(model.delay.longest + relaxation_times / rate));
    assign<Layout>(drive_, system, splat((model.drive.frequency - frame.pivot) - frame.shift));
    assign<Layout>(lowest_, system, splat(-infinity));
  }

  /// Takes the frequencies of the systems that have arrived at t. Returns those that are steady.
  Mask see(Mask arrived, Vec t, const Extremes& at) {
    const Vec slowest = driven_ ? min(at.slowest, drive_) : at.slowest;
    const Vec fastest = driven_ ? max(at.fastest, drive_) : at.fastest;
    const Vec lowest = min(lowest_, slowest);
    const Vec highest = max(highest_, fastest);
    const Mask within = highest - lowest <= band_;
    lowest_ = select(arrived, select(within, lowest, slowest), lowest_);
    highest_ = select(arrived, select(within, highest, fastest), highest_);
    since_ = select(arrived, select(within, since_, t), since_);
    return within & (t - since_ >= window_);
  }

 private:
  Vec band_{}, window_{}, drive_{};
  /// The range of all frequencies from `since_` on.
  Vec lowest_{}, highest_{}, since_{};
  const Problem& problem_;
  bool driven_;
  double tolerance_;
};

}  // namespace kurasync::KURASYNC_ISA
