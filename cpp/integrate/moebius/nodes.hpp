// The equations that are stepped within a window, in a form that Dop853 takes.
//
// The field is F = K exp(-i lag) Z, in which K may follow a schedule, Z may be delayed, and to
// which a drive may add. Under it, an oscillator goes from z to exp(i phi) (z + beta) / (1 +
// conj(beta) z), where, with G = F exp(-i phi),
//
//   phi' = omega + Im(G conj(beta))        beta' = G (1 - abs(beta)^2) / 2.
//
// A node stands for the oscillators of its bin through weights w_m, which are shares of their sums
// of z^m at the start of the window. It adds to Z
//
//   exp(i phi) (w_0 beta + (1 - abs(beta)^2) sum over m >= 1 of w_m (-conj(beta))^(m - 1)).
#pragma once

#include "integrate/moebius/chebyshev.hpp"
#include "integrate/moebius/index_list.hpp"
#include "model/general_coupling.hpp"
#include "model/terms/inertia.hpp"

namespace kurasync::KURASYNC_ISA {

/// The vectors in the grid that stands for a cell.
constexpr size_t cell_vectors = bin_nodes * node_vectors;

struct NodeWeights {
  size_t powers;
  SinCos of[most_powers + 1][node_vectors];
};

/// The first vector of each part of a state. The nodes' phi come first.
struct NodePlaces {
  size_t singles, grids, beta_real, beta_imaginary, slowing, size;
};

/// What the far outliers add to the equations.
struct Screening {
  /// The ratio of Z to the part that the stepped oscillators contribute.
  SinCos gain;
  /// The state's `slowing` is the integral of this times abs(Z)^2.
  double slowing_rate;
};

/// What a schedule, a delay or a drive needs. Each is null where the model does without it.
struct Forcing {
  GeneralCoupling<SimdOverNodes>* coupling;
  History* history;
};

class NodeEquations {
 public:
  using Layout = SimdOverNodes;
  using State = Vec;
  static constexpr bool general = false;
  static constexpr bool reads_state = false;

  struct View {
    FirstOrder dynamics;
    const Vec* rates;

    [[nodiscard]] KURASYNC_INLINE Vec rhs(size_t i, Vec /*at*/) const { return rates[i]; }
  };

  /// `omega` holds all frequencies in the frame, and `coupling` is K exp(-i lag).
  NodeEquations(const Team& team, const Model& model, const Plan& plan, const Vec* omega,
                SinCos coupling, const Screening& screening, Forcing forcing)
      : coupling_(coupling),
        screening_(screening),
        general_(forcing.coupling),
        plan_(plan),
        places_(places_for(plan)),
        layout_({1, team.monitor}, places_.size * width, static_cast<double>(places_.size * width)),
        weights_(layout_.take_exactly<NodeWeights>(plan.n_bins)),
        phase_weights_(layout_.take()),
        omega_(layout_.take()),
        at_(layout_.take()),
        rates_(layout_.take()),
        rotation_(layout_.take<SinCos>()),
        dynamics_(layout_),
        share_(1 / static_cast<double>(model.n)) {
    const ChebyshevNodes axis;
    for (size_t i = 0; i < places_.singles; ++i) {
      const Bin& bin = plan.bins[i / node_vectors];
      omega_[i] = bin.middle + bin.half_width * axis.x_vector(i % node_vectors);
    }
    for (size_t i = 0; i < vectors_in(plan.singles); ++i) {
      omega_[places_.singles + i] = gather(omega, plan.singles, i);
      phase_weights_[places_.singles + i] = lane_weights(plan.singles, i);
    }
    for (size_t i = 0; i < plan.n_cells * cell_vectors; ++i) {
      const Bin& bin = plan.cells[i / cell_vectors].bin;
      const double x = axis.x[i % cell_vectors / node_vectors];
      omega_[places_.grids + i] = splat(bin.middle + bin.half_width * x);
    }
  }

  [[nodiscard]] SimdOverNodes& layout() { return layout_; }
  [[nodiscard]] const NodePlaces& places() const { return places_; }
  [[nodiscard]] const Vec* omega() const { return omega_; }
  [[nodiscard]] NodeWeights* weights() const { return weights_; }
  /// How many oscillators each phase of a single or a grid stands for, indexed like a state.
  [[nodiscard]] Vec* phase_weights() const { return phase_weights_; }
  /// The state of the last evaluation within a step. After an attempt, that is its end.
  [[nodiscard]] const Vec* latest() const { return at_; }
  [[nodiscard]] View view() const { return {dynamics_, rates_}; }
  [[nodiscard]] SinCos field(SinCos order, const Moment& when) const {
    return general_ == nullptr ? product(order, coupling_) : general_->common_field(order, when);
  }

  /// The largest abs(beta) in the last evaluation.
  [[nodiscard]] double radius() const { return std::sqrt(lane(max_of_lanes(squared_radius_), 0)); }

  /// The largest abs(beta) since the last call.
  double take_peak() {
    const double peak = std::sqrt(lane(max_of_lanes(squared_peak_), 0));
    squared_peak_ = Vec{};
    return peak;
  }

  /// The range of the frequencies of singles and grids, in the last evaluation.
  [[nodiscard]] Extremes frequencies() const {
    Extremes found{Vec{}, splat(infinity), splat(-infinity)};
    for (size_t i = places_.singles; i < places_.beta_real; ++i) {
      found = merge(found, {Vec{}, rates_[i], rates_[i]});
    }
    return merge_lanes(found);
  }

  template <class Argument>
  KURASYNC_INLINE SinCos evaluate(const Moment& when, Argument argument) {
    const View before = view();
    Vec* at = at_;
    for (size_t i = 0, size = places_.size; i < size; ++i) at[i] = argument(i, before);
    return move_to(at, when);
  }

  KURASYNC_NOINLINE SinCos move_to(const Vec* y, const Moment& when) {
    const SinCos order = mean_of_stepped(y);
    const SinCos slow = product(order, screening_.gain);
    const SinCos force = field(slow, when);
    const NodePlaces at = places_;
    const SinCos* rotation = rotation_;
    const Vec* omega = omega_;
    Vec* rates = rates_;
    Vec squared_radius{};
    for (size_t i = 0; i < at.singles; ++i) {
      const SinCos beta{y[at.beta_imaginary + i], y[at.beta_real + i]};
      const SinCos rotated_field = lagged(force, rotation[i]);
      const Vec square = squared_size(beta);
      const Vec room = mul_add(square, splat(-0.5), splat(0.5));
      rates[i] = add_coupling_force(omega[i], rotated_field, beta);
      rates[at.beta_real + i] = room * rotated_field.cos;
      rates[at.beta_imaginary + i] = room * rotated_field.sin;
      squared_radius = max(squared_radius, square);
    }
    for (size_t i = at.singles; i < at.beta_real; ++i)
      rates[i] = add_coupling_force(omega[i], force, rotation[i]);
    rates[at.slowing] = screening_.slowing_rate * squared_size(slow);
    squared_radius_ = squared_radius;
    squared_peak_ = max(squared_peak_, squared_radius);
    return slow;
  }

  /// The part of Z that comes from all but the far outliers.
  KURASYNC_NOINLINE SinCos mean_of_stepped(const Vec* y) {
    const auto phase = [y](size_t i) KURASYNC_LAMBDA { return y[i]; };
    const auto keep = [rotation = rotation_](size_t i, SinCos pair)
                          KURASYNC_LAMBDA { rotation[i] = pair; };
    const NodePlaces at = places_;
    SinCos sum{};
    sum_sincos<Angles::computed>(0, at.beta_real, Vec{}, phase, keep);
    for (size_t i = at.singles; i < at.beta_real; ++i) {
      sum = {mul_add(phase_weights_[i], rotation_[i].sin, sum.sin),
             mul_add(phase_weights_[i], rotation_[i].cos, sum.cos)};
    }
    for (size_t bin = 0; bin < plan_.n_bins; ++bin) {
      const size_t i = bin * node_vectors;
      sum = merge(sum, sum_of_bin(weights_[bin], rotation_ + i, y + at.beta_real + i,
                                  y + at.beta_imaginary + i));
    }
    return scaled(splat(share_), merge_lanes(sum));
  }

 private:
  static NodePlaces places_for(const Plan& plan) {
    const size_t nodes = plan.n_bins * node_vectors;
    const size_t grids = nodes + vectors_in(plan.singles);
    const size_t phases = grids + plan.n_cells * cell_vectors;
    return {nodes, grids, phases, phases + nodes, phases + 2 * nodes, phases + 2 * nodes + 1};
  }

  /// Goertzel's recurrence has real factors, and so half the latency of Horner's.
  static KURASYNC_INLINE SinCos sum_of_bin(const NodeWeights& weights, const SinCos* rotation,
                                           const Vec* real, const Vec* imaginary) {
    Vec trace[node_vectors];
    Vec square[node_vectors];
    SinCos odd[node_vectors] = {};
    SinCos even[node_vectors] = {};
    for (size_t v = 0; v < node_vectors; ++v) {
      trace[v] = -2.0 * real[v];
      square[v] = squared_size({imaginary[v], real[v]});
    }
    const auto next = [&](size_t v, SinCos term, SinCos last, SinCos before) KURASYNC_LAMBDA {
      return SinCos{mul_add(trace[v], last.sin, mul_add(-square[v], before.sin, term.sin)),
                    mul_add(trace[v], last.cos, mul_add(-square[v], before.cos, term.cos))};
    };
    for (size_t m = weights.powers; m > 0; m -= 2) {
      for (size_t v = 0; v < node_vectors; ++v) {
        even[v] = next(v, weights.of[m][v], odd[v], even[v]);
        odd[v] = next(v, weights.of[m - 1][v], even[v], odd[v]);
      }
    }
    SinCos sum{};
    for (size_t v = 0; v < node_vectors; ++v) {
      const SinCos beta{imaginary[v], real[v]};
      const SinCos series = merge(odd[v], product(beta, even[v]));
      const Vec room = 1.0 - square[v];
      const Vec count = weights.of[0][v].cos;
      sum = merge(sum, product(rotation[v], {mul_add(room, series.sin, count * beta.sin),
                                             mul_add(room, series.cos, count * beta.cos)}));
    }
    return sum;
  }

  SinCos coupling_;
  Screening screening_;
  Vec squared_radius_{}, squared_peak_{};
  GeneralCoupling<SimdOverNodes>* general_;
  const Plan& plan_;
  NodePlaces places_;
  SimdOverNodes layout_;
  NodeWeights* weights_;
  Vec *phase_weights_, *omega_, *at_, *rates_;
  /// exp(i phi) of the nodes, and z of the singles and grids.
  SinCos* rotation_;
  FirstOrder dynamics_;
  double share_;
};

}  // namespace kurasync::KURASYNC_ISA
