// The weighted sum over time of exp(i (theta_j - theta_i)), for all pairs of one system.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include "parallel/team.hpp"
#include "parallel/workspace.hpp"
#include "simd/dispatch.hpp"

namespace kurasync {

/// The sums live in the n by n matrix that will hold the result: real parts on and above the
/// diagonal, imaginary parts below it. States wait until a batch repays a pass over the matrix.
class PairSums {
 public:
  static constexpr std::size_t batch = 16;

  PairSums(const Team& team, std::size_t n);

  /// `fresh` clears the matrix; otherwise it holds sums already.
  void begin(double* matrix, bool fresh);
  /// Where to put the phases for `add`.
  [[nodiscard]] double* phases() const;
  void add(double weight);
  void flush();
  /// Turns the sums into the magnitudes of the means, or into the `complex` means, for which the
  /// matrix must have twice the room.
  void finish(bool complex);

 private:
  Team team_;
  std::size_t n_, waiting_ = 0;
  Workspace workspace_;
  double *phases_, *sines_, *cosines_;
  double weights_[batch] = {};
  double* matrix_ = nullptr;
};

struct PairKernels {
  /// Adds `count` states, each a row of n sines and one of n cosines, to row i of the sums.
  void (*add_row)(std::size_t n, std::size_t count, const double* weights, const double* sines,
                  const double* cosines, std::size_t i, double* row);
};

KURASYNC_DECLARE_KERNELS(PairKernels, pair_kernels)

}  // namespace kurasync
