// The history of one system, as far back as its longest delay.
//
// It holds phasors, (sin, cos) in the rotating frame, so that a delayed edge costs no sine. There
// is a channel for each oscillator, or all-to-all a single one for their mean.
#pragma once

#include "model/model.hpp"

namespace kurasync {

/// The degree of the polynomial that holds a step without noise.
constexpr std::size_t history_degree = 7;

/// The fraction of a step at which that polynomial has node k, from 0 to history_degree.
double history_node(std::size_t k);

/// The angle that a phase may cover in the frame during a step, for the polynomial to meet `tol`.
double longest_history_angle(double tol);

class History : public Interface {
 public:
  /// Starts a member, whose phases at t_start are `theta`.
  virtual void begin(Frame frame, const double* theta) = 0;

  /// With one delay, each channel as it was that long before t. With one for each edge, the sum
  /// over each row of W_ij times the delayed phasor, turned back by its lag. `now` holds the
  /// channels at t itself, which may lie inside the open step.
  virtual void read(double t, const double* now, double* out) = 0;

  /// Without noise, a step is opened, tried, and recorded at its nodes from 1 on. A delay shorter
  /// than the step reads a guess of it. `settle` replaces the guess by the record, and returns the
  /// error, in radians, that the guess has caused. Under noise, no step is tried again.
  virtual void open(double /*h*/) {}
  virtual void record(std::size_t /*node*/, const double* /*phasors*/) {}
  virtual double settle() { return 0; }

  /// Makes the step that ends at t final. Under noise, its end was the last to be read.
  virtual void advance(double t) = 0;

  /// Writes what a later run needs to go on from t, if the results have room for it.
  virtual void save(double t) const = 0;
};

}  // namespace kurasync
