// The weighted sum over time of exp(i (theta_j - theta_i)), for all pairs of one system.
#pragma once

#include "parallel/layout.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync::KURASYNC_ISA {

/// The sums live in the n by n matrix that will hold the result: real parts on and above the
/// diagonal, imaginary parts below it. States are added in batches, to save passes over the matrix.
class PairSums {
 public:
  PairSums(const Team& team, size_t n) : team_(team), n_(n), storage_(n, 2 * n / width) {}

  /// `fresh` clears the matrix; otherwise it holds sums already.
  void begin(double* matrix, bool fresh) {
    matrix_ = matrix;
    if (fresh) std::memset(matrix, 0, n_ * n_ * sizeof(double));
  }

  /// Where to put the phases for `add`.
  [[nodiscard]] double* phases() const { return phases_; }

  void add(double weight) {
    phase_kernels.sincos(phases_, n_, sines_ + waiting_ * n_, cosines_ + waiting_ * n_);
    weights_[waiting_++] = weight;
    if (waiting_ == batch) flush();
  }

  KURASYNC_NOINLINE void flush() {
    constexpr size_t rows_per_checkpoint = 64;
    for (size_t i = 0; waiting_ > 0 && i < n_; ++i) {
      if ((i + 1) % rows_per_checkpoint == 0) checkpoint(team_);
      add_to_row(i, 0, i, sines_, cosines_, -1);
      add_to_row(i, i, n_, cosines_, sines_, 1);
    }
    waiting_ = 0;
  }

  /// Replaces the sums by the magnitudes of the means, or by the `complex` means, for which the
  /// matrix must have twice the room.
  KURASYNC_NOINLINE void finish(bool complex) {
    flush();
    Workspace copy;
    const double* sums = matrix_;
    if (const size_t bytes = n_ * n_ * sizeof(double); complex) {
      sums = static_cast<double*>(std::memcpy(copy.take(bytes), matrix_, bytes));
    }
    const double weight = sums[0];
    for (size_t i = 0; i < n_; ++i) {
      for (size_t j = i; j < n_; ++j) {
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

 private:
  static constexpr size_t batch = 16;

  /// Adds first[j] cos(theta_i) + sign second[j] sin(theta_i) of each waiting state to the entries
  /// (i, j) with begin <= j < end.
  KURASYNC_INLINE void add_to_row(size_t i, size_t begin, size_t end, const double* first,
                                  const double* second, double sign) const {
    const size_t n = n_;
    const size_t count = waiting_;
    double* row = matrix_ + i * n;
    Vec by_first[batch];
    Vec by_second[batch];
    for (size_t k = 0; k < count; ++k) {
      by_first[k] = splat(weights_[k] * cosines_[k * n + i]);
      by_second[k] = splat(sign * weights_[k] * sines_[k * n + i]);
    }
    for_vectors(end - begin, [&](size_t offset, size_t length) KURASYNC_LAMBDA {
      const size_t j = begin + offset;
      Vec sums[2] = {};
      for (size_t k = 0; k < count; ++k) {
        sums[0] = mul_add(by_first[k], load(first + k * n + j, length, 0), sums[0]);
        sums[1] = mul_add(by_second[k], load(second + k * n + j, length, 0), sums[1]);
      }
      store(row + j, load(row + j, length, 0) + (sums[0] + sums[1]), length);
    });
  }

  Team team_;
  size_t n_, waiting_ = 0;
  Storage storage_;
  double* phases_ = storage_.take_exactly<double>(n_);
  double* sines_ = storage_.take_exactly<double>(batch * n_);
  double* cosines_ = storage_.take_exactly<double>(batch * n_);
  double weights_[batch] = {};
  double* matrix_ = nullptr;
};

}  // namespace kurasync::KURASYNC_ISA
