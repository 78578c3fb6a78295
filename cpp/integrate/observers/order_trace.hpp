// Follows r through the inside of a step, however long, with as few samples as an accuracy needs.
#pragma once

#include "integrate/observers/order_curve.hpp"
#include "integrate/steppers/step.hpp"

namespace kurasync::KURASYNC_ISA {

/// The Step::relative_angle that an adaptive step is held to while r is followed. Where the
/// equation is easy, this is what keeps the work within the step budget.
constexpr double longest_traced_angle = 8;

/// The step from the fraction `from` on, cut into equal pieces with a relative angle of `angle` at
/// most. Calls visit(systems, begin, length), in fractions, which returns those that want the next
/// piece too.
template <class Layout, class Visit>
void for_pieces(const Team& team, LaneSet systems, const Step& step, Vec from, double angle,
                Visit visit) {
  const Vec needed = min((1.0 - from) * step.relative_angle / angle, splat(0x1p40));
  const Vec pieces = max(splat(1), (needed + 0.5 + rounding_shift) - rounding_shift);
  const Vec length = (1.0 - from) / pieces;
  for (Vec done{}; (systems &= Layout::lanes(done < pieces)) != 0; done += 1.0) {
    if (lane(done, 0) > 0) checkpoint(team);
    systems = visit(systems, select(Layout::mask(systems), from + done * length, Vec{}),
                    select(Layout::mask(systems), length, Vec{}));
  }
}

/// Calls visit(system, curve, begin, length) on each piece, until it returns false. No system's
/// curves depend on its neighbours.
template <class Layout, class Visit>
void trace_order(const Team& team, LaneSet systems, const Step& step, Vec from, double accuracy,
                 DenseOutput& dense, Visit visit) {
  constexpr size_t most = OrderCurve::most_degree;
  const auto trace_piece = [&](LaneSet open, Vec begin, Vec length) {
    double squares[Layout::systems][most + 1];
    const auto keep = [&](size_t k, Vec r) {
      for_lanes(open, [&](size_t system) { squares[system][k] = lane(r * r, system); });
    };
    const auto r_at = [&](size_t k) {
      return magnitude(dense.order(open, begin + OrderCurve::node(k) * length));
    };
    const Mask whole = length == 1.0;
    const bool all_whole = (open & ~Layout::lanes(whole)) == 0;
    keep(0, all_whole ? step.r_start : select(whole, step.r_start, r_at(0)));
    keep(most, all_whole ? step.r_end : select(whole, step.r_end, r_at(most)));
    LaneSet going_on = open;
    for (size_t degree = 2; open != 0; degree *= 2) {
      for (size_t k = most / degree; k < most; k += 2 * most / degree) keep(k, r_at(k));
      // Too few samples for the angle could hide a whole wave.
      const double widest = degree == 2 ? 0.1 : 0.75 * static_cast<double>(degree);
      const LaneSet ready =
          degree == most ? open : Layout::lanes(step.relative_angle * length <= widest);
      for_lanes(open & ready, [&](size_t system) {
        const OrderCurve curve(squares[system], degree);
        if (degree < most && !curve.resolves(accuracy)) return;
        open &= ~(1U << system);
        if (!visit(system, curve, lane(begin, system), lane(length, system))) {
          going_on &= ~(1U << system);
        }
      });
    }
    return going_on;
  };
  for_pieces<Layout>(team, systems, step, from, 1.5 * longest_traced_angle, trace_piece);
}

/// The means of r - centre and of its square over a step, from the fraction `from` on.
template <class Layout>
KURASYNC_NOINLINE StepMean trace_mean(const Team& team, LaneSet systems, const Step& step, Vec from,
                                      Vec centre, double accuracy, DenseOutput& dense) {
  StepMean mean{};
  const auto add_piece = [&](size_t system, const OrderCurve& curve, double, double length) {
    const Rises piece = curve.mean(lane(centre, system), accuracy);
    const Vec share = length / (1.0 - from);
    assign<Layout>(mean.rise, system, mean.rise + share * piece.rise);
    assign<Layout>(mean.squared_rise, system, mean.squared_rise + share * piece.squared_rise);
    return true;
  };
  // The last terms of a curve are far larger than its error.
  trace_order<Layout>(team, systems, step, from, 10 * accuracy, dense, add_piece);
  return mean;
}

}  // namespace kurasync::KURASYNC_ISA
