// Near a lock, the maps contract ever more strongly, and windows stay short. But a bin's phases
// then lie close together, and each is a smooth function of its frequency and starting phase. So a
// weighted grid of ordinary oscillators stands for them, for as long as it resolves that function.
//
// x and s are an oscillator's frequency and starting phase, scaled so that its cell spans -1 to 1.
// A row of the grid has one x.
#pragma once

#include "integrate/moebius/nodes.hpp"

namespace kurasync::KURASYNC_ISA {

class Cells {
 public:
  /// Copies its oscillators' phases from the system, and writes those of the grids to `y`.
  Cells(const Team& team, const Plan& plan, NodeEquations& nodes, const Vec* omega,
        const Vec* theta, Vec* y)
      : team_(team),
        plan_(plan),
        first_node_(nodes.places().grids),
        cells_(nodes.layout().take_exactly<CellState>(plan.n_cells)) {
    size_t vectors = 0;
    for (size_t c = 0; c < plan.n_cells; ++c) vectors += vectors_in(plan.cells[c].bin.indices);
    slots_ = useful_threads(team, static_cast<double>(vectors * width), least_per_thread);
    auto* points = nodes.layout().take_exactly<Point>(vectors);
    for (size_t c = 0; c < plan.n_cells; ++c) {
      const Cell& cell = plan.cells[c];
      cells_[c] = {points, 0};
      points += vectors_in(cell.bin.indices);
      for (size_t i = 0; i < cell_vectors; ++i) {
        y[grid(c) + i] = cell.phase + cell.half_arc * axis_.x_vector(i % node_vectors);
      }
    }
    for_cells([&](size_t c) { init_cell(c, omega, theta, nodes.phase_weights() + grid(c)); });
  }

  /// Whether the grids in the state `y` resolve the phases and their sines this well. The
  /// coefficients of the highest order serve as a bound on the error.
  [[nodiscard]] bool resolve(const Vec* y, double accuracy) const {
    if (plan_.n_cells == 0) return true;
    constexpr size_t top = bin_nodes - 1;
    Vec largest{};
    Vec arc{};
    for (size_t c = 0; c < plan_.n_cells; ++c) {
      Vec across[node_vectors];
      combine_rows(top, y + grid(c), across);
      for (const Vec& coefficient : across) largest = max(largest, abs(coefficient));
      for (size_t row = 0; row < cell_vectors; row += node_vectors) {
        largest = max(largest, abs(axis_.coefficient(top, y + grid(c) + row)));
      }
      const Vec corner = splat(lane(y[grid(c)], 0));
      for (size_t i = grid(c); i < grid(c + 1); ++i) arc = max(arc, abs(y[i] - corner));
    }
    return lanes_of((largest > accuracy) | (arc > 2 * widest_spread(accuracy, 0))) == 0;
  }

  /// Takes whole turns off each grid.
  void unwind(Vec* y) {
    for (size_t c = 0; c < plan_.n_cells; ++c) {
      const Vec whole = nearest_turns(splat(lane(y[grid(c)], 0)));
      for (size_t i = grid(c); i < grid(c + 1); ++i) y[i] = subtract_turns(y[i], whole, 1);
      cells_[c].windings += lane(whole, 0);
    }
  }

  /// Writes the oscillators' unwrapped phases under the grids in `y` among those of the system.
  void write_phases(const Vec* y, Vec* theta) const {
    for_cells([&](size_t c) {
      Vec series[bin_nodes][bin_nodes];
      for (size_t p = 0; p < bin_nodes; ++p) {
        Vec row[node_vectors];
        combine_rows(p, y + grid(c), row);
        for (size_t q = 0; q < bin_nodes; ++q) series[p][q] = axis_.coefficient(q, row);
      }
      const IndexList list = plan_.cells[c].bin.indices;
      for (size_t i = 0; i < vectors_in(list); ++i) {
        const Point& own = cells_[c].points[i];
        const Terms terms(own);
        Vec phase{};
        for (size_t p = bin_nodes; p-- > 0;) {
          Vec sum = series[p][0];
          for (size_t q = 1; q < bin_nodes; ++q) sum = mul_add(series[p][q], terms.s[q], sum);
          phase = mul_add(terms.x[p], sum, phase);
        }
        scatter(theta, list, i, mul_add(own.windings + cells_[c].windings, splat(two_pi), phase));
      }
    });
  }

 private:
  static constexpr double least_per_thread = 4096;

  struct Point {
    Vec x, s, windings;
  };

  struct CellState {
    Point* points;
    /// The whole turns that have been taken off its grid.
    double windings;
  };

  /// The Chebyshev polynomials at x and at s.
  struct Terms {
    Vec x[bin_nodes] = {splat(1)}, s[bin_nodes] = {splat(1)};

    KURASYNC_INLINE explicit Terms(const Point& at) {
      chebyshev<bin_nodes>(at.x, x);
      chebyshev<bin_nodes>(at.s, s);
    }
  };

  [[nodiscard]] size_t grid(size_t c) const { return first_node_ + c * cell_vectors; }

  /// Coefficient p in x, for each s of a grid.
  void combine_rows(size_t p, const Vec* values, Vec* sums) const {
    for (size_t v = 0; v < node_vectors; ++v) {
      sums[v] = Vec{};
      for (size_t row = 0; row < bin_nodes; ++row) {
        sums[v] = mul_add(splat(axis_.shares[p][row]), values[row * node_vectors + v], sums[v]);
      }
    }
  }

  template <class Body>
  void for_cells(Body body) const {
    if (plan_.n_cells == 0) return;
    run_slots(team_, slots_, [&](size_t slot) {
      for (size_t c = slot; c < plan_.n_cells; c += slots_) {
        checkpoint(team_);
        body(c);
      }
    });
  }

  void init_cell(size_t c, const Vec* omega, const Vec* theta, Vec* weights) const {
    const Cell& cell = plan_.cells[c];
    const IndexList list = cell.bin.indices;
    Point* points = cells_[c].points;
    for (size_t i = 0; i < vectors_in(list); ++i) {
      points[i] = {gather(omega, list, i), gather(theta, list, i), Vec{}};
    }
    Vec sums[bin_nodes][bin_nodes] = {};
    for (size_t i = 0; i < vectors_in(list); ++i) {
      Point& own = points[i];
      own.x = (own.x - cell.bin.middle) * (1 / cell.bin.half_width);
      own.windings = nearest_turns(own.s - cell.phase);
      own.s = (subtract_turns(own.s, own.windings, 1) - cell.phase) * (1 / cell.half_arc);
      const Terms terms(own);
      for (size_t p = 0; p < bin_nodes; ++p) {
        const Vec factor = lane_weights(list, i) * terms.x[p];
        for (size_t q = 0; q < bin_nodes; ++q) sums[p][q] = mul_add(factor, terms.s[q], sums[p][q]);
      }
    }
    for (size_t i = 0; i < cell_vectors; ++i) weights[i] = Vec{};
    for (size_t k = 0; k < bin_nodes * bin_nodes; ++k) {
      const size_t p = k / bin_nodes;
      const size_t q = k % bin_nodes;
      const double sum = total(sums[p][q]);
      for (size_t i = 0; i < cell_vectors; ++i) {
        weights[i] +=
            sum * axis_.shares[p][i / node_vectors] * axis_.share_vector(q, i % node_vectors);
      }
    }
  }

  ChebyshevNodes axis_;
  Team team_;
  const Plan& plan_;
  size_t first_node_, slots_ = 1;
  CellState* cells_;
};

}  // namespace kurasync::KURASYNC_ISA
