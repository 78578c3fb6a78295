// All-to-all, L is diagonal but for three means: those of x cos theta, x sin theta and, from the
// weakening, x itself. Solving for them first is Woodbury's formula.
#include <Eigen/LU>

#include "integrate/events/lock/linearisation.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

class MeanFieldLinearisation final : public Linearisation {
 public:
  MeanFieldLinearisation(const Team& team, const Model& model)
      : team_(team),
        n_(static_cast<Eigen::Index>(model.n)),
        share_(1 / static_cast<double>(n_)),
        lag_sin_(std::sin(model.lag)),
        lag_cos_(std::cos(model.lag)) {
    symmetric = model.lag == 0;
    roots = {0};
    leader.setZero(n_);
    sin_ = cos_ = pull = stiffness = row_factor = Vector::Ones(n_);
  }

  void place(const double* theta, double coupling) override {
    checkpoint(team_);
    coupling_ = coupling;
    const PhaseSums sums =
        KURASYNC_ACTIVE(phase_kernels)
            .sincos(theta, static_cast<std::size_t>(n_), sin_.data(), cos_.data());
    const double real = sums.cos * share_;
    const double imaginary = sums.sin * share_;
    r_ = std::sqrt(real * real + imaginary * imaginary);
    const double psi_cos = r_ > 0 ? real / r_ : 1;
    const double psi_sin = r_ > 0 ? imaginary / r_ : 0;
    for (Eigen::Index i = 0; i < n_; ++i) {
      const double sine = sin_[i] * psi_cos - cos_[i] * psi_sin;
      cos_[i] = cos_[i] * psi_cos + sin_[i] * psi_sin;
      sin_[i] = sine;
      const Eigen::Vector3d answer = response(i);
      pull[i] = -r_ * answer[1];
      stiffness[i] = r_ * answer[0] + answer[2];
    }
    strength.setConstant(n_, std::abs(coupling));
    least_cosine = cos_.minCoeff() > 0 ? cosine_of_widest_pair() : -1;
  }

  bool factorise(const Vector& diagonal) override {
    compliance_ = (stiffness + diagonal).cwiseInverse();
    Eigen::Matrix3d feedback = Eigen::Matrix3d::Zero();
    for (Eigen::Index i = 0; i < n_; ++i) {
      feedback += weights(i) * (compliance_[i] * response(i)).transpose();
    }
    means_.compute(Eigen::Matrix3d::Identity() - share_ * feedback);
    return means_.matrixLU().allFinite();
  }

  bool solve(const Vector& load, Vector& x, double /*negligible*/) override {
    checkpoint(team_);
    x = load.cwiseProduct(compliance_);
    const Eigen::Vector3d means =
        means_.solve(share_ * Eigen::Vector3d(cos_.dot(x), sin_.dot(x), x.sum()));
    for (Eigen::Index i = 0; i < n_; ++i) x[i] += compliance_[i] * response(i).dot(means);
    return x.allFinite();
  }

  /// closed_form.cpp has the condition.
  [[nodiscard]] std::optional<bool> definite() const override {
    if (coupling_ < 0) return std::nullopt;
    return stiffness.minCoeff() > 0 &&
           coupling_ * sin_.cwiseAbs2().cwiseQuotient(stiffness).mean() < 1;
  }

 private:
  /// Of x_i in the three means.
  [[nodiscard]] Eigen::Vector3d weights(Eigen::Index i) const { return {cos_[i], sin_[i], 1}; }

  /// The force on oscillator i from each of the means.
  [[nodiscard]] Eigen::Vector3d response(Eigen::Index i) const {
    return {coupling_ * (cos_[i] * lag_cos_ - sin_[i] * lag_sin_),
            coupling_ * (sin_[i] * lag_cos_ + cos_[i] * lag_sin_),
            -weakening * std::abs(coupling_)};
  }

  /// All phases must be within a quarter turn of psi.
  [[nodiscard]] double cosine_of_widest_pair() const {
    Eigen::Index first = 0;
    Eigen::Index last = 0;
    sin_.maxCoeff(&first);
    sin_.minCoeff(&last);
    const double cosine = cos_[first] * cos_[last] + sin_[first] * sin_[last];
    const double sine = sin_[first] * cos_[last] - cos_[first] * sin_[last];
    // A negative coupling is a positive one with half a turn more of lag.
    const double lag_cos = coupling_ < 0 ? -lag_cos_ : lag_cos_;
    return lag_cos > 0 && cosine > 0 ? cosine * lag_cos - sine * std::abs(lag_sin_) : -1;
  }

  Team team_;
  Eigen::Index n_;
  double share_, lag_sin_, lag_cos_;
  double coupling_ = 0, r_ = 0;
  /// Of theta - psi.
  Vector sin_, cos_;
  Vector compliance_;
  Eigen::PartialPivLU<Eigen::Matrix3d> means_;
};

}  // namespace

std::unique_ptr<Linearisation> linearise_mean_field(const Team& team, const Model& model) {
  return std::make_unique<MeanFieldLinearisation>(team, model);
}

}  // namespace kurasync
