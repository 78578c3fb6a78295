// Follows r through the inside of a step, however long, with as few samples as an accuracy needs.
#pragma once

#include "integrate/observers/order_curve.hpp"
#include "integrate/steppers/step.hpp"

namespace kurasync::KURASYNC_ISA {

/// The turn that an adaptive step is held to while r is followed. Where the equation is easy, this
/// is what keeps the work within the step budget.
constexpr double longest_traced_turn = 8;

/// The step from the fraction `from` on, cut into equal pieces that turn by `turn` at most. Calls
/// visit(systems, begin, length), in fractions, which returns those that want the next piece too.
template <class Layout, class Visit>
void for_pieces(const Team& team, LaneSet systems, const Span& step, Vec from, double turn,
                Visit visit) {
  const Vec needed = min((1.0 - from) * step.turn / turn, splat(0x1p40));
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
template <class Layout, class State, class Visit>
void trace_order(const Team& team, LaneSet systems, const Span& step, Vec from, double accuracy,
                 DenseOutput<State>& inside, Visit visit) {
  constexpr size_t most = OrderCurve::most_degree;
  const auto trace_piece = [&](LaneSet open, Vec begin, Vec length) {
    double squares[Layout::systems][most + 1];
    const auto keep = [&](size_t k, Vec r) {
      for_lanes(open, [&](size_t system) { squares[system][k] = lane(r * r, system); });
    };
    const auto r_at = [&](size_t k) {
      return magnitude(inside.order(open, begin + OrderCurve::node(k) * length));
    };
    const Mask whole = length == 1.0;
    const bool all_whole = (open & ~Layout::lanes(whole)) == 0;
    keep(0, all_whole ? step.r_start : select(whole, step.r_start, r_at(0)));
    keep(most, all_whole ? step.r_end : select(whole, step.r_end, r_at(most)));
    LaneSet going_on = open;
    for (size_t degree = 2; open != 0; degree *= 2) {
      for (size_t k = most / degree; k < most; k += 2 * most / degree) keep(k, r_at(k));
      // Too few samples for the turn could hide a whole wave.
      const double widest = degree == 2 ? 0.1 : 0.75 * static_cast<double>(degree);
      const LaneSet ready = degree == most ? open : Layout::lanes(step.turn * length <= widest);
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
  for_pieces<Layout>(team, systems, step, from, 1.5 * longest_traced_turn, trace_piece);
}

}  // namespace kurasync::KURASYNC_ISA
