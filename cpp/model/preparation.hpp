// Works out the parts of a Model that follow from its parameters, and owns their arrays.
#pragma once

#include <map>
#include <vector>

#include "model/term.hpp"

namespace kurasync {

/// A parameter that is linear between the given times and constant outside them. A repeated time
/// is a jump.
struct TimeTable {
  /// Zero if the parameter does not change.
  std::size_t length;
  /// `values` has a row for each time.
  const double *times, *values;
};

/// What it makes stays valid as long as it lives. Models on the same edges share their arrays.
class ModelStorage {
 public:
  /// Makes the model's schedule for a run over this time. A table of omega, with rows of n, sets
  /// the model's omega to its value at t_end. One of the coupling sets that to its largest in size.
  void add_schedule(Model& model, const TimeTable& omega, const TimeTable& coupling, double t_start,
                    double t_end);

  /// Gives the model these terms, and sets all that follows from its parameters. Throws
  /// std::invalid_argument if a term does not take the rest of the model.
  void complete(Model& model, std::vector<Term> terms);

  const double* keep(std::vector<double> values);

 private:
  LaggedWeights lagged_weights(const Graph& graph, const double* lags);

  std::vector<std::vector<double>> arrays_;
  std::vector<std::vector<Term>> terms_;
  std::map<std::pair<const Graph*, const double*>, LaggedWeights> lagged_;
};

}  // namespace kurasync
