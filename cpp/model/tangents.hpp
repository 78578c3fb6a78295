// The variational equations, which carry small disturbances along a run.
//
// A tangent vector moves like the oscillators, under the Jacobian of their forces times its phases.
// That matrix is built from the sines and cosines that the forces have already needed, and from
// what each term adds to a Jacobian.
#pragma once

#include "model/dense_product.hpp"
#include "model/graph_product.hpp"
#include "model/term.hpp"
#include "simd/elementary.hpp"

namespace kurasync::KURASYNC_ISA {

/// Where the tangent vectors stand in a state: in columns of n Vecs, after the further variables.
/// With one system in each lane, a column is one tangent vector. Otherwise each lane holds one.
template <class Layout>
struct TangentPlaces {
  static constexpr size_t in_a_column = Layout::over_nodes ? width : 1;

  explicit TangentPlaces(const Model& model)
      : n(model.n),
        row_length((n + in_a_column - 1) / in_a_column),
        begin(row_length * (1 + model.further_rows)),
        columns((model.tangents + in_a_column - 1) / in_a_column) {}

  [[nodiscard]] size_t first(size_t column) const { return begin + column * n; }
  /// The rows of a state that they fill.
  [[nodiscard]] size_t rows() const { return (columns * n + row_length - 1) / row_length; }

  size_t n, row_length, begin, columns;
};

template <class Layout>
class TangentForces {
 public:
  /// `forces` is laid out like a state.
  TangentForces(Layout& layout, const Model& model, Vec* forces) : layout_(layout), places_(model) {
    if (model.tangents == 0) return;
    for (size_t i = places_.begin; i < layout.state_size(); ++i) forces[i] = Vec{};
    const size_t n = model.n;
    entries_ = model.graph == nullptr ? 0 : entry_count(*model.graph);
    rank_ = model.graph == nullptr ? 2 + rank_of_terms(model) : 0;
    const size_t size = n + entries_ + 2 * rank_ * n;
    matrix_ = layout.template take_exactly<Number>(size);
    for (size_t k = 0; k < size; ++k) matrix_[k] = Number{};
    if (model.n_terms > 0) scratch_ = layout.template take_exactly<double>(size + n);
  }

  [[nodiscard]] bool any() const { return matrix_ != nullptr; }

  /// All members must have the same graph, and the same lags on its edges.
  void start_member(size_t system, const Model& model) {
    models_[system] = &model;
    graph_ = model.graph;
    lagged_weights_ = model.lagged_weights.rows;
  }

  /// `state` and `forces` are laid out like a state.
  KURASYNC_NOINLINE void set(Phasors phasors, SinCos mean, Vec coupling, SinCos lag,
                             Vec forcing_angle, const Vec* state, Vec* forces) {
    linearise(phasors, mean, scaled(coupling, lag));
    for (size_t system = 0; scratch_ != nullptr && system < Layout::systems; ++system) {
      if (models_[system] != nullptr) add_terms(system, phasors, coupling, forcing_angle);
    }
    for (size_t column = 0; column < places_.columns; ++column) {
      const size_t first = places_.first(column);
      graph_ != nullptr ? apply_sparse(state + first, forces + first)
                        : apply_low_rank(state + first, forces + first);
    }
  }

 private:
  /// One value for each system.
  static KURASYNC_INLINE auto number(Vec x) {
    if constexpr (Layout::over_nodes) {
      return lane(x, 0);
    } else {
      return x;
    }
  }
  using Number = decltype(number(Vec{}));
  static KURASYNC_INLINE Vec in_lanes(Number x) { return x - Vec{}; }

  struct Pair {
    Number sin, cos;
  };

  static KURASYNC_INLINE Pair phasor(Phasors phasors, size_t i) {
    if constexpr (Layout::over_nodes) {
      const auto* values = reinterpret_cast<const double*>(phasors.stored);
      return phasors.interleaved ? Pair{values[2 * i], values[2 * i + 1]}
                                 : Pair{values[sine_place(i)], values[sine_place(i) + width]};
    } else {
      return {phasors.stored[i].sin, phasors.stored[i].cos};
    }
  }

  /// The parts of the matrix, as in JacobianParts, follow each other in one array.
  [[nodiscard]] size_t left(size_t column) const { return (1 + column) * places_.n; }
  [[nodiscard]] size_t right(size_t column) const { return left(rank_ + column); }

  void linearise(Phasors phasors, SinCos mean, SinCos coupling) {
    const size_t n = places_.n;
    const Pair k{number(coupling.sin), number(coupling.cos)};
    for (size_t i = 0; i < n; ++i) {
      const Pair own = phasor(phasors, i);
      // K exp(i (theta_i + lag))
      const Pair to{own.sin * k.cos + own.cos * k.sin, own.cos * k.cos - own.sin * k.sin};
      if (graph_ == nullptr) {
        matrix_[i] = -(to.cos * number(mean.cos) + to.sin * number(mean.sin));
        matrix_[left(0) + i] = to.cos * (1 / static_cast<double>(n));
        matrix_[left(1) + i] = to.sin * (1 / static_cast<double>(n));
        matrix_[right(0) + i] = own.cos;
        matrix_[right(1) + i] = own.sin;
        continue;
      }
      Number sum{};
      const auto end = static_cast<size_t>(graph_->starts[i + 1]);
      for (auto e = static_cast<size_t>(graph_->starts[i]); e < end; ++e) {
        const Pair from = phasor(phasors, static_cast<size_t>(graph_->columns[e]));
        Number slope = from.cos * to.cos + from.sin * to.sin;
        if (const double* pairs = lagged_weights_) {
          slope = pairs[2 * e] * slope + pairs[2 * e + 1] * (from.sin * to.cos - from.cos * to.sin);
        } else if (graph_->weights != nullptr) {
          slope *= graph_->weights[e];
        }
        sum += matrix_[n + e] = graph_->row_scale[i] * slope;
      }
      matrix_[i] = -sum;
    }
  }

  void add_terms(size_t system, Phasors phasors, Vec coupling, Vec forcing_angle) {
    const size_t n = places_.n;
    const size_t size = n + entries_ + 2 * rank_ * n;
    double* theta = scratch_ + size;
    for (size_t i = 0; i < layout_.size(); ++i) {
      layout_.write(theta, i, system, atan2(phasors[i].sin, phasors[i].cos));
    }
    for (size_t k = 0; k < n + entries_; ++k) scratch_[k] = 0;
    add_jacobian_of_terms(
        *models_[system], {theta, lane(coupling, system), lane(forcing_angle, system)},
        graph_ != nullptr
            ? JacobianParts{scratch_, scratch_ + n, nullptr, nullptr}
            : JacobianParts{scratch_, nullptr, scratch_ + left(2), scratch_ + right(2)});
    double* own = reinterpret_cast<double*>(matrix_) + system;
    for (size_t k = 0; k < n + entries_; ++k) own[k * Layout::systems] += scratch_[k];
    for (size_t k = 2 * n; k < rank_ * n; ++k) {
      own[(left(0) + k) * Layout::systems] = scratch_[left(0) + k];
      own[(right(0) + k) * Layout::systems] = scratch_[right(0) + k];
    }
  }

  void apply_sparse(const Vec* x, Vec* out) const {
    const Graph graph = *graph_;
    const Number* diagonal = matrix_;
    const Number* entries = matrix_ + graph.n;
    std::int64_t e = 0;
    for (size_t i = 0; i < graph.n; ++i) {
      Vec sum = diagonal[i] * x[i];
      for (const std::int64_t end = graph.starts[i + 1]; e < end; ++e) {
        sum = mul_add(in_lanes(entries[e]), x[graph.columns[e]], sum);
      }
      out[i] = sum;
    }
  }

  void apply_low_rank(const Vec* x, Vec* out) const {
    const size_t n = places_.n;
    const Number* matrix = matrix_;
    // Two columns of the factors are taken at a time. An odd last one is given a partner of zero.
    for (size_t k = 0; k < rank_; k += 2) {
      const size_t next = k + 1 < rank_ ? k + 1 : k;
      const Number* factors[] = {matrix + right(k), matrix + right(next), matrix + left(k),
                                 matrix + left(next)};
      Vec first{};
      Vec second{};
      for (size_t i = 0; i < n; ++i) {
        first = mul_add(in_lanes(factors[0][i]), x[i], first);
        second = mul_add(in_lanes(factors[1][i]), x[i], second);
      }
      if (next == k) second = Vec{};
      for (size_t i = 0; i < n; ++i) {
        const Vec known = k == 0 ? matrix[i] * x[i] : out[i];
        out[i] = mul_add(in_lanes(factors[2][i]), first,
                         mul_add(in_lanes(factors[3][i]), second, known));
      }
    }
  }

  Layout& layout_;
  TangentPlaces<Layout> places_;
  const Model* models_[Layout::systems] = {};
  const Graph* graph_ = nullptr;
  const double* lagged_weights_ = nullptr;
  size_t entries_ = 0, rank_ = 0;
  Number* matrix_ = nullptr;
  /// The terms' part of the matrix of one system, and then its phases.
  double* scratch_ = nullptr;
};

}  // namespace kurasync::KURASYNC_ISA
