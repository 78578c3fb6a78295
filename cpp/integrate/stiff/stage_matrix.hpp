// The matrix 1 / gamma - h J of a linearly implicit step. With the velocities eliminated it is
//
//   (inertia / (gamma h) + damping) / gamma + h (the drive's stiffness + the coupling's Laplacian).
//
// On a network each row is divided by its row_scale, so that an undirected one stays symmetric.
#pragma once

#include "integrate/stiff/mean_laplacian.hpp"
#include "integrate/stiff/network_laplacian.hpp"
#include "model/term.hpp"
#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {

class StageMatrix {
 public:
  /// The way from the sides of a stage's equations to the load of the matrix, and back.
  struct Rows {
    Vec gamma, rate;
    const Vec *inertia, *damping;

    [[nodiscard]] KURASYNC_INLINE Vec load(size_t i, Vec side) const { return damping[i] * side; }
    [[nodiscard]] KURASYNC_INLINE Vec load(size_t i, Motion sides) const {
      return mul_add(mul_add(inertia[i], rate, damping[i]), sides.phase,
                     inertia[i] * sides.velocity);
    }
    [[nodiscard]] KURASYNC_INLINE Motion motion(size_t i, Vec phase, Vec phase_side) const {
      return {phase, select(inertia[i] > 0.0, rate * mul_add(-gamma, phase_side, phase), Vec{})};
    }
  };

  StageMatrix(const Team& team, SimdOverNodes& layout, const Problem& problem)
      : team_(team),
        layout_(layout),
        model_(problem.model),
        pairs_(layout.take<SinCos>()),
        inertia_(layout.take()),
        damping_(layout.take()),
        anchor_(layout.take_zeroed()),
        diagonal_(layout.take()),
        mean_(layout, pairs_),
        network_(nullptr) {}
  ~StageMatrix() { delete network_; }
  StageMatrix(const StageMatrix&) = delete;
  StageMatrix& operator=(const StageMatrix&) = delete;

  void start_member(const Frame& frame) {
    frame_ = frame;
    scale_rows(model_.inertia, 0, inertia_);
    scale_rows(model_.damping, 1, damping_);
    delete network_;
    network_ = nullptr;
    if (model_.graph != nullptr) network_ = make_network_laplacian(team_, model_);
    if (network_ != nullptr) network_->forget();
  }

  [[nodiscard]] Rows rows() const { return {gamma_, rate_, inertia_, damping_}; }
  [[nodiscard]] double cost() const { return network_ == nullptr ? 0 : network_->cost(); }
  /// Whether a solve has failed since the last factorisation.
  [[nodiscard]] bool failed() const { return failed_; }

  /// At the phases phase(i), where `turn` is h K (sin lag, cos lag).
  template <class Phase>
  void linearise(Phase phase, SinCos turn, const Moment& at, Vec h) {
    h_ = h;
    const bool in_phasors = network_ != nullptr;
    const SinCos mean =
        mean_sincos(layout_, phase, [pairs = pairs_, in_phasors](size_t i, SinCos pair) {
          pairs[i] = in_phasors ? as_phasors(pair) : pair;
        });
    if (network_ == nullptr) {
      mean_.linearise(mean, turn);
    } else {
      network_->linearise(reinterpret_cast<const double*>(pairs_), lane(turn.sin, 0),
                          lane(turn.cos, 0));
    }
    if (model_.n_terms > 0) {
      for (size_t i = 0; i < layout_.size(); ++i) diagonal_[i] = phase(i);
      linearise_terms(at);
    }
  }

  /// Whether no disturbance grows by more than a factor of e in the step. A longer step would damp
  /// it while it is too small for the error estimate to see, and so come to rest on a saddle.
  KURASYNC_NOINLINE bool resolves_growth() {
    if (may_flutter()) return false;
    set_diagonal(1);
    return network_ == nullptr ? mean_.is_definite(diagonal_)
                               : network_->is_definite(values(diagonal_));
  }

  KURASYNC_NOINLINE bool factorise(double gamma) {
    set_diagonal(gamma);
    failed_ = false;
    return network_ == nullptr ? mean_.factorise(diagonal_)
                               : network_->factorise(values(diagonal_));
  }

  /// Replaces a load by its solution. An iteration stops once that is good to `accuracy`.
  void solve(Vec* x, double accuracy) {
    if (network_ == nullptr) {
      mean_.solve(x);
    } else if (!failed_) {
      failed_ = !network_->solve(values(x), accuracy);
      fill_spare_lanes(x);
    }
  }

 private:
  static double* values(Vec* array) { return reinterpret_cast<double*>(array); }

  void fill_spare_lanes(Vec* array) const {
    for (size_t i = model_.n; i < layout_.size() * width; ++i) values(array)[i] = values(array)[0];
  }

  [[nodiscard]] Vec row_scale(size_t i) const {
    return model_.graph == nullptr ? splat(1) : layout_.read(model_.graph->row_scale, i);
  }

  void scale_rows(const double* given, double usual, Vec* array) {
    for (size_t i = 0; i < layout_.size(); ++i) {
      array[i] = (given == nullptr ? splat(usual) : layout_.read(given, i)) / row_scale(i);
    }
  }

  KURASYNC_NOINLINE void linearise_terms(const Moment& at) {
    for (size_t i = 0; i < layout_.size(); ++i) anchor_[i] = Vec{};
    add_diagonal_of_terms(
        model_, {values(diagonal_), 0, forcing_angle(model_, frame_, lane(at.t + at.offset, 0))},
        values(anchor_));
    fill_spare_lanes(anchor_);
    for (size_t i = 0; i < layout_.size(); ++i) anchor_[i] *= -h_ / row_scale(i);
  }

  void set_diagonal(double gamma) {
    gamma_ = splat(gamma);
    rate_ = 1.0 / (gamma * h_);
    for_each_vector(layout_, [rows = rows(), inverse = splat(1 / gamma), anchor = anchor_,
                              diagonal = diagonal_](size_t i) KURASYNC_LAMBDA {
      diagonal[i] =
          mul_add(mul_add(rows.inertia[i], rows.rate, rows.damping[i]), inverse, anchor[i]);
    });
  }

  /// Unequal pulls can feed a swing, which no pivot shows. Where all nodes are alike, that takes
  /// 2 inertia skew > damping^2. Each node is held to this, or else its swing must be resolved.
  bool may_flutter() {
    const bool mutual = model_.lag == 0 && model_.edge_lags == nullptr &&
                        (model_.graph == nullptr || model_.graph->symmetric);
    if (mutual || model_.inertia == nullptr) return false;
    Vec* skew = diagonal_;
    if (network_ == nullptr) {
      mean_.measure_skew(skew);
    } else {
      network_->measure_skew(values(skew));
      fill_spare_lanes(skew);
    }
    for (size_t i = 0; i < layout_.size(); ++i) {
      const Vec inertia = inertia_[i] / h_;
      const Mask fed = 2.0 * inertia * skew[i] > damping_[i] * damping_[i];
      if (lanes_of(fed & (2.0 * skew[i] > inertia)) != 0) return true;
    }
    return false;
  }

  Vec h_{}, gamma_{}, rate_{};
  Team team_;
  Frame frame_{};
  SimdOverNodes& layout_;
  const Model& model_;
  SinCos* pairs_;
  /// `anchor_` is h times the drive's stiffness.
  Vec *inertia_, *damping_, *anchor_, *diagonal_;
  MeanLaplacian mean_;
  NetworkLaplacian* network_;
  bool failed_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
