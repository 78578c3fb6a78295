// The natural frequencies of one system, centred and scaled.
#pragma once

#include <cstddef>
#include <vector>

#include "equilibria/curve_kernels.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// Centres about the first frequency, so that a large common offset costs no digits, and keeps no
/// copy. Lengths are in multiples of unit(), which is 1 unless the spread is near the limits of a
/// double.
class Spectrum {
 public:
  Spectrum(const Team& team, const double* omega, std::size_t n);

  /// False if a frequency is NaN or infinite. Nothing else may be asked then.
  [[nodiscard]] bool finite() const { return finite_; }
  [[nodiscard]] bool identical() const { return centring_.largest == 0; }
  [[nodiscard]] std::size_t size() const { return n_; }
  [[nodiscard]] const double* data() const { return rescaled_.empty() ? omega_ : rescaled_.data(); }
  [[nodiscard]] const Centring& centring() const { return centring_; }
  [[nodiscard]] double unit() const { return unit_; }
  /// min(a, b) / M, where a and -b are the extreme centred frequencies.
  [[nodiscard]] double lesser_extreme() const { return lesser_extreme_; }

  // These are in the caller's units.
  [[nodiscard]] double mean() const { return (centring_.pivot + centring_.shift) * unit_; }
  [[nodiscard]] double largest() const { return centring_.largest * unit_; }
  /// The paper's m: the magnitude of the mean of the floor(n / 2) lowest centred frequencies.
  [[nodiscard]] double lower_half_mean(std::vector<double>& scratch) const;
  [[nodiscard]] double standard_deviation() const;
  void write_centred(double* out) const;

 private:
  [[nodiscard]] double centred(std::size_t i) const {
    return (data()[i] - centring_.pivot) - centring_.shift;
  }

  Team team_;
  const double* omega_;
  std::size_t n_;
  std::vector<double> rescaled_;
  Centring centring_{};
  double unit_ = 1;
  double lesser_extreme_ = 0;
  bool finite_ = true;
};

}  // namespace kurasync
