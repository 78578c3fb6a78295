#include "integrate/observers/pair_sums.hpp"

#include <algorithm>
#include <cmath>

#include "simd/phase_kernels.hpp"

namespace kurasync {

PairSums::PairSums(const Team& team, std::size_t n)
    : team_(team),
      n_(n),
      workspace_(2 * n * sizeof(double)),
      phases_(static_cast<double*>(workspace_.take(n * sizeof(double)))),
      sines_(static_cast<double*>(workspace_.take(batch * n * sizeof(double)))),
      cosines_(static_cast<double*>(workspace_.take(batch * n * sizeof(double)))) {}

void PairSums::begin(double* matrix, bool fresh) {
  matrix_ = matrix;
  if (fresh) std::fill_n(matrix, n_ * n_, 0.0);
}

double* PairSums::phases() const { return phases_; }

void PairSums::add(double weight) {
  KURASYNC_ACTIVE(phase_kernels)
      .sincos(phases_, n_, sines_ + waiting_ * n_, cosines_ + waiting_ * n_);
  weights_[waiting_++] = weight;
  if (waiting_ == batch) flush();
}

void PairSums::flush() {
  constexpr std::size_t rows_per_checkpoint = 64;
  const auto add_row = KURASYNC_ACTIVE(pair_kernels).add_row;
  for (std::size_t i = 0; waiting_ > 0 && i < n_; ++i) {
    if ((i + 1) % rows_per_checkpoint == 0) checkpoint(team_);
    add_row(n_, waiting_, weights_, sines_, cosines_, i, matrix_ + i * n_);
  }
  waiting_ = 0;
}

void PairSums::finish() {
  flush();
  const double weight = matrix_[0];
  for (std::size_t i = 0; i < n_; ++i) {
    matrix_[i * n_ + i] /= matrix_[i * n_ + i];
    for (std::size_t j = i + 1; j < n_; ++j) {
      const double real = matrix_[i * n_ + j] / weight;
      const double imaginary = matrix_[j * n_ + i] / weight;
      const double size = std::sqrt(real * real + imaginary * imaginary);
      matrix_[i * n_ + j] = matrix_[j * n_ + i] = size > 1 ? 1 : size;
    }
  }
}

}  // namespace kurasync
