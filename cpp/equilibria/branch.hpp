// The branch of locked states that comes down from infinite K.
#pragma once

#include <cstdint>

#include "equilibria/corrector.hpp"
#include "equilibria/origin.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// The Python layer names these in the same order.
enum class Ending : std::uint8_t { fold, instability, identical, lag, not_reached };

/// Follows a balance from zero load to where it folds or changes its number of unstable modes, and
/// no further than it is asked to.
///
/// The parameter is the angle on the edge that moves fastest, in which a fold is an ordinary point.
/// Steps are short in every edge angle and must keep the number of unstable modes, so they cannot
/// jump to another branch. They do not depend on the questions asked, so all answers agree.
class Branch {
 public:
  Branch(const Team& team, Balance& balance, const Origin& origin, const double* omega);
  Branch(const Branch&) = delete;
  Branch& operator=(const Branch&) = delete;
  ~Branch() = default;

  /// The largest edge difference of the linearised solution.
  double linear_threshold();
  /// Infinite if the origin does not exist.
  double critical_coupling();
  /// The same, found from the points of a like branch that has been followed to its end. Nothing
  /// else may be asked afterwards.
  double critical_coupling_near(const Branch& like);
  [[nodiscard]] Ending ending() const { return ending_; }

  /// Writes the phases with psi = 0 and returns r; or returns NaN if the branch ends above K.
  double locked_state(double coupling, double* phases);
  /// The common frequency of that state.
  [[nodiscard]] double frequency() const { return frequency_; }

  /// A state with its first two derivatives in the angle on `lead`, along which the load rises.
  struct Point : LoadedState {
    Vector theta_1, theta_2;
    double load_1 = 0, load_2 = 0;
    Edge lead;

    [[nodiscard]] LoadedState after(double step) const;
    /// The step to the top of the load's parabola; infinite if it has none.
    [[nodiscard]] double step_to_fold() const;
  };
  /// Of a branch that has ended in a fold, so near to it that its parabola is exact.
  [[nodiscard]] const Point& last_point() const { return points_.back(); }

 private:
  void begin();
  bool differentiate(Point& point);
  bool advance(const Point& from, double step, Point& next);
  bool steady_between(const Point& from, double step, const Point& to);
  bool find_instability(LoadedState beyond);
  void extend();
  bool resume(const Point& guess);
  Vector phases_at(double load);

  Balance& balance_;
  const Origin& origin_;
  Vector power_;
  Corrector corrector_;
  /// The frequency at which the powers sum to zero.
  double frame_ = 0;
  double frequency_ = 0;
  /// K = coupling_unit_ / load.
  double coupling_unit_ = 0;
  /// The relative load that is left to the parabola.
  double fold_tolerance_ = 1e-11;
  /// Those found by bisection have no derivatives.
  std::vector<Point> points_;
  Ending ending_ = Ending::not_reached;
  double end_load_ = 0;
};

}  // namespace kurasync
