#include "integrate/observers/pair_sums.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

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

void PairSums::finish(bool complex) {
  flush();
  const std::vector<double> copy(matrix_, matrix_ + (complex ? n_ * n_ : 0));
  const double* sums = complex ? copy.data() : matrix_;
  const double weight = sums[0];
  for (std::size_t i = 0; i < n_; ++i) {
    for (std::size_t j = i; j < n_; ++j) {
      const double real = sums[i * n_ + j] / (i == j ? sums[i * n_ + i] : weight);
      const double imaginary = i == j ? 0 : -sums[j * n_ + i] / weight;
      const double size = std::sqrt(real * real + imaginary * imaginary);
      if (!complex) {
        matrix_[i * n_ + j] = matrix_[j * n_ + i] = size > 1 ? 1 : size;
        continue;
      }
      const double scale = size > 1 ? 1 / size : 1;
      matrix_[2 * (i * n_ + j)] = matrix_[2 * (j * n_ + i)] = scale * real;
      matrix_[2 * (j * n_ + i) + 1] = -scale * imaginary;
      matrix_[2 * (i * n_ + j) + 1] = scale * imaginary;
    }
  }
}

}  // namespace kurasync
