// The branch of locked states that comes down from infinite K.
#pragma once

#include "equilibria/continuation.hpp"

namespace kurasync {

/// The Python layer names these in the same order.
enum class Ending : std::uint8_t { fold, instability, identical, lag, not_reached };

/// Follows the locked state from zero loading to where it folds or changes its number of unstable
/// modes, and no further than it is asked to.
///
/// The parameter is the angle on the edge that moves fastest, in which a fold is an ordinary point.
/// Steps are short in every edge angle and must keep the number of unstable modes, so they cannot
/// jump to another branch. They do not depend on the questions asked, so all answers agree.
class Branch {
 public:
  Branch(const Team& team, SteadyStateEquations& equations, const Origin& origin,
         const double* omega);
  Branch& operator=(const Branch&) = delete;

  /// The largest edge difference of the linearised solution.
  double linear_threshold();
  /// Infinite if the origin does not exist.
  double critical_coupling();
  /// The same, found from the points of a similar branch that has been followed to its end.
  double critical_coupling_near(const Branch& similar);
  [[nodiscard]] Ending ending() const { return ending_; }

  /// Writes the phases with psi = 0 and returns r; or returns NaN if the branch ends above K.
  double locked_state(double coupling, double* phases);
  /// The common frequency of that state.
  [[nodiscard]] double frequency() const { return frequency_; }

  /// Writes the phases at the end of the branch, and the null vector of L there, for an undirected
  /// network without lag. Returns false, with nothing written, unless that end is a fold at which
  /// just one mode is neutral. Only then is K_C differentiable.
  bool simple_fold(double* phases, double* mode);

 private:
  /// The copy's corrector refers to the original's powers.
  Branch(const Branch&) = default;

  /// A state with its first two derivatives in the angle on `edge`, along which the loading rises.
  struct Point : SteadyState {
    Vector theta_1, theta_2;
    double loading_1 = 0, loading_2 = 0;
    Edge edge;

    [[nodiscard]] SteadyState after(double step) const;
    /// The step to the top of the loading's parabola; infinite if it has none.
    [[nodiscard]] double step_to_fold() const;
  };

  void begin();
  bool differentiate(Point& point);
  bool advance(const Point& from, double step, Point& next);
  bool smooth_between(const Point& from, double step, const Point& to, bool same_modes);
  bool find_instability(SteadyState beyond);
  void extend();
  bool resume(const Point& guess, const Vector& linear);
  Vector phases_at(double loading);

  SteadyStateEquations& equations_;
  const Origin& origin_;
  Vector power_;
  Corrector corrector_;
  /// The frequency at which the powers sum to zero.
  double frame_ = 0;
  double frequency_ = 0;
  /// K = coupling_unit_ / loading.
  double coupling_unit_ = 0;
  /// The relative loading that is left to the parabola.
  double fold_tolerance_ = 1e-11;
  /// The shortest step that has been tried because a longer one failed.
  double shortest_retry_ = longest_step;
  /// Those found by bisection have no derivatives.
  std::vector<Point> points_;
  Ending ending_ = Ending::not_reached;
  double end_loading_ = 0;
};

/// Writes K_C of a connected, symmetric graph after the loss of each of `count` lines, or NaN where
/// that splits it. A line has two nodes in `ends`, and three values in `remains`: the weight that
/// is left on its edge, and the row scales of those nodes then.
void find_outages(const Team& team, const Graph& graph, const double* omega, std::size_t count,
                  const std::int32_t* ends, const double* remains, double* k_c);

}  // namespace kurasync
