// What the bindings of the theory share.
#pragma once

#include <limits>

#include "bindings/boundary.hpp"

namespace kurasync::bindings {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// The locked states of a batch: the inputs, and the arrays that are found.
class LockedStates {
 public:
  LockedStates(const py::tuple& batch, py::handle omega, py::handle coupling)
      : shape_(shape_of(batch)),
        n_(row_length(omega)),
        omegas_(rows_of(omega, n_)),
        couplings_(rows_of(coupling, 1)),
        phase_array_(with_axis(shape_, n_)),
        phases_(phase_array_.mutable_data()),
        exists_(shape_),
        r_(shape_),
        frequency_(shape_) {}

  [[nodiscard]] std::size_t count() const { return count_of(shape_); }
  [[nodiscard]] std::size_t n() const { return n_; }

  /// A Solver is a LockingCurve or a Branch. rebuild(solver, omega) makes one, which is kept while
  /// systems share their frequencies.
  template <class Solver, class Rebuild>
  void solve(Range range, Rebuild rebuild) {
    std::optional<Solver> solver;
    for (std::size_t k = range.begin; k < range.end; ++k) {
      if (!solver || row(omegas_, k) != row(omegas_, k - 1)) rebuild(solver, row(omegas_, k));
      Solver& current = solver.value();  // NOLINT(bugprone-unchecked-optional-access)
      r_[k] = current.locked_state(*row(couplings_, k), phases_ + k * n_);
      exists_[k] = !std::isnan(r_[k]);
      frequency_[k] = exists_[k] ? current.frequency() : not_a_number;
      if (!exists_[k]) std::fill_n(phases_ + k * n_, n_, not_a_number);
    }
  }

  [[nodiscard]] py::tuple result() const {
    return py::make_tuple(exists_.result(), phase_array_, r_.result(), frequency_.result());
  }

 private:
  Shape shape_;
  std::size_t n_;
  Rows omegas_, couplings_;
  py::array_t<double> phase_array_;
  double* phases_;
  PerSystem<bool> exists_;
  PerSystem<double> r_, frequency_;
};

/// The functions that follow a branch: on a network, or with lag or unequal damping.
void bind_branches(py::module_& module);

}  // namespace kurasync::bindings
