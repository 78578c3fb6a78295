// The oscillators that share maps, and the one pass over them that each window takes.
//
// They lie bin after bin, in whole vectors. A piece is what a bin has in one block of the layout.
// Sums are taken by piece and merged in order, whoever computed them.
#pragma once

#include "integrate/moebius/nodes.hpp"
#include "integrate/moebius/tile.hpp"

namespace kurasync::KURASYNC_ISA {

class Bins {
 public:
  /// Copies its oscillators' phases from those of the system.
  Bins(const Team& team, const Plan& plan, NodeEquations& nodes, const Vec* omega, const Vec* theta)
      : plan_(plan),
        places_(nodes.places()),
        weights_(nodes.weights()),
        layout_(team, room_for(plan), 4 * static_cast<double>(room_for(plan))),
        starts_(layout_.take_exactly<size_t>(plan.n_bins + 1)),
        truncations_(layout_.take_exactly<Truncation>(plan.n_bins)),
        sums_(layout_.take_exactly<PieceSums>(layout_.size() / block_size + plan.n_bins)),
        x_(layout_.take()),
        theta_(layout_.take()),
        windings_(layout_.take()),
        z_(layout_.take<SinCos>()) {
    starts_[0] = 0;
    for (size_t b = 0; b < plan.n_bins; ++b) {
      starts_[b + 1] = starts_[b] + vectors_in(plan.bins[b].indices);
      count_ += static_cast<double>(plan.bins[b].indices.count);
      half_width_ = std::fmax(half_width_, plan.bins[b].half_width);
    }
    if (plan.n_bins == 0) return;

    for_pieces([&](const Piece& piece) { init_piece(piece, omega, theta); });
    for (size_t b = 0; b < plan.n_bins; ++b) {
      Vec counts[node_vectors];
      spread_over_nodes(b, bin_nodes, counts, [](const PieceSums& sums) { return sums.zeroth; });
      for (size_t v = 0; v < node_vectors; ++v) weights_[b].of[0][v] = {Vec{}, counts[v]};
    }
  }

  /// The half-width of the widest bin.
  [[nodiscard]] double half_width() const { return half_width_; }

  /// Moves the oscillators by the maps in the state `y`, and gives the nodes their weights for the
  /// next window. Returns the range of the oscillators' frequencies under this field.
  Extremes advance(const Vec* y, const Window& next, SinCos field, bool unwinds) {
    Extremes range{Vec{}, splat(infinity), splat(-infinity)};
    if (plan_.n_bins == 0) return range;
    const double per_oscillator = static_cast<double>(plan_.n_bins) / count_;
    for (size_t b = 0; b < plan_.n_bins; ++b) {
      const Bin& bin = plan_.bins[b];
      const double weight = per_oscillator * static_cast<double>(bin.indices.count);
      truncations_[b] = truncation_for(next, bin.half_width, weight);
    }
    for_pieces([&](const Piece& piece) { advance_piece(piece, y, field, unwinds); });
    for (size_t b = 0; b < plan_.n_bins; ++b) {
      set_weights(b);
      for (const PieceSums* sums = first_sums(b); sums <= last_sums(b); ++sums) {
        range = merge(range, sums->frequencies);
      }
    }
    // Dropped terms err alike in each of the 1 / radius windows that an oscillation takes.
    negligible_ = next.accuracy * next.radius / 8;
    has_maps_ = true;
    return range;
  }

  /// Writes the oscillators' unwrapped phases under the maps in `y` among those of the system.
  void write_phases(const Vec* y, Vec* theta) {
    if (plan_.n_bins == 0) return;
    for_pieces([&](const Piece& piece) {
      const BinMap map = map_of(piece.bin, y);
      const IndexList indices = plan_.bins[piece.bin].indices;
      for (size_t at = piece.begin; at < piece.end; at += tile_size) {
        const size_t count = least_of(tile_size, piece.end - at);
        Vec images[tile_size];
        apply_map(map, count, x_ + at, z_ + at, theta_ + at, images);
        for (size_t i = 0; i < count; ++i) {
          scatter(theta, indices, at + i - starts_[piece.bin],
                  mul_add(windings_[at + i], splat(two_pi), images[i]));
        }
      }
    });
  }

 private:
  static constexpr size_t block_size = SimdOverNodes::block_length / width;

  struct PieceSums {
    Extremes frequencies;
    /// The moments of power zero, which are the sums of T_q(x).
    double zeroth[bin_nodes];
    PairMoments<double> moments[most_powers / 2];
  };

  struct Piece {
    size_t bin, begin, end;
    PieceSums& sums;
  };

  static size_t room_for(const Plan& plan) {
    size_t vectors = plan.n_bins == 0 ? 1 : 0;
    for (size_t b = 0; b < plan.n_bins; ++b) vectors += vectors_in(plan.bins[b].indices);
    return vectors * width;
  }

  [[nodiscard]] PieceSums* first_sums(size_t b) const {
    return sums_ + b + starts_[b] / block_size;
  }
  [[nodiscard]] PieceSums* last_sums(size_t b) const {
    return sums_ + b + (starts_[b + 1] - 1) / block_size;
  }

  template <class Body>
  void for_pieces(Body body) {
    layout_.for_blocks([&](size_t begin, size_t end) {
      size_t bin = 0;
      for (size_t above = plan_.n_bins; above - bin > 1;) {
        const size_t middle = (bin + above) / 2;
        (starts_[middle] <= begin ? bin : above) = middle;
      }
      for (size_t at = begin; at < end; at = starts_[++bin]) {
        body(Piece{bin, at, least_of(starts_[bin + 1], end), sums_[bin + begin / block_size]});
      }
    });
  }

  void init_piece(const Piece& piece, const Vec* omega, const Vec* theta) {
    const Bin& bin = plan_.bins[piece.bin];
    const size_t start = starts_[piece.bin];
    const double scale = 1 / bin.half_width;
    for (size_t i = piece.begin; i < piece.end; ++i) {
      x_[i] = gather(omega, bin.indices, i - start);
      theta_[i] = gather(theta, bin.indices, i - start);
    }
    Vec sums[bin_nodes] = {};
    for (size_t i = piece.begin; i < piece.end; ++i) {
      x_[i] = (x_[i] - bin.middle) * scale;
      windings_[i] = Vec{};
      unwind(theta_[i], windings_[i]);
      Vec terms[bin_nodes] = {splat(1)};
      chebyshev<bin_nodes>(x_[i], terms);
      const Vec weight = lane_weights(bin.indices, i - start);
      for (size_t q = 0; q < bin_nodes; ++q) sums[q] = mul_add(weight, terms[q], sums[q]);
    }
    for (size_t q = 0; q < bin_nodes; ++q) piece.sums.zeroth[q] = total(sums[q]);
  }

  /// The series through a bin's nodes, without the orders that are too small to matter.
  [[nodiscard]] BinMap map_of(size_t bin, const Vec* y) const {
    const auto coefficient = [&](size_t part, size_t q) KURASYNC_LAMBDA {
      return axis_.coefficient(q, y + part + bin * node_vectors);
    };
    BinMap map;
    map.orders = 1;
    for (size_t q = 0; q < bin_nodes; ++q) {
      map.phi[q] = coefficient(0, q);
      map.beta[q] = {coefficient(places_.beta_imaginary, q), coefficient(places_.beta_real, q)};
      const Vec size = abs(map.phi[q]) + 2.0 * (abs(map.beta[q].sin) + abs(map.beta[q].cos));
      if (q < 2 || lane(size, 0) > negligible_) map.orders = q + 1;
    }
    return map;
  }

  void advance_piece(const Piece& piece, const Vec* y, SinCos field, bool unwinds) {
    const Bin& bin = plan_.bins[piece.bin];
    const Truncation& cut = truncations_[piece.bin];
    const BinMap map = map_of(piece.bin, y);
    PairMoments<Vec> sums[most_powers / 2];
    size_t most_orders = 0;
    for (size_t pair = 0; pair < cut.pairs; ++pair) {
      for_moments(cut.orders[pair], [&](size_t part, size_t power, size_t q)
                                        KURASYNC_LAMBDA { sums[pair].of[part][power][q] = Vec{}; });
      if (cut.orders[pair] > most_orders) most_orders = cut.orders[pair];
    }
    Extremes range{Vec{}, splat(infinity), splat(-infinity)};
    PowerTile powers;
    for (size_t at = piece.begin; at < piece.end; at += tile_size) {
      const size_t count = least_of(tile_size, piece.end - at);
      const Vec* x = x_ + at;
      Vec* theta = theta_ + at;
      SinCos* z = z_ + at;
      if (has_maps_) apply_map(map, count, x, z, theta, theta);
      for (size_t i = 0; unwinds && i < count; ++i) unwind(theta[i], windings_[at + i]);
      sum_sincos<Angles::computed>(
          0, count, Vec{}, [theta](size_t i) KURASYNC_LAMBDA { return theta[i]; },
          [z](size_t i, SinCos pair) KURASYNC_LAMBDA { z[i] = pair; });
      for (size_t i = 0; i < count; ++i) {
        const Vec frequency = add_coupling_force(bin.half_width * x[i], field, z[i]);
        range = merge(range, {Vec{}, frequency, frequency});
      }
      const Vec last_weight = lane_weights(bin.indices, at + count - 1 - starts_[piece.bin]);
      powers.fill(count, x, z, last_weight, most_orders);
      for (size_t pair = 0; pair < cut.pairs; ++pair) powers.add_pair(cut.orders[pair], sums[pair]);
    }
    piece.sums.frequencies =
        merge_lanes(Extremes{Vec{}, range.slowest + bin.middle, range.fastest + bin.middle});
    for (size_t pair = 0; pair < cut.pairs; ++pair) {
      for_moments(cut.orders[pair], [&](size_t part, size_t power, size_t q) KURASYNC_LAMBDA {
        piece.sums.moments[pair].of[part][power][q] = total(sums[pair].of[part][power][q]);
      });
    }
  }

  template <class Visit>
  static KURASYNC_INLINE void for_moments(size_t orders, Visit visit) {
    for (size_t q = 0; q < orders; ++q) {
      for (size_t k = 0; k < 4; ++k) visit(k / 2, k % 2, q);
    }
  }

  /// Sets the nodes' weights so that they reproduce a bin's sums of T_q(x) f, for q < orders.
  template <class Select>
  KURASYNC_INLINE void spread_over_nodes(size_t b, size_t orders, Vec* weights, Select of) const {
    for (size_t v = 0; v < node_vectors; ++v) weights[v] = Vec{};
    const PieceSums* last = last_sums(b);
    for (size_t q = 0; q < orders; ++q) {
      double sum = 0;
      for (const PieceSums* sums = first_sums(b); sums <= last; ++sums) sum += of(*sums)[q];
      for (size_t v = 0; v < node_vectors; ++v) {
        weights[v] = mul_add(splat(sum), axis_.share_vector(q, v), weights[v]);
      }
    }
  }

  void set_weights(size_t b) {
    const Truncation& cut = truncations_[b];
    weights_[b].powers = 2 * cut.pairs;
    for (size_t k = 0; k < 2 * cut.pairs; ++k) {
      Vec parts[2][node_vectors];
      for (size_t part = 0; part < 2; ++part) {
        spread_over_nodes(b, cut.orders[k / 2], parts[part], [=](const PieceSums& sums) {
          return sums.moments[k / 2].of[part][k % 2];
        });
      }
      for (size_t v = 0; v < node_vectors; ++v)
        weights_[b].of[k + 1][v] = {parts[1][v], parts[0][v]};
    }
  }

  ChebyshevNodes axis_;
  const Plan& plan_;
  NodePlaces places_;
  NodeWeights* weights_;
  SimdOverNodes layout_;
  /// The first vector of each bin, and the end of the last.
  size_t* starts_;
  Truncation* truncations_;
  /// Indexed by the number of the bin plus that of the block.
  PieceSums* sums_;
  Vec *x_, *theta_, *windings_;
  SinCos* z_;
  double count_ = 0, half_width_ = 0;
  /// The size up to which the present window's maps may drop a term.
  double negligible_ = 0;
  bool has_maps_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
