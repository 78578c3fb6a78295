// The mean of r over time, with an error control of its own, and its standard deviation.
#pragma once

#include "integrate/member_queue.hpp"
#include "integrate/observers/order_trace.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class OrderAverage {
 public:
  OrderAverage(const Team& team, const Problem& problem)
      : team_(team),
        results_(problem.results),
        accuracy_(std::fmin(std::fmax(100 * problem.method.tol, 1e-13), 1e-4)) {}

  void load(size_t system, const Moments& moments) {
    assign<Layout>(weight_, system, splat(moments.weight));
    assign<Layout>(mean_, system, splat(moments.mean));
    assign<Layout>(scatter_, system, splat(moments.scatter));
  }

  [[nodiscard]] Moments moments(size_t system) const {
    return {lane(weight_, system), lane(mean_, system), lane(scatter_, system)};
  }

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

  /// Adds a step from the fraction `from` on: by its stages if they are good enough.
  template <class State>
  KURASYNC_INLINE void add_step(Mask systems, const Span& step, Vec from, const StageMean& stages,
                                DenseOutput<State>& inside) {
    const Mask known = systems & (stages.error <= accuracy_);
    add(known, (1.0 - from) * step.h, step.r_start, stages.rise, stages.squared_rise);
    const LaneSet others = Layout::lanes(systems) & ~Layout::lanes(known);
    if (others != 0) add_inside(others, step, from, inside);
  }

  /// In what is left of the average, a run that stopped early keeps its last r.
  void finish(size_t system, size_t member, double weight_left, double r) {
    add(Layout::mask(1U << system), splat(weight_left), splat(r), Vec{}, Vec{});
    const Moments all = moments(system);
    results_.r_average[member] = all.mean > 1 ? 1 : all.mean;
    results_.metastability[member] = all.scatter < 0 ? 0 : std::sqrt(all.scatter / all.weight);
  }

 private:
  template <class State>
  KURASYNC_NOINLINE void add_inside(LaneSet systems, const Span& step, Vec from,
                                    DenseOutput<State>& inside) {
    const auto add_piece = [&](size_t system, const OrderCurve& curve, double, double length) {
      const Rises mean = curve.mean(lane(step.r_start, system), accuracy_);
      add(Layout::mask(1U << system), length * step.h, step.r_start, splat(mean.rise),
          splat(mean.squared_rise));
      return true;
    };
    // The last terms of a curve are far larger than its error.
    trace_order<Layout>(team_, systems, step, from, 10 * accuracy_, inside, add_piece);
  }

  Vec weight_{}, mean_{}, scatter_{};
  Team team_;
  const Results& results_;
  double accuracy_;
};

}  // namespace kurasync::KURASYNC_ISA
